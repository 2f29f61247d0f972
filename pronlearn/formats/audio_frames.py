"""The wanted part of a recording as float32[frame, channel], within the limits and never short."""

import re
from collections.abc import Iterator

import numpy as np
import soundfile
from numpy.typing import NDArray

from pronlearn.base import limits
from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.formats.audio_lengths import CUT_SHORT
from pronlearn.formats.audio_opening import name_errors, open_sound
from pronlearn.formats.audio_source import AudioSource, Samples

_MAX_RATE = 384_000
_MAX_SAMPLES = 2**26  # over all channels: two minutes of eight at 48 kHz fit
_MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past the end of its file, as in Kaldi
_BLOCK_SAMPLES = 2**18
_SHORTER_THAN_STATED = re.compile(r"(SSND|data|riff|Data Size) +: (\d+) \(should be (\d+)\)")


def read_frames(source: AudioSource) -> tuple[Samples, str | None]:
    """The samples, and what is amiss with the file."""
    with name_errors(source):
        if isinstance(source.held, Samples):
            frames, rate = source.held
            _check_rates(rate)
            _check_length(len(frames), rate, frames.shape[1])
            return Samples(frames[:, _select_channels(source, frames.shape[1])], rate), None
        with open_sound(source) as (sound, note):
            _check_rates(sound.samplerate, source.rate or sound.samplerate)
            frames = _read_part(sound, source)
            if not source.is_segment:
                note = note or _find_shortfall(sound, len(frames))
            return Samples(frames, sound.samplerate), note


def stream_frames(source: AudioSource, seconds: float) -> Iterator[tuple[Samples, float]]:
    """Blocks of `seconds`, each with the recording's stated length in seconds.

    What is amiss with the file is logged after the last.
    """
    with name_errors(source):
        if isinstance(source.held, Samples):
            whole, rate = source.held
            _check_rates(rate)
            size, columns = round(seconds * rate), _select_channels(source, whole.shape[1])
            for at in range(0, len(whole), size):
                yield Samples(whole[at : at + size, columns], rate), len(whole) / rate
            return
        with open_sound(source) as (sound, note):
            _check_rates(rate := sound.samplerate)
            first, columns = _skip_to_start(sound, source), _select_channels(source, sound.channels)
            count = sound.frames - first if source.end is None else round(source.end * rate) - first
            size, done = round(seconds * rate), 0
            while blocks := list(_read_up_to(sound, min(size, count - done))):
                if not len(block := np.concatenate(blocks)):
                    break
                done += len(block)
                yield Samples(block[:, columns], rate), count / rate
            if note := note or (None if source.is_segment else _find_shortfall(sound, done)):
                log.warning("warning: %s: %s", source, note)


def _read_part(sound: soundfile.SoundFile, source: AudioSource) -> NDArray[np.float32]:
    """The wanted part, as frames by channels. A header's length is not trusted."""
    rate, columns = sound.samplerate, _select_channels(source, sound.channels)
    first = _skip_to_start(sound, source)
    longest = _max_frames(rate, sound.channels)
    wanted = longest + 1 if source.end is None else int(source.end * rate + 0.5) - first
    blocks = [block[:, columns] for block in _read_up_to(sound, min(wanted, longest + 1))]
    count = sum(map(len, blocks))
    _check_length(count, rate, sound.channels)
    if not count:
        raise InputError("the recording has no samples")
    if source.end is not None and wanted - count > _MAX_OVERSHOOT_SECONDS * rate:
        raise InputError(f"the audio ends at {(first + count) / rate:.2f} s, inside the segment")
    return np.concatenate(blocks)


def _skip_to_start(sound: soundfile.SoundFile, source: AudioSource) -> int:
    """The number of the frame that is read next."""
    first = int((source.start or 0) * sound.samplerate + 0.5)
    if first and first >= sound.frames:
        end = sound.frames / sound.samplerate
        raise InputError(f"the audio ends at {end:.2f} s, before the segment")
    if first and sound.seekable():
        sound.seek(first)
    else:
        for _ in _read_up_to(sound, first):
            pass
    return first


def _read_up_to(sound: soundfile.SoundFile, count: int) -> Iterator[NDArray[np.float32]]:
    """Blocks of `count` frames in all. `SoundFile.blocks` would pad audio that ends early."""
    while count > 0:
        size = min(count, _BLOCK_SAMPLES // sound.channels)
        block = sound.read(size, "float32", always_2d=True)
        yield block
        count = count - size if len(block) == size else 0


def _find_shortfall(sound: soundfile.SoundFile, frames: int) -> str | None:
    if sound.format in ("WAV", "WAVEX", "RAW"):  # audio_lengths.py knows a stream from a cut
        return None
    logged = _SHORTER_THAN_STATED.search(sound.extra_info)
    is_short = logged and int(logged[3]) + 64 < int(logged[2]) < 0x7F000000
    return CUT_SHORT if is_short or frames < sound.frames - 0.1 * sound.samplerate else None


def _select_channels(source: AudioSource, channel_count: int) -> slice:
    """The channels that are wanted."""
    channel = source.channel
    if channel is None and channel_count > 1:
        channel = source.default_channel
    if channel is not None and not 0 <= channel < channel_count:
        raise InputError(f"the audio has only {channel_count} channel(s), counted from 0")
    return slice(None) if channel is None else slice(channel, channel + 1)


def _check_rates(*rates: int) -> None:
    for rate in rates:
        if not limits.MIN_SAMPLE_RATE <= rate <= _MAX_RATE:
            bounds = f"{limits.MIN_SAMPLE_RATE:,} to {_MAX_RATE:,} Hz"
            raise InputError(f"the sample rate is {rate:,} Hz, outside {bounds}")


def _check_length(frames: int, rate: int, channel_count: int) -> None:
    if frames > (longest := _max_frames(rate, channel_count)):
        cause = f"the recording is longer than the limit of {longest / rate:.3g} s"
        raise InputError(cause, remedy="Cut the name out of it, or give its start and end.")


def _max_frames(rate: int, channel_count: int) -> int:
    return min(limits.MAX_RECORDING_SECONDS * rate, _MAX_SAMPLES // channel_count)
