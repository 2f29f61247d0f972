import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.recordings import read_recordings


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "wavs").mkdir()
    (tmp_path / "wavs/n1.wav").touch()
    (tmp_path / "n1.txt").write_text("Ann Lee\n")

    def read(content, name="list.csv"):
        (tmp_path / name).write_text(content)
        return read_recordings(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "n1|Ann Lee|Ann Lee",
        "wavs/n1.wav|female1|Ann Lee",
        "wavs/n1.wav|Ann Lee|mary",
        "wavs/n1.wav,n1.txt",
        "id,sentence\nn1,Ann Lee",
    ],
)
def test_the_cells_tell_the_columns(listed, tmp_path, content):
    [recording] = listed(content).recordings
    assert (recording.audio.path, recording.text) == (tmp_path / "wavs/n1.wav", "Ann Lee")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("start_ms,end_ms", "800,1700"),
        ("start_ms,end_ms", '800 ms,"1,700"'),
        ("Onset (msec),Duration (msec)", "800,900"),
        ("Begin Time - ss.msec,End Time - ss.msec", "0.8,1.7"),
        ("Begin Time - hh:mm:ss.ms,End Time - hh:mm:ss.ms", "00:00:00.800,00:00:01.700"),
        ("start,stop,duration", "6400,13600,0.9"),
        ("start,stop,duration", "0.8,1.7,0.9"),
    ],
)
def test_times_in_any_unit(listed, heading, cells):
    [recording] = listed(f"wav,wrd,{heading}\nn1.wav,Ann Lee,{cells}").recordings
    assert (recording.audio.start, recording.audio.end) == pytest.approx((0.8, 1.7))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "wav,text,start_sample,end_sample\nn1.wav,Ann,0,6400", "sample counts"),
        ("cuts.jsonl", '{"id": "c1", "supervisions": [{"text": "Ann"}]}', "Lhotse"),
    ],
)
def test_what_cannot_be_read_is_named(listed, name, content, message):
    with pytest.raises(InputError, match=message):
        listed(content, name)


def test_unknown_time_columns_get_advice(listed):
    [problem] = listed("wav,text,von,bis\nn1.wav,Ann,0,1\nn1.wav,Bob,1,2").problems
    assert "columns start and end, in seconds" in str(problem)


def test_a_training_and_a_test_set_are_not_read_as_one(tmp_path):
    for part in ("train", "test"):
        (tmp_path / part).mkdir()
        (tmp_path / part / "metadata.csv").write_text("file_name,sentence\n1.flac,Ann Lee\n")
    with pytest.raises(InputError, match=r"such as .*train"):
        read_recordings(tmp_path)
