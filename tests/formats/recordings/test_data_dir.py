import pickle
import unicodedata
from pathlib import Path

import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.audio_source import AudioSource, RawFormat
from pronlearn.formats.recordings import Recording, read_recordings, write_data_dir


@pytest.fixture
def data(tmp_path):
    def data(saved="utf-8", **files):
        (directory := tmp_path / "task" / "data").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (directory / name.replace("_", ".")).write_bytes(text.encode(saved))
        return directory

    return data


@pytest.mark.parametrize("saved", ["utf-8", "utf-16"])
def test_a_whole_directory(data, saved):
    directory = data(
        saved,
        wav_scp="a /x/a, b.wav \r\n\r\nb\tflac -cds /x/b.flac |\r\nc /x/c.ark:17\na /x/a, b.wav",
        text="b  José   Núñez\na Lee\nc\n",
        utt2spk="a ann\nb b\n",
    )
    found = read_recordings(directory)
    assert found.problems == []
    assert found.recordings == [
        Recording("a", AudioSource(Path("/x/a, b.wav")), "Lee", "ann"),
        Recording("b", AudioSource(Path("/x/b.flac")), "José Núñez", None),
        Recording("c", AudioSource(Path("/x/c.ark"), 17), None, None),
    ]
    assert pickle.loads(pickle.dumps(read_recordings(directory / "wav.scp"))) == found


def test_speakers_can_come_from_spk2utt(data):
    found = read_recordings(data(wav_scp="a a.wav\nb b.wav", spk2utt="ann a b"))
    assert [recording.speaker for recording in found.recordings] == ["ann", "ann"]


def test_relative_paths_try_the_working_directory_then_the_data_then_its_parent(
    data, tmp_path, monkeypatch
):
    directory = data(wav_scp="a a.wav")
    monkeypatch.chdir(tmp_path)
    for folder in (directory.parent, directory, tmp_path):
        (folder / "a.wav").touch()
        assert read_recordings(Path("task/data")).recordings[0].audio.path == folder / "a.wav"


@pytest.mark.parametrize("written", ["é/a b.wav", '"é/a b.wav"', "é\\a b.wav", "~/é/a b.wav"])
def test_paths_as_people_write_them(data, written, monkeypatch):
    directory = data(wav_scp=f"a {written}")
    monkeypatch.setenv("HOME", str(directory))
    (folder := directory / unicodedata.normalize("NFD", "é")).mkdir()
    (folder / "a b.wav").touch()
    assert read_recordings(directory).recordings[0].audio.path.samefile(folder / "a b.wav")


def test_segments(data):
    segments = "a call 0 1.5\nb call 1.5 -1 1\nc cut 1 2,5 A\n"
    wav_scp = "call /a.wav\ncut sox /a.wav -t wav - trim 10 |\nunused my-decoder |"
    found = read_recordings(data(wav_scp=wav_scp, segments=segments))
    parts = [(r.audio.start, r.audio.end, r.audio.channel) for r in found.recordings]
    assert (parts, found.problems) == ([(0, 1.5, None), (1.5, None, 1), (11, 12.5, 0)], [])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"segments": "bad call 2 1"}, "segments:2: bad: the times 2 to 1"),
        ({"segments": "bad call -1 1"}, "segments:2: bad: the times -1 to 1"),
        ({"segments": "bad call 0 nan"}, "segments:2: bad: 'nan' is not a time"),
        ({"segments": "bad call 0 1e999"}, "segments:2: bad: '1e999' is not a time"),
        ({"segments": "bad call 0"}, "segments:2: bad: the line has 3 fields"),
        ({"segments": "bad call 0 1 left"}, "segments:2: bad: the channel 'left'"),
        ({"segments": "bad other 0 1"}, "segments:2: bad: wav.scp has no entry other"),
        ({"segments": "bad x 0 1", "wav_scp": "x"}, "wav.scp:2: bad: no audio file"),
        ({"segments": "bad x 0 1", "wav_scp": "x ls |"}, "wav.scp:2: bad: the command 'ls'"),
        ({"segments": "bad x 4 5", "wav_scp": "x sph2pipe -t 0:3 x |"}, "ends before 4 s"),
        ({"text": "bad Roy"}, "text:2: bad: it has a transcript, but no entry in segments"),
        (
            {"segments": "bad call 1 2", "text": "bad Roy\nbad Ray"},
            "text:3: bad: it is listed differently on line 2",
        ),
    ],
)
def test_a_faulty_row_costs_one_recording(data, files, message):
    good = {"wav_scp": "call a.wav\n", "segments": "good call 0 1\n", "text": "good Lee\n"}
    found = read_recordings(data(**{name: good[name] + files.get(name, "") for name in good}))
    assert [recording.id for recording in found.recordings] == ["good"]
    (problem,) = found.problems
    assert message in str(problem)


def test_other_commands_need_consent_and_listing_never_runs_them(data, tmp_path):
    directory = data(wav_scp=f"a touch {tmp_path}/ran |")
    assert "--allow-commands" in str(read_recordings(directory).problems[0])
    (recording,) = read_recordings(directory, allow_commands=True).recordings
    assert recording.audio == AudioSource(command=f"touch {tmp_path}/ran")
    assert not (tmp_path / "ran").exists()


def test_what_is_not_a_data_directory(data):
    with pytest.raises(InputError, match="not a whole Kaldi data directory"):
        read_recordings(data(text="a Lee"))
    with pytest.raises(InputError, match="no recordings"):
        read_recordings(data(text="", wav_scp="\n"))
    with pytest.raises(InputError, match=r"holds a Kaldi data directory.*task/data"):
        read_recordings(data().parent)
    with pytest.raises(InputError, match="no such file or folder"):
        read_recordings(data() / "absent")


def test_writing_and_reading_back(tmp_path):
    cut = [
        Recording("B", AudioSource(Path("/x/a b.wav"), start=0.1, end=0.7), "Zoë Lee", "ann"),
        Recording("a", AudioSource(Path("/y/a b.wav"), start=2, channel=1), "Roy", "ann"),
        Recording("c", AudioSource(command="my-decoder 'c'", start=0, end=1)),
    ]
    write_data_dir(tmp_path, reversed(cut))
    assert read_recordings(tmp_path, allow_commands=True).recordings == cut
    assert (tmp_path / "spk2utt").read_text() == "ann B a\nc c\n"
    whole = [
        Recording("a", AudioSource(Path("/x/it's.raw"), rate=8000, raw=RawFormat("PCM_16", 16000))),
        Recording("b", AudioSource(Path("/x/b.ark"), 5)),
    ]
    write_data_dir(tmp_path, whole)
    assert read_recordings(tmp_path).recordings == whole
    assert sorted(path.name for path in tmp_path.iterdir()) == ["spk2utt", "utt2spk", "wav.scp"]
