import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.recordings import read_recordings
from pronlearn.research.corpora.librispeech import prepare, prepare_split


@pytest.fixture
def subset(tmp_path):
    for speaker in range(1, 9):
        chapter = tmp_path / "my corpus" / str(speaker) / "7"
        chapter.mkdir(parents=True)
        lines = f"{speaker}-7-0001 GOOD BYE\n{speaker}-7-0000 HELLO\n"
        (chapter / f"{speaker}-7.trans.txt").write_text(lines)
        (chapter / f"{speaker}-7-0000.flac").touch()
        (chapter / f"{speaker}-7-0001.opus").touch()
    return tmp_path / "my corpus"


def test_lists_flac_and_opus_in_kaldi_order(subset, tmp_path):
    prepare(subset, tmp_path / "data")
    recordings = read_recordings(tmp_path / "data").recordings
    assert len(recordings) == 16
    assert [(r.id, r.speaker, r.text, r.audio.path) for r in recordings[:2]] == [
        ("1-7-0000", "1", "HELLO", subset / "1/7/1-7-0000.flac"),
        ("1-7-0001", "1", "GOOD BYE", subset / "1/7/1-7-0001.opus"),
    ]
    assert (tmp_path / "data/spk2utt").read_text().startswith("1 1-7-0000 1-7-0001\n2 ")


def test_held_out_speakers_are_not_trained_on(subset, tmp_path):
    prepare_split(subset, tmp_path / "train", tmp_path / "rest")
    train, rest = (
        {r.speaker for r in read_recordings(tmp_path / part).recordings}
        for part in ("train", "rest")
    )
    assert (train, rest) == (set("234678"), set("15"))


def test_missing_audio_is_named_with_its_line(subset, tmp_path):
    (subset / "3/7/3-7-0000.flac").unlink()
    with pytest.raises(InputError, match=r"3-7\.trans\.txt:2: 3-7-0000 has no"):
        prepare(subset, tmp_path / "data")
    assert not (tmp_path / "data").exists()


def test_an_empty_transcript_is_refused(subset, tmp_path):
    (subset / "3/7/3-7.trans.txt").write_text("")
    with pytest.raises(InputError, match=r"3-7\.trans\.txt: the transcript is empty"):
        prepare(subset, tmp_path / "data")


def test_the_folder_above_a_subset_is_refused(subset, tmp_path):
    with pytest.raises(InputError, match="one subset's folder"):
        prepare(subset.parent, tmp_path / "data")


def test_mini_librispeech_has_its_published_size(shared_data, tmp_path):
    prepare(shared_data / "LibriSpeech/train-clean-5", tmp_path)
    recordings = read_recordings(tmp_path).recordings
    assert (len(recordings), len({r.speaker for r in recordings})) == (1519, 28)
