"""Seeded damage to good files: each reader must give a sound result or an InputError.

PRONLEARN_FUZZ_ROUNDS=2000 makes it a longer search.
"""

import io
import os
import random
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import soundfile

from pronlearn.base.errors import InputError
from pronlearn.formats.audio import AudioSource, is_telephone_band, read_audio, resampled
from pronlearn.formats.audio_digest import content_digest
from pronlearn.formats.lexicon import read_lexicon, write_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.formats.table import read_rows
from pronlearn.phonetics.phones import PHONE_INDEX

ROUNDS = int(os.environ.get("PRONLEARN_FUZZ_ROUNDS", 80))
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#,;|:()<>&\\-.=0\x1c\x81\xa0\xe9\xff"),
    *(text.encode() for text in ("(2)", "1e999", "nan", "9" * 400, "²", "٣", "ß", "\u0301", "ˈ")),
    *(b"\xff\xfe", b"\xef\xbb\xbf", b"\xff" * 4, bytes(4), b"sep=", b"&#0;", b"SIL", b"~", b" | "),
]


def damaged(content):
    """Versions of `content` with a few edits, half of them where a header would be."""
    chance = random.Random(len(content))
    for _ in range(ROUNDS):
        copy = bytearray(content)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(min(chance.choice([200, len(copy)]), len(copy)) + 1)
            other = chance.randrange(len(content))
            piece = chance.choice([*chance.sample(SPLINTERS, 3), b"", content[other : other + 12]])
            copy[at : at + chance.choice([0, 1, 8, len(piece), len(piece)])] = piece
        yield bytes(copy[: chance.randrange(len(copy) + 1)] if chance.random() < 0.1 else copy)


def results(read, path, content):
    """What `read` gives for `content`, which it must accept, and for its damaged versions."""
    for version in (content, *damaged(content)):
        path.write_bytes(version)
        try:
            result = read(path)
        except InputError as error:
            assert version is not content
            assert path.parent.name in str(error)
            continue
        yield result


LEXICONS = {
    "kaldi": "!SIL 1.0 SIL\nlee 1.0 L IY\nlee 0.5 L EY\nzoë 0.5 Z OW IY\n",
    "cmudict": ";;; comment\nLEE  L IY1\nLEE(2)  L EY1 # rare\n#SIGN  S AY1 N\n",
    "mfa": "lee\t0.99\t0.1\t1.0\t1.0\tʎ iː\nvan roy\tv æ n ɹ ɔj\n",
    "csv": 'word,weight,phones\n"lee",0.5,L IY\nroy,1,"R OY"\n',
    "pls": '<?xml version="1.0" encoding="UTF-8"?><lexicon alphabet="ipa"><lexeme><grapheme>lee'
    "</grapheme><phoneme>ˈliː</phoneme><alias>lee lee</alias></lexeme></lexicon>",
}


@pytest.mark.parametrize("format", LEXICONS)
def test_lexicons(tmp_path, format):
    def read(path):
        return read_lexicon(path, problems=[])

    for lexicon in results(read, tmp_path / "lexicon", LEXICONS[format].encode()):
        for word, variants in lexicon.items():
            assert word and word == word.strip() and variants
            for phones, weight in variants.items():
                assert phones and set(phones) <= set(PHONE_INDEX)
                assert 0 < weight <= 1
        write_lexicon(tmp_path / "out", lexicon, "kaldi-prob")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_tables(tmp_path, kind):
    content = 'sep=;\nname;room\n"Lee; ""Al""";1\nZoë;"a\nb"\n'.encode()
    if kind == "xlsx":
        (workbook := openpyxl.Workbook()).active.append(["Zoë", 1])
        workbook.save(buffer := io.BytesIO())
        content = buffer.getvalue()
    for rows in results(read_rows, tmp_path / "table", content):
        assert [row.line for row in rows] == sorted({row.line for row in rows})
        assert all(any(row.cells) for row in rows)
        assert all(cell == cell.strip() for row in rows for cell in row.cells)


LISTS = {
    "wav.scp": "a a.wav\nb b.ark:12\nc sox -t raw -r 8k -e signed 'c' -twav - remix 1 trim 1 =2 |\n"
    "d ffmpeg -ss 0:01 -i d -t 2 -f wav - |\ne sph2pipe -c 1 -t 0:3 e | sox - -t wav - |\n",
    "segments": "1 a 0 1.5\n2 b 1 -1 1\n3 c 0 1\n4 d 0.5 1\n5 e 1 2\n",
    "text": "1 Ann Lee\n2 Zoë\n",
    "utt2spk": "1 ann\n2 ann\n",
    "calls.csv": "Calls\nid,audio,text,start,duration,channel\n1,a.wav,Lee,0:01,2,1\n,b.wav,Zoë\n",
}


@pytest.mark.parametrize("name", LISTS)
def test_lists_of_recordings(tmp_path, name):
    for other, text in LISTS.items():
        (tmp_path / other).write_text(text, "utf-8")
    for found in results(read_recordings, tmp_path / name, LISTS[name].encode()):
        ids = [recording.id for recording in found.recordings]
        assert len(set(ids)) == len(ids)
        for recording in found.recordings:
            audio = recording.audio
            assert recording.id.split() == [recording.id]
            assert audio.command is None and audio.path.is_absolute()
            assert audio.end is None or 0 <= audio.start < audio.end < float("inf")


@pytest.mark.parametrize(
    "layout", ["WAV FLOAT", "WAV GSM610", "WAV ULAW", "FLAC", "OGG", "MP3", "NIST"]
)
def test_audio(tmp_path, monkeypatch, layout):
    monkeypatch.setenv("PATH", "")  # ffmpeg is not under test
    format, _, subtype = layout.partition(" ")
    noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    soundfile.write(buffer := io.BytesIO(), noise, 16000, subtype or None, format=format)
    parts = random.Random(0)

    def read(path):
        source = AudioSource(path, **parts.choice([{}, {"start": 0.1, "end": 0.2}]))
        content_digest(source)
        return read_audio(source)

    intact, *others = results(read, tmp_path / "audio", buffer.getvalue())
    assert not is_telephone_band(intact)
    assert is_telephone_band(resampled(resampled(intact, 8000), 16000))
    for audio in (intact, *others):
        assert audio.rate >= 8000 and 0 < audio.seconds <= 120
        assert np.isfinite(audio.samples).all()
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            is_telephone_band(audio)


def sparse(path):
    with path.open("wb") as file:
        file.truncate(2**33)


def long_silence(path):
    with soundfile.SoundFile(path, "w", 384_000, 8, format="WAV", subtype="PCM_U8"):
        pass
    path.write_bytes(path.read_bytes()[:-4] + b"\xff" * 4)
    os.truncate(path, 2**32 - 2)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
@pytest.mark.parametrize(
    ("call", "make"),
    [
        ("lexicon.read_lexicon(path)", sparse),
        ("lexicon.read_lexicon(path)", lambda path: path.write_bytes(b"a B\n" * 10**7)),
        ("lexicon.read_lexicon(path)", lambda path: path.write_bytes(b"a" + b" AA" * 10**7)),
        ("table.read_rows(path)", lambda path: path.write_bytes(b"ab," * 25 * 10**6)),
        (
            "text.parse_xml(text.read_bytes(path), path)",
            lambda path: path.write_bytes(b"<a>" + b"<b/>" * 10**7),
        ),
        ("audio.read_audio(audio.AudioSource(path))", long_silence),
    ],
)
def test_past_a_limit_comes_a_refusal_within_a_gigabyte(tmp_path, call, make):
    make(path := tmp_path / "huge")
    script = (
        f"from pathlib import Path; from pronlearn.formats import {call.partition('.')[0]};"
        f"path = Path({str(path)!r}); {call}"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
    )
    path.unlink()
    last = done.stderr.splitlines()[-1]
    assert "InputError" in last and "the limit of" in last
