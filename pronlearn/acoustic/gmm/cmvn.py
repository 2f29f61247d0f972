"""Cepstral mean and variance normalisation, for training and decoding alike."""

import numpy as np

_SPEAKER_PRIOR_FRAMES = 100  # a second of speech gives a poor mean
_LEAST_VARIANCE = 1e-3


def moment_sums(mfcc: np.ndarray) -> np.ndarray:
    """float64[3, dim]: the count, the sum and the sum of squares."""
    frames = mfcc.astype(np.float64)
    return np.array([np.full(frames.shape[1], len(frames)), frames.sum(0), (frames**2).sum(0)])


def moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance, from `moment_sums`."""
    mean, square = sums[1:] / sums[0]
    return mean.astype(np.float32), np.maximum(square - mean**2, _LEAST_VARIANCE).astype(np.float32)


def sums_of(mean: np.ndarray | None, variance: np.ndarray | None, frames: int) -> np.ndarray:
    """As `moment_sums` of so many frames; of none, if the moments are unknown."""
    if mean is None or variance is None:
        return np.zeros((3, 1))
    return frames * np.array([np.ones_like(mean), mean, variance + mean**2], float)


def of_speaker(
    sums: np.ndarray, mean: np.ndarray | None, variance: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """A speaker's mean and variance, drawn towards the given ones."""
    return moments(sums + sums_of(mean, variance, _SPEAKER_PRIOR_FRAMES))
