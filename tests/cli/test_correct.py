"""The speech is synthetic."""

import json
import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest
import soundfile

from pronlearn import InputError, Recognizer
from pronlearn.formats.lexicon import read_lexicon
from tests.cli.test_learn import rows

SAID = "Please ask Keyva Burn about the report, and tell Keyva's manager."
WRITTEN = "Please ask Kiva Burn about the report, and tell Kiva's manager."
MENDED = "Please ask Caoimhe Byrne about the report, and tell Caoimhe's manager."
ORDINARY = "We will mark the rows of roses, and then we may bill them."
KEEVA = ("K", "IY", "V", "AH")
STAFF = ["Caoimhe Byrne", "Will Rose", "Mark Mays", "Bill Rowe"]


def spoken(text, voice="slt"):
    if not shutil.which("flite"):
        pytest.skip("needs flite")
    command = ["flite", "-voice", voice, "-t", text, "-o", "take.wav"]
    subprocess.run(command, check=True)
    return soundfile.read("take.wav")[0]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "staff.txt").write_text("\n".join(STAFF))
    (tmp_path / "own.txt").write_text("Caoimhe K IY1 V AH0\n")
    (tmp_path / "audio").mkdir()
    soundfile.write("audio/meeting.wav", spoken(SAID), 16000)
    soundfile.write("audio/garden.wav", spoken(ORDINARY), 16000)
    return tmp_path


@pytest.fixture
def recognizer(folder):
    return Recognizer(STAFF, lexicon="own.txt")


def test_names_their_parts_and_possessives_are_put_right(recognizer):
    mended = recognizer.correct(WRITTEN, "audio/meeting.wav")
    assert mended.text == MENDED
    first, second = mended.edits
    assert (first.old, second.new) == ("Kiva Burn", "Caoimhe's")
    assert 0.4 < first.start < first.end < 2 < second.start
    assert recognizer.correct(WRITTEN.upper(), "audio/meeting.wav").text == MENDED.upper()
    unheard = recognizer.correct("ask Kiva Burn about it")
    assert (unheard.text, unheard.edits[0].start) == ("ask Caoimhe Byrne about it", None)


@pytest.mark.parametrize("audio", ["audio/garden.wav", None])
def test_ordinary_words_that_sound_like_names_stay(recognizer, audio):
    assert recognizer.correct(ORDINARY, audio).text == ORDINARY


@pytest.mark.parametrize("name", ["Mary Byrne", "Kevin Byrne", "Caoimhe Brown"])
def test_a_stranger_who_shares_a_word_keeps_her_name(recognizer, name):
    text = f"Please ask {name} about the report."
    soundfile.write("other.wav", spoken(text.replace("Caoimhe", "Keyva")), 16000)
    assert recognizer.correct(text, "other.wav").text == recognizer.correct(text).text == text


def test_a_transcript_of_other_audio_gets_a_message(recognizer):
    with pytest.raises(InputError, match="does not fit the audio"):
        recognizer.correct(WRITTEN, "audio/garden.wav")


def test_a_folder_is_corrected_file_by_file(folder, pronlearn):
    words = [{"word": f" {word}", "start": 0, "end": 1} for word in WRITTEN.split()]
    segment = {"text": WRITTEN, "words": words}
    files = {
        "meeting.en.srt": f"1\r\n00:00,0 --> 00:05,0\r\n{WRITTEN}\r\n".replace(" Burn", "\r\nBurn"),
        "meeting.json": json.dumps({"text": WRITTEN, "segments": [segment]}),
        "text": f"meeting {WRITTEN}\ngarden {ORDINARY}\n",
        "garden.txt": WRITTEN,
    }  # fmt: skip
    (folder / "in").mkdir()
    for name, text in files.items():
        (folder / "in" / name).write_bytes(text.encode())
    flags = (
        "--grammar",
        "staff.txt",
        "--lexicon",
        "own.txt",
        "--transcripts",
        "in",
        "--data",
        "audio",
    )
    status, _, errors = pronlearn("correct", *flags, "--out", "out")
    assert status == 0 and "garden.txt: the transcript does not fit" in errors
    for name, text in files.items():
        expected = text.replace("Kiva", "Caoimhe").replace("Burn", "Byrne")
        assert (folder / "out" / name).read_bytes().decode() == (
            text if "garden" in name else expected
        )
    edits = [row for row in rows(folder / "out/edits.tsv") if row["applied"] == "yes"]
    assert [row["new"] for row in edits] == ["Caoimhe Byrne", "Caoimhe's"] * 3
    assert "would replace this input" in pronlearn("correct", *flags, "--out", "in")[2]


@pytest.mark.slow
@pytest.mark.parametrize("hiss", [0, 1e-4, 3e-3], ids=["gated", "dithered", "a room"])
def test_a_long_recording_keeps_its_place_in_little_memory(recognizer, hiss):
    time, rng = np.arange(50 * 16000) / 16000, np.random.default_rng(0)
    notes = np.repeat(220 * 2 ** (rng.integers(24, size=200) / 12), 4000)
    music = sum(np.sin(2 * np.pi * k * notes * time) / (8 * k) for k in (1, 1.5, 2, 3))
    figures = "In 1984 they sold 12,500 units at $3.50 each."
    one, other = (
        spoken(ORDINARY, "rms"),
        spoken("Nobody wrote down what this voice had to say", "awb"),
    )
    at_once = one + np.resize(other, len(one))
    mention, silence = spoken(SAID), hiss * rng.standard_normal(30 * 16000)
    parts = [spoken(figures), music, mention, silence, at_once, *[other] * 4, one] * 8
    text = " ".join([figures, WRITTEN, ORDINARY, ORDINARY] * 8)
    soundfile.write("long.flac", np.concatenate(parts) / 2, 16000)
    recognizer.correct(WRITTEN, "audio/meeting.wav")
    tracemalloc.start()
    mended = recognizer.correct(text, "long.flac")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert mended.text == text.replace(WRITTEN, MENDED) and peak < 160 * 2**20
    starts = np.cumsum([0, *map(len, parts)])[[at for at, p in enumerate(parts) if p is mention]]
    assert [each.start for each in mended.edits[::2]] == pytest.approx(
        starts / 16000 + 0.9, abs=0.4
    )


@pytest.mark.parametrize("suffix", ["srt", "txt", "json"])
def test_one_corrected_transcript_teaches_the_later_ones(folder, pronlearn, suffix):
    text = "We met Caoimhe in the hall. After lunch, Caoimhe showed us the plans."
    soundfile.write("first.wav", spoken(text.replace("Caoimhe", "Keyva"), "rms"), 16000)
    content = {"srt": f"1\n00:00:00,0 --> 00:00:05,0\n{text}\n", "json": json.dumps({"text": text})}
    (folder / f"first.{suffix}").write_text(content.get(suffix, text))
    flags = "--grammar", "staff.txt", "--data", f"first.{suffix}"
    assert pronlearn("check", *flags)[0] == 0
    assert pronlearn("learn", *flags, "--out", "run", "nj=1")[0] == 0
    learned = read_lexicon(folder / "run/learned.txt")
    assert {word: list(entry) for word, entry in learned.items()} == {"Caoimhe": [KEEVA]}
    assert Recognizer(STAFF, lexicon="run").correct(WRITTEN, "audio/meeting.wav").text == MENDED
