"""Compiled loops that score single mixtures, for training."""

import numpy as np

from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.compiled import kernel

# A Gaussian this many nats below the best of its mixture adds nothing to a float32 sum.
_NEGLIGIBLE = 16.0
_FAST_MATH = {"reassoc", "contract", "nsz"}


def kernel_arrays(gmms: Gmms) -> tuple[np.ndarray, ...]:
    """The `mixtures` argument of the kernels: offsets, constants, and weights on [x, x²]."""
    return gmms.offsets, gmms.gconsts, np.hstack([gmms.means_invvars, -gmms.inv_vars / 2])


def with_squares(features: np.ndarray) -> np.ndarray:
    return np.hstack([features, features**2])


@kernel(fastmath=_FAST_MATH)
def score_mixture(mixtures: tuple, pdf: int, frame: np.ndarray, posteriors: np.ndarray) -> float:
    """The log-likelihood of a row of `with_squares`. Fills the start of `posteriors`."""
    offsets, gconsts, weights = mixtures
    first, count = offsets[pdf], offsets[pdf + 1] - offsets[pdf]
    best = np.float32(-3e38)
    for g in range(count):
        score, row = gconsts[first + g], weights[first + g]
        for d in range(len(frame)):
            score += row[d] * frame[d]
        posteriors[g] = score
        best = max(best, score)
    total = np.float32(0)
    for g in range(count):
        below = posteriors[g] - best
        posteriors[g] = np.exp(below) if below > -_NEGLIGIBLE else 0
        total += posteriors[g]
    for g in range(count):
        posteriors[g] /= total
    return best + np.log(total)


@kernel(fastmath=_FAST_MATH)
def accumulate(
    mixtures: tuple, frames: np.ndarray, pdfs: np.ndarray, sums: np.ndarray, best: np.ndarray
) -> float:
    """Add each Gaussian's share of [x, x², 1] to `sums`, and note each frame's `best` one.

    Returns the total log-likelihood.
    """
    offsets = mixtures[0]
    posteriors = np.empty(np.diff(offsets).max(), np.float32)
    total = 0.0
    for t in range(len(frames)):
        frame, first = frames[t], offsets[pdfs[t]]
        count = offsets[pdfs[t] + 1] - first
        total += score_mixture(mixtures, pdfs[t], frame, posteriors)
        best[t] = first + posteriors[:count].argmax()
        for g in range(count):
            share, row = np.float64(posteriors[g]), sums[first + g]
            if share > 0:
                for d in range(len(frame)):
                    row[d] += share * frame[d]
                row[-1] += share
    return total


@kernel(fastmath=_FAST_MATH)
def expectations(
    mixtures: tuple, frames: np.ndarray, pdfs: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """For each frame, the mean of `values[gaussian]` by the posteriors within its pdf."""
    offsets = mixtures[0]
    posteriors = np.empty(np.diff(offsets).max(), np.float32)
    means = np.zeros((len(frames), values.shape[1]))
    for t in range(len(frames)):
        score_mixture(mixtures, pdfs[t], frames[t], posteriors)
        for g in range(offsets[pdfs[t]], offsets[pdfs[t] + 1]):
            for d in range(values.shape[1]):
                means[t, d] += posteriors[g - offsets[pdfs[t]]] * values[g, d]
    return means
