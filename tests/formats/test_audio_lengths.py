"""No format is read short without a message, and telephone systems' files are read."""

import os

import numpy as np
import pytest
import soundfile
import soxr

from pronlearn.base.errors import InputError
from pronlearn.formats import audio_opening
from pronlearn.formats.audio import AudioSource, read_audio, read_blocks
from tests.formats.test_audio import RATE, SWEEP, error_ratio, run, sweep

# Noise, then a tone: the first frames of a variable bit rate are then far larger than the rest.
UNEVEN = np.r_[np.random.default_rng(0).normal(0, 5000, RATE // 2), sweep(seconds=3)]


@pytest.fixture
def encode(tmp_path):
    def encode(name, options="", samples=UNEVEN, piped=False):
        soundfile.write(source := tmp_path / "source.wav", samples.astype(np.int16), RATE)
        arguments, path = ("-v", "error", "-y", "-i", source, *options.split()), tmp_path / name
        if piped:
            path.write_bytes(run("ffmpeg", *arguments, "-"))
        else:
            run("ffmpeg", *arguments, path)
        return path

    return encode


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize(
    "options", ["-q:a 0", "-q:a 4 -ac 2", "-b:a 32k", "-id3v2_version 0 -q:a 2"]
)
def test_an_mp3_without_a_length_header_is_read_whole(encode, options, rate):
    found = read_audio(AudioSource(encode("a.mp3", f"{options} -ar {rate} -f mp3", piped=True)))
    assert 3.5 <= found.seconds < 3.8 and found.note is None


@pytest.mark.parametrize("kind", ["mp3", "ogg", "opus", "wav", "flac"])
def test_joined_files_are_read_whole_or_named(encode, kind):
    path = encode(f"a.{kind}")
    path.write_bytes(2 * path.read_bytes())
    found = read_audio(AudioSource(path))
    assert found.seconds > 6.9 or "end to end" in found.note


KINDS = "wav aiff au caf w64 voc flac mp3 ogg opus m4a webm aac wma avi"


@pytest.mark.parametrize("odd", [0, 1])  # a cut within a sample is easier to notice
@pytest.mark.parametrize("kind", KINDS.split())
def test_a_whole_file_has_no_note_and_a_cut_one_has(encode, kind, odd):
    path = encode(f"a.{kind}", "-c:a pcm_s16le" if kind == "avi" else "")
    found = read_audio(AudioSource(path))
    assert abs(found.seconds - 3.5) < 0.15 and found.note is None
    os.truncate(path, path.stat().st_size * 2 // 3 + 7 + odd)
    try:
        message = read_audio(AudioSource(path)).note
    except InputError as error:
        message = str(error)
    assert any(each in message for each in ("cut short", "damaged", "no samples"))


@pytest.mark.parametrize("kind", ["wav", "au", "caf", "w64", "flac", "ogg", "webm", "avi"])
def test_a_whole_file_written_to_a_pipe_has_no_note(encode, kind):
    found = read_audio(AudioSource(encode(f"a.{kind}", f"-f {kind}", piped=True)))
    assert abs(found.seconds - 3.5) < 0.15 and found.note is None


@pytest.mark.parametrize("kind", ["wav", "aiff", "mp3"])
def test_a_cut_file_that_is_read_in_blocks_gets_a_warning(encode, kind, caplog):
    def read_seconds():
        return sum(block.seconds for block in read_blocks(AudioSource(path), 1)[1])

    path = encode(f"a.{kind}")
    assert abs(read_seconds() - 3.5) < 0.15 and not caplog.text
    os.truncate(path, path.stat().st_size * 2 // 3)
    assert read_seconds() < 3 and f"{path}: the file is cut short" in caplog.text


def test_a_cut_sphere_file_has_a_note(tmp_path):
    soundfile.write(path := tmp_path / "a.sph", SWEEP, RATE, format="NIST")
    assert read_audio(AudioSource(path)).note is None
    os.truncate(path, 20_000)
    assert "cut short" in read_audio(AudioSource(path)).note


def test_a_wav_file_whose_size_is_stale_is_read_whole(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", SWEEP[:4000], RATE)
    path.write_bytes(path.read_bytes() + SWEEP[4000:].tobytes())
    assert np.array_equal(read_audio(AudioSource(path)).samples, SWEEP)


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("a.sln", "-f s16le", 8000),
        *((f"a.sln{r // 1000}", "-f s16le", r) for r in (12000, 16000, 24000, 32000, 44100, 48000)),
        ("a.sln192", "-f s16le", 192000),
        ("a.PCMU", "-f mulaw", 8000),
        ("a.PCMA", "-f alaw", 8000),
        ("a.g722", "-f g722", 16000),
        ("a.wav49", "-c:a gsm_ms -f wav", 8000),
        ("a.caf", "-c:a alac", 16000),
        ("a.aac", "-write_id3v2 1", 16000),
    ],
)
def test_the_files_of_telephone_systems(encode, name, options, rate):
    found = read_audio(AudioSource(encode(name, f"-ar {rate} {options}", SWEEP)))
    heard = soxr.resample(found.samples, found.rate, RATE)
    assert found.rate == rate
    assert min(error_ratio(heard[lag:], SWEEP[:RATE]) for lag in range(1100)) < 0.3


def test_reading_needs_nothing_that_windows_lacks(encode, monkeypatch):
    paths = [encode("a.wav"), encode("a.m4a"), encode("a.mp3", "-q:a 0 -f mp3", piped=True)]
    for name in ("pread", "killpg", "getuid"):
        monkeypatch.delattr(os, name)
    monkeypatch.setattr(audio_opening, "_SHARES_DESCRIPTORS", False)
    assert all(3.5 <= read_audio(AudioSource(path)).seconds < 3.8 for path in paths)


@pytest.mark.parametrize(
    ("other", "separate"),
    [(SWEEP, 0), (-SWEEP, 0), (np.roll(SWEEP, 40) // 3, 0), (0 * SWEEP, 0), (SWEEP[::-1], 2)],
)
def test_channels_are_separate_only_if_they_hold_different_sounds(tmp_path, other, separate):
    soundfile.write(path := tmp_path / "a.wav", np.c_[SWEEP, other], RATE)
    assert read_audio(AudioSource(path)).separate_channels == separate
    assert np.array_equal(read_audio(AudioSource(path, default_channel=1)).samples, other)
