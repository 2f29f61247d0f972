"""The sum of equation 8 over all the ways to give each speaker a candidate.

The prior depends only on how many speakers each candidate has. So speakers are seated one by one,
and seatings with equal counts are added up as they arise. Only the beam makes the sum inexact.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pronlearn.learning.bayes.constants import TINY

_BEAM = 256  # sets of counts that are kept after each speaker
_NEGLIGIBLE = 20.0  # nats below the best


class Seatings(NamedTuple):
    counts: np.ndarray  # [seating, candidate]: its speakers
    probabilities: np.ndarray  # [seating]
    uses: np.ndarray  # [speaker, candidate]: the probability that the speaker has it


class _Step(NamedTuple):
    """The ways to seat one speaker."""

    source: np.ndarray  # the counts before, by their number
    candidate: np.ndarray
    target: np.ndarray  # the counts after
    share: np.ndarray  # of the target's odds that come this way


def likely_seatings(fits: np.ndarray, prior: np.ndarray) -> Seatings:
    """From log L as `fits[speaker, candidate]`, and αQ."""
    fits, prior = fits - fits.max(axis=1, keepdims=True), prior + TINY
    # Those whom the common pronunciation suits least go first, and so bring in their variants.
    common = (np.log(prior) + fits.sum(axis=0)).argmax()
    order = np.argsort(fits[:, common] - (fits + np.log(prior)).max(axis=1), kind="stable")
    counts, log_odds, steps = np.zeros((1, len(prior)), int), np.zeros(1), []
    for place in range(len(order)):
        counts, log_odds, step = _seat_next(counts, log_odds, fits[order[place:]], prior)
        steps.append(step)
    probabilities = np.exp(log_odds - np.logaddexp.reduce(log_odds))
    return Seatings(counts, probabilities, _uses(steps, probabilities, len(prior))[order.argsort()])


def _seat_next(
    counts: np.ndarray, log_odds: np.ndarray, fits: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray, _Step]:
    """`fits` are of the speakers who are not yet seated. Returns the new counts and their odds."""
    pulls = np.where(counts > 0, counts, prior)
    grown = (log_odds[:, None] + np.log(pulls) + fits[0]).ravel()
    outlook = _outlook(pulls, np.exp(fits[1:])).ravel()
    ways = np.flatnonzero(_is_near_best(grown) | _is_near_best(grown + outlook))
    source, candidate = np.divmod(ways, len(prior))

    hashes = _hashes(len(prior))
    keys = (counts @ hashes)[source] + hashes[candidate]
    _, first, target = np.unique(keys, return_index=True, return_inverse=True)
    merged = np.full(len(first), -np.inf)
    np.logaddexp.at(merged, target, grown[ways])

    # The outlook is rough, so half of the beam goes without it.
    merits = merged, merged + outlook[ways[first]]
    kept = np.union1d(*(np.argsort(-each, kind="stable")[: _BEAM // 2] for each in merits))
    number = np.full(len(first), _BEAM)  # a spare one for all that are dropped
    number[kept] = np.arange(len(kept))
    new_counts = counts[source[first[kept]]]
    new_counts[number[kept], candidate[first[kept]]] += 1
    step = _Step(source, candidate, number[target], np.exp(grown[ways] - merged[target]))
    return new_counts, merged[kept], step


def _is_near_best(log_odds: np.ndarray) -> np.ndarray:
    return np.asarray(log_odds > log_odds.max() - _NEGLIGIBLE)


@cache
def _hashes(candidates: int) -> np.ndarray:
    return np.random.default_rng(0).integers(2**56, size=candidates)


def _outlook(pulls: np.ndarray, later_fits: np.ndarray) -> np.ndarray:
    """[counts, candidate]: roughly, the log odds of the later speakers, once it has one more.

    Without it, the beam would drop a variant that many speakers each prefer a little.
    """
    so_far = pulls @ later_fits.T  # [counts, later speaker]
    return np.asarray(np.log(so_far[:, None] + later_fits.T + TINY).sum(axis=2))


def _uses(steps: list[_Step], probabilities: np.ndarray, candidates: int) -> np.ndarray:
    """Hands the final probabilities back through the steps."""
    uses, mass = [], np.pad(probabilities, (0, _BEAM + 1 - len(probabilities)))
    for source, candidate, target, share in reversed(steps):
        through = mass[target] * share
        uses.append(np.bincount(candidate, through, candidates))
        mass = np.bincount(source, through, _BEAM + 1)
    return np.array(uses[::-1])
