"""A recording as mono samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pronlearn.base.errors import InputError
from pronlearn.formats import channels, telephone
from pronlearn.formats.audio_frames import read_frames, stream_frames
from pronlearn.formats.audio_source import AudioSource, Samples

_FULL_SCALE = 32768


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
    samples, note = read_frames(source)
    return _mix_down(samples, source, note)


def read_blocks(source: AudioSource, seconds: float) -> tuple[float, Iterator[Audio]]:
    """The stated length in seconds of a recording of any length, and its blocks of `seconds`."""
    blocks = stream_frames(source, seconds)
    if (first := next(blocks, None)) is None:
        raise InputError(f"{source}: the recording has no samples")
    return first[1], (_mix_down(samples, source) for samples, _ in chain([first], blocks))


def _mix_down(samples: Samples, source: AudioSource, note: str | None = None) -> Audio:
    frames, rate = samples
    peak = max(frames.max(), -frames.min())
    if not peak <= 2**31:
        raise InputError(f"{source}: the audio has samples that are not finite numbers")
    # Some programs write float files in the range of 16- or 32-bit integers.
    scale = _FULL_SCALE if peak <= 16 else 1 if peak <= 2 * _FULL_SCALE else 2**-16
    separate = frames.shape[1] * channels.differ(frames, rate)
    audio = Audio(channels.mono(frames) * np.float32(scale), rate, note, separate)
    return resampled(audio, source.rate) if source.rate and source.rate < rate else audio


def resampled(audio: Audio, rate: int) -> Audio:
    if audio.rate == rate:
        return audio
    import soxr

    return replace(audio, samples=soxr.resample(audio.samples, audio.rate, rate), rate=rate)


def is_telephone_band(audio: Audio) -> bool:
    """Whether the audio is at 8 kHz, or was upsampled from it."""
    return audio.rate < 10_000 or telephone.was_upsampled(audio.samples, audio.rate)
