"""Reading recordings as mono samples, and the telephone channel."""

import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.formats import audio_streams, channels, telephone
from pronlearn.formats.audio_lengths import CUT_SHORT
from pronlearn.formats.audio_source import (
    BARE_SUFFIXES,
    AudioSource,
    RawFormat,
    Samples,
    headerless_format,
)

__all__ = [
    "Audio",
    "AudioSource",
    "content_digest",
    "is_telephone_band",
    "read_audio",
    "read_blocks",
    "resampled",
    "through_telephone",
]

_FULL_SCALE = 32768
_MAX_RATE = 384_000
_MAX_SAMPLES = 2**26  # over all channels: two minutes of eight at 48 kHz fit
_MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past the end of its file, as in Kaldi
_BLOCK_SAMPLES = 2**18
_UNKNOWN_LENGTH = 2**62  # libsndfile reports more for a streamed FLAC file, and cannot read it
_G722_DECODED = RawFormat("PCM_16", 16000)
_SHORTER_THAN_STATED = re.compile(r"(SSND|data|riff|Data Size) +: (\d+) \(should be (\d+)\)")
_BARE = "a file without a header does not tell its rate and channels"
_CONVERT_BARE = (
    "Convert it. For the two channels of Asterisk's MixMonitor: "
    "sox -t raw -r 8000 -e signed -b 16 -c 2 call.raw call.wav"
)
# libsndfile on Windows may have another C library, with descriptors of its own.
_SHARES_DESCRIPTORS = os.name == "posix"


@dataclass(frozen=True, slots=True, eq=False)
class Audio:
    samples: NDArray[np.float32]  # mono, in the int16 range
    rate: int  # Hz
    note: str | None = None  # what is amiss with the file, though this much could be read
    separate_channels: int = 0  # how many there are, if they hold different sounds

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate


def read_audio(source: AudioSource) -> Audio:
    with _naming(source):
        frames, rate, note = (
            _taken(source) if isinstance(source.held, Samples) else _decoded(source)
        )
    return _as_audio(frames, rate, note, source)


def read_blocks(source: AudioSource, seconds: float) -> tuple[float, Iterator[Audio]]:
    """A recording of any length, a block at a time. The first is how long it says it is."""

    def frames_of() -> Iterator[tuple[NDArray[np.float32], int, float]]:
        if isinstance(source.held, Samples):
            whole, rate = source.held
            _check_rates(rate)
            size, columns = round(seconds * rate), _columns(source, whole.shape[1])
            for at in range(0, len(whole), size):
                yield whole[at : at + size, columns], rate, len(whole) / rate
            return
        with _open(source) as (sound, _):
            _check_rates(rate := sound.samplerate)
            first, columns = _skip_to_start(sound, source), _columns(source, sound.channels)
            left = sound.frames - first if source.end is None else round(source.end * rate) - first
            length = left / rate
            while left > 0 and (blocks := list(_blocks(sound, min(round(seconds * rate), left)))):
                if not len(block := np.concatenate(blocks)):
                    return
                left -= len(block)
                yield block[:, columns], rate, length

    def named() -> Iterator[tuple[NDArray[np.float32], int, float]]:
        with _naming(source):
            yield from frames_of()

    found = named()
    if (first := next(found, None)) is None:
        raise InputError(f"{source}: the recording has no samples")
    return first[2], (_as_audio(own, rate, None, source) for own, rate, _ in chain([first], found))


def _as_audio(
    frames: NDArray[np.float32], rate: int, note: str | None, source: AudioSource
) -> Audio:
    peak = max(frames.max(), -frames.min())
    if not peak <= 2**31:
        raise InputError(f"{source}: the audio has samples that are not finite numbers")
    # Some programs write float files in the range of 16- or 32-bit integers.
    scale = _FULL_SCALE if peak <= 16 else 1 if peak <= 2 * _FULL_SCALE else 2**-16
    separate = frames.shape[1] * channels.differ(frames, rate)
    audio = Audio(channels.mono(frames) * np.float32(scale), rate, note, separate)
    return resampled(audio, source.rate) if source.rate and source.rate < rate else audio


def _decoded(source: AudioSource) -> tuple[NDArray[np.float32], int, str | None]:
    """The frames, their rate, and what is amiss with the file."""
    with _open(source) as (sound, note):
        rate = sound.samplerate
        _check_rates(rate, source.rate or rate)
        frames = _frames(sound, source)
        if not source.is_segment:
            note = note or _shortfall(sound, len(frames))
    return frames, rate, note


def _taken(source: AudioSource) -> tuple[NDArray[np.float32], int, None]:
    assert isinstance(source.held, Samples)
    frames, rate = source.held
    _check_rates(rate)
    if len(frames) > (longest := _most_frames(rate, frames.shape[1])):
        raise _too_long(longest / rate)
    return frames[:, _columns(source, frames.shape[1])], rate, None


def _check_rates(*rates: int) -> None:
    for rate in rates:
        if not limits.MIN_SAMPLE_RATE <= rate <= _MAX_RATE:
            bounds = f"{limits.MIN_SAMPLE_RATE:,} to {_MAX_RATE:,} Hz"
            raise InputError(f"the sample rate is {rate:,} Hz, outside {bounds}")


def _most_frames(rate: int, channel_count: int) -> int:
    return min(limits.MAX_RECORDING_SECONDS * rate, _MAX_SAMPLES // channel_count)


def _too_long(most_seconds: float) -> InputError:
    cause = f"the recording is longer than the limit of {most_seconds:.3g} s"
    return InputError(cause, remedy="Cut the name out of it, or give its start and end.")


def _columns(source: AudioSource, channel_count: int) -> slice:
    """The channels that are wanted."""
    channel = source.channel
    if channel is None and channel_count > 1:
        channel = source.default_channel
    if channel is not None and not 0 <= channel < channel_count:
        raise InputError(f"the audio has only {channel_count} channel(s), counted from 0")
    return slice(None) if channel is None else slice(channel, channel + 1)


@contextmanager
def _naming(source: AudioSource) -> Iterator[None]:
    """Turn every failure into an InputError that names the source."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error.problem.cause}", remedy=error.problem.remedy) from None
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise InputError(f"{source}: the audio is damaged ({cause})") from None
    except FileNotFoundError:
        raise InputError(f"{source}: no such file") from None
    except (OSError, ValueError, OverflowError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{source}: cannot read the audio: {reason}") from None


def _stream(source: AudioSource) -> audio_streams.Stream:
    """The encoded audio, or the file that holds just that."""
    if isinstance(source.held, bytes):
        if not source.held:
            raise InputError("the file is empty")
        return audio_streams.Spool([source.held], in_memory=True)
    if source.command is not None:
        return audio_streams.command_output(source.command)
    assert source.path is not None
    status = source.path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a folder or a device, not a file")
    if not status.st_size:
        raise InputError("the file is empty")
    if source.offset is None:
        return source.path
    return audio_streams.archive_entry(source.path, source.offset)


@contextmanager
def _open(source: AudioSource) -> Iterator[tuple[soundfile.SoundFile, str | None]]:
    """With what is amiss with the file."""
    stream, raw, note = _stream(source), source.raw, None
    if isinstance(stream, Path) and not raw and (raw := headerless_format(stream)):
        with stream.open("rb") as file:
            raw = None if file.read(4) in (b"RIFF", b".snd", b"NIST") else raw
        if raw and raw.subtype == "G722":
            stream, raw = audio_streams.from_g722(stream), _G722_DECODED
    if not raw:
        stream, note = audio_streams.whole(stream)
    with ExitStack() as stack:
        try:
            sound = _sound(stream, raw, stack)
        except soundfile.LibsndfileError:
            sound = None
        if sound is None or sound.frames >= _UNKNOWN_LENGTH:
            if sound is None and source.path and source.path.suffix[1:].lower() in BARE_SUFFIXES:
                raise InputError(_BARE, remedy=_CONVERT_BARE)
            stream = audio_streams.converted(stream)
            sound = _sound(stream, None, stack)
        yield sound, note or (None if isinstance(stream, Path) else stream.note)


def _sound(
    stream: audio_streams.Stream, raw: RawFormat | None, stack: ExitStack
) -> soundfile.SoundFile:
    """Without the file's name, so that the content decides the format."""
    file = stack.enter_context(stream.open("rb", 0))
    descriptor = os.dup(file.fileno())  # libsndfile closes it even where it fails
    opened = descriptor if _SHARES_DESCRIPTORS else stack.enter_context(os.fdopen(descriptor, "rb"))
    layout = (raw.rate, raw.channels, raw.subtype, None, "RAW") if raw else ()
    return stack.enter_context(soundfile.SoundFile(opened, "r", *layout))


def _shortfall(sound: soundfile.SoundFile, frames: int) -> str | None:
    if sound.format in ("WAV", "WAVEX", "RAW"):  # audio_lengths.py knows a stream from a cut
        return None
    logged = _SHORTER_THAN_STATED.search(sound.extra_info)
    is_short = logged and int(logged[3]) + 64 < int(logged[2]) < 0x7F000000
    return CUT_SHORT if is_short or frames < sound.frames - 0.1 * sound.samplerate else None


def _frames(sound: soundfile.SoundFile, source: AudioSource) -> NDArray[np.float32]:
    """The wanted part, as frames by channels. A header's length is not trusted."""
    rate, columns = sound.samplerate, _columns(source, sound.channels)
    first = _skip_to_start(sound, source)
    longest = _most_frames(rate, sound.channels)
    wanted = longest + 1 if source.end is None else int(source.end * rate + 0.5) - first
    blocks = [block[:, columns] for block in _blocks(sound, min(wanted, longest + 1))]
    count = sum(map(len, blocks))
    if count > longest:
        raise _too_long(longest / rate)
    if not count:
        raise InputError("the recording has no samples")
    if source.end is not None and wanted - count > _MAX_OVERSHOOT_SECONDS * rate:
        raise InputError(f"the audio ends at {(first + count) / rate:.2f} s, inside the segment")
    return np.concatenate(blocks)


def _skip_to_start(sound: soundfile.SoundFile, source: AudioSource) -> int:
    first = int((source.start or 0) * sound.samplerate + 0.5)
    if first and first >= sound.frames:
        end = sound.frames / sound.samplerate
        raise InputError(f"the audio ends at {end:.2f} s, before the segment")
    if first and sound.seekable():
        sound.seek(first)
    else:
        for _ in _blocks(sound, first):
            pass
    return first


def _blocks(sound: soundfile.SoundFile, count: int) -> Iterator[NDArray[np.float32]]:
    while count > 0:
        size = min(count, _BLOCK_SAMPLES // sound.channels)
        block = sound.read(size, "float32", always_2d=True)
        yield block
        count = count - size if len(block) == size else 0


def content_digest(source: AudioSource) -> str:
    """A hash of the encoded audio and of the part wanted. The file's name plays no part."""
    with _naming(source):
        if isinstance(source.held, Samples):
            frames, rate = source.held
            whole = hashlib.sha256(frames.tobytes() + f"{frames.shape}{rate}".encode()).digest()
        elif not isinstance(stream := _stream(source), Path):
            whole = stream.digest
        elif source.is_segment:
            whole = _remembered_digest(stream, audio_streams.file_version(stream))
        else:
            whole = _file_digest(stream)
    raw = source.raw or (source.path and headerless_format(source.path))
    channel = source.channel, source.default_channel
    part = repr((source.start, source.end, channel, source.rate, raw))
    return hashlib.sha256(whole + part.encode()).hexdigest()[:32]


@lru_cache(maxsize=4096)
def _remembered_digest(path: Path, version: tuple[int, ...]) -> bytes:
    return _file_digest(path)


def _file_digest(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        while block := file.read(2**18):
            digest.update(block)
    return digest.digest()


def is_telephone_band(audio: Audio) -> bool:
    """Whether the audio is at 8 kHz, or was upsampled from it."""
    return audio.rate < 10_000 or telephone.was_upsampled(audio.samples, audio.rate)


def through_telephone(audio: Audio) -> Audio:
    """The audio at 8 kHz, after G.711 μ-law coding and decoding."""
    samples = resampled(audio, telephone.RATE).samples
    return Audio(telephone.through_mu_law(samples), telephone.RATE)


def through_landline(audio: Audio) -> Audio:
    """As `through_telephone`, with only the band from 300 to 3,400 Hz."""
    from scipy.signal import butter, sosfilt

    band = butter(6, (300, 3400), "bandpass", fs=telephone.RATE, output="sos")
    samples = sosfilt(band, resampled(audio, telephone.RATE).samples)
    return through_telephone(Audio(samples.astype(np.float32), telephone.RATE))


def resampled(audio: Audio, rate: int) -> Audio:
    if audio.rate == rate:
        return audio
    import soxr

    return replace(audio, samples=soxr.resample(audio.samples, audio.rate, rate), rate=rate)
