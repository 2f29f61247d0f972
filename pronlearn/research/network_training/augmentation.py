"""Other voices, rooms, noises and lines than the corpus has, made on power spectra."""

from functools import cache

import numpy as np

from pronlearn.acoustic.neural.features import (
    BANDS,
    HERTZ,
    SHIFT,
    WINDOW,
    mel_bank,
    power_spectra,
)

# The share of the examples that get each.
_CHILD, _TELEPHONE, _ROOM, _NOISE, _EVENT, _MASK = 0.12, 0.22, 0.2, 0.3, 0.35, 0.4

_MU_LAW_NOISE_DB = -37.0  # of a frame's own power
_RIPPLES = np.cos(np.pi * np.outer(np.arange(1, 6), np.linspace(0, 1, BANDS))).astype(np.float32)


def augmented(
    spectra: np.ndarray, frames: int, quiet: np.ndarray, padded: bool, rng: np.random.Generator
) -> np.ndarray:
    """Mel powers. The first `frames` rows are an example, and the rest more of its speaker.

    `quiet` lists the example's frames without speech. Padding has no sound until it gets some here.
    """
    child = rng.random() < _CHILD
    warp = round(rng.uniform(1.12, 1.32) if child else np.exp(rng.uniform(-0.13, 0.13)), 2)
    power = spectra @ mel_bank(warp)
    if rng.random() < _ROOM:
        power[:frames] = _echoes(frames, rng) @ power[:frames]
    level = power.mean()
    if (noisy := rng.random() < _NOISE) or padded:
        snr = rng.uniform(8, 30) if noisy else rng.uniform(30, 60)
        power += level * _decibels(-snr) * _noise(len(power), rng) * _drift(len(power), rng)
    if len(quiet) > 6 and rng.random() < _EVENT:
        power[:frames] += level * _event(frames, rng.choice(quiet), rng)
    power *= _colour(rng.uniform(0, 0.8), rng)
    if rng.random() < _TELEPHONE:
        power = _through_telephone(power, rng)
    return power


def mask_bands(features: np.ndarray, rng: np.random.Generator) -> None:
    """SpecAugment's frequency mask. Its time mask would hide whole phones of a short word."""
    if rng.random() < _MASK:
        width = rng.integers(1, 7)
        low = rng.integers(BANDS - width + 1)
        features[:, low : low + width, 0] = 0


def _decibels(level: float) -> float:
    return float(10 ** (level / 10))


def _colour(depth: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth random equaliser, whose gains average 1."""
    gains = np.exp(depth * (rng.standard_normal(5) / np.sqrt(np.arange(1, 6))) @ _RIPPLES)
    return np.asarray(gains / gains.mean(), np.float32)


@cache
def _white_noise() -> np.ndarray:
    samples = np.random.default_rng(0).standard_normal(4000 * SHIFT + WINDOW)
    power = power_spectra(samples, np.arange(4000) * SHIFT) @ mel_bank()
    return np.asarray(power / power.mean(axis=0))


def _noise(frames: int, rng: np.random.Generator) -> np.ndarray:
    white = _white_noise()
    return white.take(rng.integers(len(white)) + np.arange(frames), 0, mode="wrap") * _colour(
        rng.uniform(0.3, 1.8), rng
    )


def _drift(frames: int, rng: np.random.Generator) -> np.ndarray:
    """Noise that swells and fades, as a television or a tap does."""
    knots = rng.standard_normal(frames // 12 + 2) * rng.choice([0, 0.4, 1.0])
    return np.exp(np.interp(np.arange(frames) / 12, np.arange(len(knots)), knots))[:, None]


def _event(frames: int, at: int, rng: np.random.Generator) -> np.ndarray:
    """A click, a knock, a breath or a ringing dish."""
    time = np.arange(frames) - at
    attack, decay = rng.choice([0.3, 0.3, 3.0]), np.exp(rng.uniform(-1, 1.6))
    envelope = np.exp(np.where(time < 0, time / attack, -time / decay))
    sound = _noise(frames, rng)
    if rng.random() < 0.3:
        sound[:, rng.integers(BANDS, size=2)] += BANDS / 2
    return np.asarray(_decibels(rng.uniform(-30, 0)) * envelope[:, None] * sound)


def _echoes(frames: int, rng: np.random.Generator) -> np.ndarray:
    """[frame heard, frame spoken]: the direct sound, then a tail that decays exponentially."""
    kept = _decibels(-60 / (rng.uniform(0.15, 0.8) * 100))  # a frame, for this reverberation time
    delay = np.subtract.outer(np.arange(frames), np.arange(frames))
    tail = _decibels(rng.uniform(-15, 2)) * (1 - kept) * kept ** np.abs(delay)
    return np.asarray(np.where(delay > 0, tail, delay == 0), np.float32)


def _through_telephone(power: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    low, high = rng.choice([1.0, 1.0, 150.0, 300.0]), rng.choice([3450.0, 3800.0, 3800.0, 3900.0])
    passed = np.clip((high - HERTZ) / 200 + 0.5, 0, 1) ** 2
    emphasis = mel_bank().sum(axis=0)
    power = power * (passed / (1 + (low / (HERTZ + 1)) ** 8) @ mel_bank() / emphasis)
    # Coding adds white noise that follows the signal, and never less than its smallest step's.
    energy = (power / emphasis) @ np.linspace(0.3, 2.5, BANDS) / (0.6 * BANDS)
    step = energy.mean() * _decibels(rng.uniform(-65, -42))
    hiss = (energy * _decibels(_MU_LAW_NOISE_DB) + step)[:, None] * (passed @ mel_bank())
    return np.asarray(power + hiss * _white_noise()[rng.integers(3000) :][: len(power)], np.float32)
