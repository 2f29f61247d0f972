import pytest

from pronlearn.formats.recordings import read_recordings

LONG = """File type = "ooTextFile"
Object class = "TextGrid"

xmin = 0
xmax = 2.5
tiers? <exists>
size = 3
item []:
    item [1]:
        class = "IntervalTier"
        name = "Zoë 1"
        xmin = 0
        xmax = 2.5
        intervals: size = 3
        intervals [1]:
            xmin = 0
            xmax = 5e-1
            text = ""
        intervals [2]:
            xmin = 0.5
            xmax = 1
            text = "Ann ""Annie""
Lee"
        intervals [3]:
            xmin = 1
            xmax = 2.5
            text = "Room = 12 !"
    item [2]:
        class = "TextTier"
        name = "bell"
        xmin = 0
        xmax = 2.5
        points: size = 1
        points [1]:
            number = 0.9
            mark = "ding"
    item [3]:
        class = "IntervalTier"
        name = "Zoë 1 - phones"
        xmin = 0
        xmax = 2.5
        intervals: size = 1
        intervals [1]:
            xmin = 0
            xmax = 2.5
            text = "AE1"
"""
SHORT = """File type = "ooTextFile"
Object class = "TextGrid"

0\n2.5\n<exists>\n1\n"IntervalTier"\n"Zoë 1"\n0\n2.5\n2
0.5\n1\n"Ann ""Annie"" Lee"\n1\n2.5\n"Room = 12 !"
"""


def corpus(tmp_path, content):
    (tmp_path / "spk").mkdir()
    (tmp_path / "spk/a.wav").touch()
    (tmp_path / "spk/a.TextGrid").write_bytes(content)
    return read_recordings(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text", [LONG, SHORT, LONG.replace("\n", " \r\n")], ids=["long", "short", "crlf"]
)
def test_each_interval_with_a_text_is_a_recording(tmp_path, text, encoding):
    found = corpus(tmp_path, text.encode(encoding))
    assert [(r.audio.start, r.audio.end, r.text, r.speaker) for r in found.recordings] == [
        (0.5, 1, 'Ann "Annie" Lee', "Zoë_1"),
        (1, 2.5, "Room = 12 !", "Zoë_1"),
    ]
    assert not found.problems and not found.notes


def test_one_that_is_cut_short_is_named(tmp_path):
    found = corpus(tmp_path, LONG[:400].encode())
    assert not found.recordings and "a.TextGrid:20: this TextGrid is damaged" in str(
        found.problems[0]
    )
