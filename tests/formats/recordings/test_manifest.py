import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.recordings import read_recordings


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "manifest.csv").write_text(text, "utf-8")
        return read_recordings(tmp_path / "manifest.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "audio,text\na.wav,Ann Lee\nb c.wav,Al Roy\n",
        "Calls, May\n\nNotes;Full Name;File name\n;Ann  Lee;a.wav\n;;\nok;Al Roy;b c.wav\n",
        "path\tFirst name\tLast name\na.wav\tAnn\tLee\nb c.wav\tAl\tRoy\n",
        "Name,Surname,Sound\nAnn,Lee,a.wav\nAl,Roy,b c.wav\n",
        "Ann Lee,a.wav\nAl Roy,b c.wav\n",
        "a.wav|Ann Lee\nb c.wav|Al Roy\n",
        "audio,text\na.wav,Ann Lee\naudio,text\na.wav,Ann Lee\nb c.wav,Al Roy,\n",
        "file,name,duration\na.wav,Ann Lee,1.2\nb c.wav,Al Roy,0.9\n",
    ],
)
def test_layouts(read, tmp_path, text):
    found = read(text)
    assert found.problems == []
    assert [(r.id, str(r.audio), r.text) for r in found.recordings] == [
        ("a", f"{tmp_path}/a.wav", "Ann Lee"),
        ("b_c", f"{tmp_path}/b c.wav", "Al Roy"),
    ]
    assert read_recordings(tmp_path).recordings == found.recordings


def test_every_column(read):
    text = "ID;Audio;Text;Speaker;Start (s);End (s);Channel\ncall 1;a.wav;Lee;Ann B;0,5;1:02,5;1"
    (found,) = read(text).recordings
    assert (found.id, found.text, found.speaker) == ("call_1", "Lee", "Ann_B")
    assert (found.audio.start, found.audio.end, found.audio.channel) == (0.5, 62.5, 1)


def test_ids_are_unique(read):
    found = read("audio,offset,duration\nlee/1.wav,0,1\nlee/1.wav,1,2\nroy/1.wav,,\n").recordings
    assert [(r.id, r.audio.end) for r in found] == [("lee-1", 1), ("lee-1-2", 3), ("roy-1", None)]


def test_faulty_rows_are_named_and_left_out(read):
    rows = ["audio,text,end", ",Lee", "b.wav,Roy,soon", "c.wav,Lee,Ann,1", "d.wav,Lee", "d.wav,Roy"]
    found = read("\n".join([*rows, "good.wav,Lee"]))
    assert [recording.id for recording in found.recordings] == ["good"]
    assert [(problem.line, problem.cause) for problem in found.problems] == [
        (2, "Lee: the row names no audio file"),
        (3, "b.wav: 'soon' is not a time in seconds"),
        (4, "c.wav: the row has more than 3 cells"),
        (6, "d.wav: line 5 gives the same audio another transcript"),
    ]


def test_an_unknown_heading_is_not_taken_for_transcripts(read, caplog):
    assert read("audio,department\na.wav,Sales\n").recordings[0].text is None
    assert "no transcripts" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a.wav,Lee,Ann\n", "unclear which column"),
        ("Ann Lee\nAl Roy\n", "no column of this table names audio files"),
        ("audio,text\n", "no recordings"),
        ("", "no recordings"),
    ],
)
def test_unusable_tables(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_common_voice_with_its_stray_quotes_and_clips_folder(tmp_path):
    (tmp_path / "clips").mkdir()
    sentences = ['"Go, said Ann', "Bob Ray", 'the end"']
    rows = [f"c{n}\t{n}.mp3\t{text}\t2\n" for n, text in enumerate(sentences)]
    (tmp_path / "validated.tsv").write_text("client_id\tpath\tsentence\tup_votes\n" + "".join(rows))
    for n in range(3):
        (tmp_path / "clips" / f"{n}.mp3").touch()
    assert [(r.audio.path, r.text, r.speaker) for r in read_recordings(tmp_path).recordings] == [
        (tmp_path / "clips" / f"{n}.mp3", text, f"c{n}") for n, text in enumerate(sentences)
    ]


def test_json_lines_as_nemo_writes_them(tmp_path):
    (tmp_path / "a.wav").touch()
    line = '{"audio_filepath": "a.wav", "offset": 1.5, "duration": 2, "text": "Ann Lee"}\n'
    (tmp_path / "train.json").write_text(line)
    (found,) = read_recordings(tmp_path / "train.json").recordings
    assert (found.text, found.audio.start, found.audio.end) == ("Ann Lee", 1.5, 3.5)
