import io
import os
import pickle
import shlex
import shutil
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
import soxr

from pronlearn.base.errors import InputError
from pronlearn.formats import audio_streams
from pronlearn.formats.audio import Audio, AudioSource, is_telephone_band, read_audio
from pronlearn.formats.audio_digest import content_digest
from pronlearn.formats.audio_line import through_telephone
from pronlearn.formats.recordings import read_recordings

RATE = 16000


def sweep(rate=RATE, seconds=2):
    time = np.arange(seconds * rate) / rate
    return np.rint(8000 * np.sin(2 * np.pi * (200 + 100 * time) * time)).astype(np.int16)


SWEEP = sweep()


def error_ratio(found, wanted):
    return np.std(found[: len(wanted)] - wanted) / np.std(wanted)


@pytest.fixture
def wav(tmp_path):
    soundfile.write(path := tmp_path / "a b, c.wav", SWEEP, RATE)
    return path


def run(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    command = [program, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL).stdout


@pytest.mark.parametrize(
    ("name", "options", "rate", "error"),
    [
        ("a.wav", "-b 24", 16000, 0),
        ("a.wav", "-b 32", 16000, 0),
        ("a.wav", "-e float -b 32", 16000, 0),
        ("a.wav", "-e float -b 64 -c 2", 16000, 0),
        ("a.wav", "-b 8", 16000, 0.03),
        ("a.wav", "-e mu-law", 8000, 0.03),
        ("a.wav", "-e a-law", 8000, 0.03),
        ("a.wav", "-e gsm-full-rate", 8000, 0.2),
        ("a.wav", "-e ima-adpcm", 8000, 0.1),
        ("a.wav", "-t flac", 16000, 0),
        ("a.raw", "-t wav", 16000, 0),
        ("a.flac", "-c 2", 44100, 0.01),
        ("a.ogg", "", 48000, 0.1),
        ("a.sph", "", 16000, 0),
        ("a.sph", "-B", 16000, 0),
        ("a.sph", "-e mu-law -c 2", 8000, 0.03),
        ("a.ul", "", 8000, 0.03),
        ("a.al", "", 8000, 0.03),
        ("a.gsm", "", 8000, 0.2),
    ],
)
def test_files_made_by_sox(wav, name, options, rate, error):
    run("sox", "-D", wav, *options.split(), "-r", rate, path := wav.with_name(name))
    whole = read_audio(AudioSource(path))
    assert (whole.rate, whole.samples.dtype, whole.samples.ndim) == (rate, np.float32, 1)
    assert error_ratio(whole.samples, sweep(rate)) <= error
    part = read_audio(AudioSource(path, start=1.0, end=1.5)).samples
    np.testing.assert_allclose(part, whole.samples[rate : rate * 3 // 2], atol=1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp3", ""),
        ("a.mp3", "-id3v2_version 0"),
        ("a.opus", ""),
        ("a.m4a", ""),
        ("a.aac", ""),
        ("a.wma", ""),
        ("a.webm", "-c:a libvorbis"),
    ],
)
def test_files_made_by_ffmpeg(wav, name, options):
    run("ffmpeg", "-i", wav, *options.split(), path := wav.with_name(name))
    whole = read_audio(AudioSource(path))
    assert whole.seconds == pytest.approx(2, abs=0.15)
    assert np.std(whole.samples) == pytest.approx(np.std(SWEEP), rel=0.1)
    part = read_audio(AudioSource(path, start=1.0, end=1.5)).samples
    assert error_ratio(whole.samples[whole.rate :], part) < 0.05


@pytest.mark.parametrize("kind", ["wav", "flac"])
def test_a_stream_whose_header_has_no_length(wav, kind):
    (path := wav.with_name("streamed")).write_bytes(run("ffmpeg", "-i", wav, "-f", kind, "-"))
    np.testing.assert_array_equal(read_audio(AudioSource(path)).samples, SWEEP)


def test_a_wav_file_that_its_recorder_never_closed(wav):
    content = wav.read_bytes()
    wav.write_bytes(
        content[:4] + (36).to_bytes(4, "little") + content[8:40] + bytes(4) + content[44:]
    )
    np.testing.assert_array_equal(read_audio(AudioSource(wav)).samples, SWEEP)


def test_compressed_sphere_goes_to_sph2pipe_and_is_not_taken_for_pcm(wav, monkeypatch):
    soundfile.write(sphere := wav.with_name("a.sph"), np.zeros(100), RATE, format="NIST")
    header = sphere.read_bytes()[:1024].replace(b"-s3 pcm", b"-s26 pcm,embedded-shorten-v2.00")
    sphere.write_bytes(header[:1024] + b"ajkg" + bytes(200))
    (stand_in := wav.with_name("sph2pipe")).write_text(f"#!/bin/sh\ncat {shlex.quote(str(wav))}")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(wav.parent), prepend=os.pathsep)
    np.testing.assert_array_equal(read_audio(AudioSource(sphere)).samples, SWEEP)


def test_a_missing_decoder_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "a.m4a").write_bytes(b"\0\0\0\x20ftypM4A " + bytes(100))
    with pytest.raises(InputError, match="Install ffmpeg"):
        read_audio(AudioSource(tmp_path / "a.m4a"))


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1)])
def test_stereo_keeps_the_speech_at_its_level(wav, gains):
    soundfile.write(wav, np.outer(SWEEP, gains).astype(np.int16), RATE)
    np.testing.assert_array_equal(read_audio(AudioSource(wav)).samples, SWEEP)
    np.testing.assert_array_equal(read_audio(AudioSource(wav, channel=1)).samples, SWEEP * gains[1])


@pytest.mark.parametrize("scale", [2**-15, 1, 2**16])
def test_float_files_in_any_customary_range(wav, scale):
    soundfile.write(wav, SWEEP.astype(float) * scale, RATE, "FLOAT")
    np.testing.assert_array_equal(read_audio(AudioSource(wav)).samples, SWEEP)


@pytest.mark.parametrize("end", [None, 2.0, 2.4])
def test_a_segment_may_run_to_the_end_or_just_past_it(wav, end):
    found = read_audio(AudioSource(wav, start=1.5, end=end))
    np.testing.assert_array_equal(found.samples, SWEEP[24000:])


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"start": 2.0, "end": 2.2}, "ends at 2.00 s, before the segment"),
        ({"start": 1.0, "end": 2.6}, "ends at 2.00 s, inside the segment"),
        ({"start": 1.0, "end": 1.00001}, "no samples"),
        ({"channel": 1}, "only 1 channel"),
        ({"rate": 4000}, "4,000 Hz"),
        ({"offset": 3}, "no audio at this place"),
        ({"offset": 10**18}, "archive|cannot read"),
    ],
)
def test_a_part_that_is_not_there(wav, part, cause):
    with pytest.raises(InputError, match=cause):
        read_audio(AudioSource(wav, **part))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (Path.mkdir, "a folder"),
        (os.mkfifo, "a folder or a device"),
        (Path.touch, "empty"),
        (lambda path: path.write_text("<html>Not found</html>"), "not audio"),
        (lambda path: soundfile.write(path, SWEEP[:0], RATE), "no samples"),
        (lambda path: soundfile.write(path, SWEEP, 6000), "6,000 Hz"),
        (lambda path: soundfile.write(path, [0, np.nan], RATE, "FLOAT"), "not finite"),
        (lambda path: soundfile.write(path, [0, -np.inf], RATE, "FLOAT"), "not finite"),
        (lambda path: soundfile.write(path, np.zeros(121 * 8000), 8000), "limit of 120 s"),
    ],
)
def test_unusable_audio_is_named(tmp_path, make, cause):
    make(path := tmp_path / "bad.wav")
    with pytest.raises(InputError, match=rf"bad\.wav: .*{cause}"):
        read_audio(AudioSource(path))


def test_a_long_file_may_be_cut(wav):
    soundfile.write(wav, np.zeros(130 * 8000), 8000)
    assert read_audio(AudioSource(wav, start=125, end=126)).seconds == 1


def test_no_descriptor_is_left_open(wav):
    (bad := wav.with_name("bad.wav")).write_text("not audio")
    counts = []
    for _ in range(3):
        read_audio(AudioSource(command=f"cat {shlex.quote(str(wav))}"))
        with pytest.raises(InputError):
            read_audio(AudioSource(bad))
        read_audio(AudioSource(wav))
        counts.append(len(list(Path("/dev/fd").iterdir())))
    assert counts[2] <= counts[0]


@pytest.mark.parametrize("options", [{}, {"write_function": "soundfile"}])
def test_archives_written_by_kaldiio(tmp_path, options):
    entries = {"a": (RATE, SWEEP[:5000]), "b": (RATE, SWEEP[5000:])}
    kaldiio.save_ark(str(tmp_path / "wav.ark"), entries, str(tmp_path / "wav.scp"), **options)
    found = [read_audio(r.audio).samples for r in read_recordings(tmp_path).recordings]
    np.testing.assert_array_equal(np.concatenate(found), SWEEP)


def test_a_pickle_in_an_archive_is_not_loaded(tmp_path):
    (tmp_path / "wav.ark").write_bytes(b"a PKL" + pickle.dumps((RATE, SWEEP)))
    with pytest.raises(InputError, match="no audio at this place"):
        read_audio(AudioSource(tmp_path / "wav.ark", 2))


def test_a_command_runs_once_for_consecutive_segments(wav, monkeypatch):
    monkeypatch.chdir(wav.parent)
    pipe = AudioSource(command="echo run >> runs; cat *.wav")
    parts = [pipe.cut(0, 1), pipe.cut(1, None)]
    assert len({content_digest(part) for part in parts}) == 2
    np.testing.assert_array_equal(np.concatenate([read_audio(p).samples for p in parts]), SWEEP)
    assert Path("runs").read_text() == "run\n"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("echo no tape >&2; exit 3", "failed with status 3: no tape"),
        ("true", "gave no output"),
        ("echo text", "damaged"),
        ("yes | cat", "over the limit of 1 MB"),
    ],
)
def test_a_failing_command_is_named(command, cause, monkeypatch):
    monkeypatch.setattr(audio_streams, "MAX_STREAM_BYTES", 2**20)
    with pytest.raises(InputError, match=cause):
        read_audio(AudioSource(command=command))


@pytest.mark.parametrize("part", [{}, {"start": 0.5, "end": 1.0}])
def test_the_digest_follows_the_content_and_not_the_name(wav, part):
    before = content_digest(AudioSource(wav, **part))
    assert content_digest(AudioSource(shutil.copy(wav, wav.with_name("b.wav")), **part)) == before
    for other in ({"channel": 0}, {"rate": 8000}, {"start": 0.6}):
        assert content_digest(AudioSource(wav, **part | other)) != before
    soundfile.write(wav, -SWEEP, RATE)
    os.utime(wav, (1, 1))
    assert content_digest(AudioSource(wav, **part)) != before


def test_mu_law_agrees_with_libsndfile_on_every_sample_value():
    values = np.arange(-32767, 32768).astype(np.int16)
    soundfile.write(coded := io.BytesIO(), values, 8000, "ULAW", format="WAV")
    wanted = soundfile.read(io.BytesIO(coded.getvalue()), dtype="int16")[0]
    found = through_telephone(Audio(values.astype(np.float32), 8000))
    np.testing.assert_array_equal(found.samples, wanted)


@pytest.mark.parametrize("rate", [10000, 11025, 16000, 44100])
def test_bandwidth_at_any_rate_and_length(rate):
    noise = Audio(np.random.default_rng(0).normal(0, 1000, rate).astype(np.float32), rate)
    narrow = through_telephone(noise)
    assert (narrow.rate, len(narrow.samples)) == (8000, 8000)
    assert is_telephone_band(narrow)
    assert is_telephone_band(Audio(soxr.resample(narrow.samples, 8000, rate), rate))
    assert not is_telephone_band(noise)
    assert not is_telephone_band(Audio(np.zeros(1, np.float32), rate))


@pytest.mark.parametrize("task", ["librinames", "accented-words"])
def test_bandwidth_of_real_speech(shared_data, task):
    recordings = read_recordings(shared_data / task / "phase1").recordings[::10]
    wide = [read_audio(recording.audio) for recording in recordings]
    narrow = [through_telephone(audio).samples for audio in wide]
    assert np.mean([is_telephone_band(audio) for audio in wide]) < 0.02
    assert all(is_telephone_band(Audio(np.rint(soxr.resample(x, 1, 2)), RATE)) for x in narrow)
    assert all(is_telephone_band(Audio(x.repeat(2), RATE)) for x in narrow)
