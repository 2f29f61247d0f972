"""Lattice-free MMI (Povey et al. 2016): the phones spoken against every other phone sequence.

The others are weighted by a phone trigram, so that the network's scores leave out what the
trigram already knows. Each sum over paths is a forward-backward pass, which adds its share of the
gradient to `out`: every pdf's posterior at every frame, times `weight`.
"""

from collections.abc import Iterable

import numpy as np

from pronlearn.acoustic.neural.topology import SILENCE, pdf_of
from pronlearn.base.compiled import kernel
from pronlearn.research.network_training.examples import Example

_TOLERANCE = 2.0  # output frames by which a phone may leave its place in the GMM's alignment
_BACK_OFF = 10.0  # counts
_FLOOR = np.float32(1e-30)


def phone_trigram(sequences: Iterable[np.ndarray], inventory: int) -> np.ndarray:
    """P(next | left, phone), as [left, next, phone]. Silence forgets what came before it."""
    counts = np.zeros((inventory,) * 3)
    for phones in sequences:
        np.add.at(counts, (np.r_[SILENCE, phones[:-2]], phones[1:], phones[:-1]), 1)
    bigram = counts.sum(axis=0) + 0.5
    bigram[SILENCE, SILENCE] = 0
    counts[..., SILENCE] = 0
    smoothed = counts + _BACK_OFF * bigram / bigram.sum(axis=0)
    return np.asarray(smoothed / smoothed.sum(axis=1, keepdims=True), np.float32)


def numerator(
    likelihoods: np.ndarray, example: Example, trigram: np.ndarray, weight: float, out: np.ndarray
) -> float:
    """The log sum over the paths of the phones spoken. -inf if they cannot fit the frames."""
    phones, bounds = example.phones, example.bounds
    left, right = np.roll(phones, 1), np.roll(phones, -1)
    pdfs = np.stack([pdf_of(len(trigram), *side, phones) for side in enumerate((left, right))])
    time = np.arange(len(likelihoods))[:, None, None] + 0.5
    heard = likelihoods[:, pdfs].astype(float)
    heard *= (bounds[:-1] - _TOLERANCE <= time) & (time <= bounds[1:] + _TOLERANCE)
    heard[:, 1, phones == SILENCE] = 0
    prior = np.log(trigram[left, right, phones][:-1]).sum()
    return float(_chain(heard, pdfs, weight, out) + prior)


@kernel()
def _chain(heard: np.ndarray, pdfs: np.ndarray, weight: float, out: np.ndarray) -> float:
    """`heard[frame, half, phone]`. The first and the last phone may take no frames."""
    frames, _, count = heard.shape
    forward, log_total = np.zeros((frames + 1, 2, count)), 0.0
    forward[0, 0, 0] = 1
    for t in range(frames):
        for k in range(count):
            entering = forward[t, 0, k - 1] + forward[t, 1, k - 1] if k else 0.0
            forward[t + 1, 0, k] = (forward[t, 0, k] + entering) * heard[t, 0, k]
            forward[t + 1, 1, k] = (forward[t, 0, k] + forward[t, 1, k]) * heard[t, 1, k]
        total = forward[t + 1].sum()
        if total == 0:
            return -np.inf
        forward[t + 1] /= total
        log_total += np.log(total)
    ending = forward[frames, :, count - 2 :].sum()
    if ending < 1e-200:
        return -np.inf
    backward = np.zeros((2, count))
    backward[:, count - 2 :] = 1
    for t in range(frames - 1, -1, -1):
        backward /= (forward[t + 1] * backward).sum()
        for half, k in np.ndindex(2, count):
            out[t, pdfs[half, k]] += weight * forward[t + 1, half, k] * backward[half, k]
        backward *= heard[t]
        for k in range(count):
            backward[1, k] += backward[0, k + 1] if k + 1 < count else 0.0
            backward[0, k] += backward[1, k]
    return log_total + np.log(ending)


@kernel(fastmath=True)
def denominator(
    likelihoods: np.ndarray, trigram: np.ndarray, weight: float, out: np.ndarray
) -> float:
    """The log sum over all paths.

    States are `pause`, `first[left, phone]` and `second[right, phone]`, for the halves of a phone.
    They have a column for silence, which stays empty, so that rows are whole vectors.
    """
    frames, n = len(likelihoods), len(trigram)
    heard = np.zeros((frames, 2, n, n), np.float32)
    for t, half, side in np.ndindex(frames, 2, n):
        row, source = heard[t, half, side, 1:], likelihoods[t, 1 + (half * n + side) * (n - 1) :]
        for p in range(n - 1):
            row[p] = source[p]
    opening = trigram[SILENCE, :, SILENCE].copy()
    forward, pause = np.zeros((frames + 1, 2, n, n), np.float32), np.ones(frames + 1, np.float32)
    leaving, log_total = np.zeros((n, n), np.float32), 0.0  # [right, phone], from either half
    for t in range(frames):
        first, second = forward[t + 1, 0], forward[t + 1, 1]
        pause[t + 1] = total = (pause[t] + leaving[SILENCE].sum()) * likelihoods[t, 0]
        leaving[:, SILENCE] = pause[t] * opening
        for side in range(n):
            for p in range(n):
                first[side, p] = (forward[t, 0, side, p] + leaving[p, side]) * heard[t, 0, side, p]
                second[side, p] = leaving[side, p] * heard[t, 1, side, p]
                total += first[side, p] + second[side, p]
        log_total += np.log(total)
        pause[t + 1] /= total
        share = np.float32(1) / total
        for side in range(n):
            for p in range(n):
                first[side, p] *= share
                second[side, p] *= share
                leaving[side, p] = second[side, p]
        for left in range(n):
            for right in range(n):
                for p in range(n):
                    leaving[right, p] += first[left, p] * trigram[left, right, p]
    log_total += np.log(pause[frames] + leaving[SILENCE].sum())

    first, second, paused = np.zeros((n, n), np.float32), np.zeros((n, n), np.float32), 1.0
    second[SILENCE] = 1
    for t in range(frames - 1, -1, -1):
        for left in range(n):
            for right in range(n):
                for p in range(n):
                    first[left, p] += second[right, p] * trigram[left, right, p]
        total = np.float32(pause[t + 1] * paused)
        for side in range(n):
            for p in range(n):
                total += forward[t + 1, 0, side, p] * first[side, p]
                total += forward[t + 1, 1, side, p] * second[side, p]
        share = np.float32(1) / max(total, _FLOOR)
        out[t, 0] += weight * share * pause[t + 1] * paused
        paused *= share * likelihoods[t, 0]
        for half, backward in enumerate((first, second)):
            for side in range(n):
                row, onward = out[t, 1 + (half * n + side) * (n - 1) :], backward[side, 1:]
                reached, sound = forward[t + 1, half, side, 1:], heard[t, half, side, 1:]
                backward[side, SILENCE] = 0
                for p in range(n - 1):
                    row[p] += np.float32(weight) * share * onward[p] * reached[p]
                    onward[p] *= share * sound[p]
        for right in range(n):
            for p in range(1, n):
                second[right, p] += first[p, right] if right else paused
        paused += (opening * first[SILENCE]).sum()
    return log_total
