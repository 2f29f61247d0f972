"""No output costs a person's work, and none lets others hear a voice."""

import shutil
import stat

import pytest

from pronlearn.base.written import write_outputs


@pytest.fixture
def here(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names.txt").write_text("Aoife Byrne\nLaura Walsh\n")
    (tmp_path / "meeting.txt").write_text("Ask Laura Walsh.\n")
    (tmp_path / "mine.dict").write_text("Aoife IY F AH\n")
    shutil.copytree(said, "data/Aoife Byrne", ignore=shutil.ignore_patterns("[lm]*"))
    return tmp_path


NAMES = "--grammar names.txt --out out"


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (f"learn {NAMES} --data data folds=0 nj=1", "lexicon.txt report.html problems.txt"),
        (f"recognize {NAMES} --data data nj=1", "hyp.txt metrics.json"),
        (f"correct {NAMES} --transcripts meeting.txt", "meeting.txt edits.tsv"),
        ("export --lexicon mine.dict --format sphinx --out out/my.dict", "my.dict"),
        ("export --lexicon mine.dict --format kaldi-dict --out out", "lexicon.txt"),
    ],
    ids=lambda value: value.split()[0],
)
def test_a_file_that_is_the_users_or_was_edited_is_copied_once(pronlearn, here, command, files):
    (out := here / "out").mkdir()
    for text in ("mine", "edited", None):
        for name in files.split() if text else ():
            (out / name).write_text(f"{text} {name}")
        status, _, messages = pronlearn(*command.split())
        assert status == 0 and ("is saved as" in messages) == bool(text)
    copies = sorted(each.read_text() for each in out.glob("*.edited-*"))
    assert copies == sorted(f"{a} {b}" for a in ("mine", "edited") for b in files.split())


def test_a_rewritten_file_keeps_its_mode_unless_it_was_not_meant_for_voices(tmp_path):
    def modes():
        return [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("plain", "voices")]

    for name in ("plain", "voices"):
        (tmp_path / name).write_text("the user's")
        (tmp_path / name).chmod(0o664)
    write_outputs(tmp_path, {"plain": "1", "voices": "1"}, private=["voices"])
    assert modes() == [0o664, 0o600]
    (tmp_path / "voices").chmod(0o640)
    write_outputs(tmp_path, {"plain": "2", "voices": "2"}, private=["voices"])
    assert modes() == [0o664, 0o640]


@pytest.mark.parametrize("link", ["device/310", "staff/Laura Walsh", "a/b/c/d/e/f/310"])
def test_a_linked_mailbox_gives_only_its_recorded_name(tmp_path, link):
    from pronlearn.formats.recordings import read_recordings

    (mailbox := tmp_path / "default/310/Old").mkdir(parents=True)
    (mailbox / "msg0000.wav").touch()
    (mailbox.parent / "greet.wav").touch()
    (tmp_path / link).parent.mkdir(parents=True)
    (tmp_path / link).symlink_to(mailbox.parent)
    for path in (tmp_path, tmp_path / link, tmp_path / link.partition("/")[0]):
        assert [each.audio.path.name for each in read_recordings(path).recordings] == ["greet.wav"]
