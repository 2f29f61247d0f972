from pathlib import Path

from pronlearn.formats.recordings import read_recordings


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


def test_a_folder_per_name(tmp_path):
    touch(tmp_path, "Ann Lee/1.wav", "Ann Lee/1.MP3", "Jose\u0301_Roy/may/a b.flac", "loose.ogg")
    touch(tmp_path, "Ann Lee/._1.wav", "Ann Lee/Thumbs.db", "__MACOSX/a.wav", ".trash/a.wav")
    (tmp_path / "Ann Lee" / "back").symlink_to(tmp_path)
    found = read_recordings(tmp_path)
    assert [(r.id, r.text, r.speaker) for r in found.recordings] == [
        ("Ann_Lee-1", "Ann Lee", None),
        ("Ann_Lee-1-2", "Ann Lee", None),
        ("José_Roy-may-a_b", "José Roy", None),
        ("loose", None, None),
    ]
    assert all(recording.audio.path.is_file() for recording in found.recordings)


def test_one_file(tmp_path, monkeypatch):
    touch(tmp_path, "Lee/a.wav", "Lee/b.wav")
    monkeypatch.chdir(tmp_path)
    (found,) = read_recordings(Path("Lee/a.wav")).recordings
    assert (found.id, found.audio.path, found.text) == ("a", tmp_path / "Lee/a.wav", None)


def test_transcripts_beside_the_audio_make_the_folder_a_speaker(tmp_path):
    touch(tmp_path, "mary/1.wav", "mary/2.flac", "mary/3.wav", "tom/1.wav")
    (tmp_path / "mary/1.lab").write_text("Ann Lee\n")
    (tmp_path / "mary/2.TXT").write_text("José\r\nRoy\r\n", "utf-16")
    (tmp_path / "tom/1.txt").write_text("0.1\t0.9\tBob Ray\n")
    found = read_recordings(tmp_path)
    assert [(r.text, r.speaker) for r in found.recordings] == [
        ("Ann Lee", "mary"),
        ("José Roy", "mary"),
        (None, "mary"),
        ("Bob Ray", "tom"),
    ]


def test_skipped_files_are_counted_and_named(tmp_path):
    touch(tmp_path, "Lee/msg1.wav", "Lee/a.xyz")
    (tmp_path / "Lee/msg1.txt").write_text("[message]\norigmailbox=1\n")
    found = read_recordings(tmp_path)
    assert [r.text for r in found.recordings] == ["Lee"]
    assert "2 (Lee/a.xyz, Lee/msg1.txt)" in str(found.notes[0])
