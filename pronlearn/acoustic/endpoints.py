"""Finds the speech in a recording, so that silence, noise and tones are not heard as names."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pronlearn.formats.audio import Audio

_HOP_SECONDS = 0.01
_SILENT_DB = 10.0  # about 3 on the int16 scale
_STEADY_DB = 4.0  # hiss and hum vary less than this; no word does
_DEAD_DB = 60.0  # this far below the peak lies padding, unlike any silence the model has heard
_SPEECH_RANGE_DB = 35.0
_ABOVE_FLOOR_DB = 6.0
_CLICK_HOPS = 5
_MARGIN_HOPS = 25
_MEAN_MARGIN_HOPS = 10
_BLOCK_SECONDS = 0.032
_BAND_EDGES_HZ = (100, 500, 1000, 1800, 2800, 3800)
_LOUD_RANGE = 1e-3  # of power
_LEAST_MOVEMENT_DB = 1.2
_LONGEST_STEADY_BLOCKS = 10  # a short word can be one vowel
_TONE_BINS = 8  # two tones' worth, as in a key press
_TONE_SHARE = 0.99
_TONE_BLOCKS = 0.75


class Speech(NamedTuple):
    audio: Audio  # with a margin, since weak sounds at a name's ends fall below the threshold
    core: tuple[float, float]  # the part of it to take the mean over, as fractions


def find_speech(audio: Audio) -> Speech | None:
    is_sound, hop = audio.samples != 0, round(audio.rate * _HOP_SECONDS)
    if not is_sound.any():
        return None
    leading_zeros, trailing_zeros = is_sound.argmax(), is_sound[::-1].argmax()
    samples = audio.samples[leading_zeros : len(is_sound) - trailing_zeros]
    if len(samples) <= hop * _CLICK_HOPS:
        return None
    hops = len(samples) // hop
    level = 10 * np.log10(samples[: hops * hop].reshape(hops, hop).var(axis=1) + 1e-3)
    around = np.arange(hops)[:, None] + np.arange(_CLICK_HOPS) - _CLICK_HOPS // 2
    smooth = np.sort(level.take(around, mode="clip"), axis=1)[:, _CLICK_HOPS // 2]
    peak = smooth.max()
    if peak < _SILENT_DB or peak - smooth.min() < _STEADY_DB:
        return None
    alive = np.flatnonzero(smooth > peak - _DEAD_DB)
    floor = np.sort(smooth)[hops // 10]
    threshold = min(max(peak - _SPEECH_RANGE_DB, floor + _ABOVE_FLOOR_DB), peak - _STEADY_DB)
    loud = np.flatnonzero(smooth > threshold)
    if _is_noise_or_tone(samples[loud[0] * hop : (loud[-1] + 1) * hop], audio.rate):
        return None
    start = max(alive[0], loud[0] - _MARGIN_HOPS)
    end = min(alive[-1], loud[-1] + _MARGIN_HOPS) + 1
    low, high = max(start, loud[0] - _MEAN_MARGIN_HOPS), min(end, loud[-1] + 1 + _MEAN_MARGIN_HOPS)
    kept = samples[start * hop : end * hop if end < hops else None]
    return Speech(
        Audio(kept, audio.rate), ((low - start) / (end - start), (high - start) / (end - start))
    )


def _is_noise_or_tone(samples: np.ndarray, rate: int) -> bool:
    """A model will match either to a long fricative or vowel. But noise keeps the shape of its
    spectrum however its level changes, and a tone has all its power in a few frequencies."""
    size = round(_BLOCK_SECONDS * rate)
    count = (len(samples) - 1) // size
    if count == 0:
        return True
    blocks = np.diff(samples)[: count * size].reshape(count, size)
    edges = [round(hertz * _BLOCK_SECONDS) for hertz in _BAND_EDGES_HZ]
    # Scaled, and scaled back, since NumPy would otherwise work in double precision.
    spectra = np.fft.rfft(blocks * _taper(size), norm="ortho")[:, : edges[-1]]
    power = size * (spectra.real**2 + spectra.imag**2) + 1e-6
    level = power.sum(axis=1)
    power = power[level > level.max() * _LOUD_RANGE]
    peaks = np.sort(power, axis=1)[:, -_TONE_BINS:].sum(axis=1) / power.sum(axis=1)
    if np.count_nonzero(peaks > _TONE_SHARE) > _TONE_BLOCKS * len(peaks):
        return True
    if count < _LONGEST_STEADY_BLOCKS:
        return False
    bands = np.add.reduceat(power, edges[:-1], axis=1)
    shape = 10 * np.log10(bands[1:] + bands[:-1] if len(bands) > 1 else bands)
    movement = np.sqrt((shape - shape.mean(axis=1, keepdims=True)).var(axis=0).mean())
    return bool(movement < _LEAST_MOVEMENT_DB)


@lru_cache(maxsize=8)
def _taper(size: int) -> np.ndarray:
    return np.hanning(size).astype(np.float32)
