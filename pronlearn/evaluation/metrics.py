"""Name error rate (NER) and error reduction rate (ERR), in per cent, with 95% intervals."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pronlearn.evaluation.table import Figures

_Z = 1.959964
_RESAMPLES = 2000
# A recording that is fixed, one that stays wrong, and one that is broken. Half of each joins the
# bootstrap, which would otherwise be certain that what it has not seen never happens.
_UNSEEN = ((1, 1, 0), (1, 1, 1), (1, 0, 1))

Interval = tuple[float, float]


def error_reduction(before: float, after: float) -> float | None:
    return 100 * (before - after) / before if before else None


def wilson_interval(errors: int, total: int) -> Interval:
    centre = errors + _Z**2 / 2
    spread = _Z * math.sqrt(errors * (total - errors) / total + _Z**2 / 4)
    scale = 100 / (total + _Z**2)
    return max(scale * (centre - spread), 0.0), min(scale * (centre + spread), 100.0)


@dataclass(frozen=True)
class Comparison:
    """Two lexicons on the same recordings."""

    recordings: int
    errors_before: int
    errors_after: int
    ner_before: float
    ner_after: float
    ner_before_interval: Interval
    ner_after_interval: Interval
    change_interval: Interval  # of ner_after - ner_before
    err: float | None  # None if there were no errors to remove
    err_interval: Interval | None

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def compare(before: np.ndarray, after: np.ndarray, names: np.ndarray) -> Comparison:
    """`before` and `after` say which recordings were wrong.

    The paired Bayesian bootstrap reweights whole names, since recordings of one name fail together.
    """
    total, errors_before, errors_after = len(before), int(before.sum()), int(after.sum())
    group = np.unique(names, return_inverse=True)[1]
    counts = np.stack(
        [np.bincount(group, each) for each in (np.ones(total), before, after)], axis=1
    )
    # Names with equal counts are interchangeable, so each kind's weight is one draw.
    kinds, frequency = np.unique(counts, axis=0, return_counts=True)
    kinds, frequency = np.vstack([kinds, _UNSEEN]), np.r_[frequency, [0.5] * len(_UNSEEN)]
    weights = np.random.default_rng(0).gamma(frequency, size=(_RESAMPLES, len(kinds)))
    sizes, old, new = (weights @ kinds).T
    err = error_reduction(errors_before, errors_after)
    return Comparison(
        total,
        errors_before,
        errors_after,
        100 * errors_before / total,
        100 * errors_after / total,
        wilson_interval(errors_before, total),
        wilson_interval(errors_after, total),
        _central(100 * (new - old) / sizes, 100 * (errors_after - errors_before) / total),
        err,
        None if err is None else _central(100 * (old - new) / old, err),
    )


def _central(samples: np.ndarray, estimate: float) -> Interval:
    low, high = np.percentile(samples, [2.5, 97.5]).tolist()
    return min(low, estimate), max(high, estimate)


def call_outcomes(answered_and_meant: Iterable[tuple[int | None, int]]) -> dict[str, int]:
    counts = {"right": 0, "wrong": 0, "refused": 0}
    for answer, meant in answered_and_meant:
        counts["refused" if answer is None else "right" if answer == meant else "wrong"] += 1
    return counts


def with_interval(value: float | None, interval: Interval | None, signed: bool = False) -> Figures:
    """`12.5 (9.1 to 16.0)`."""
    if value is None or interval is None:
        return Figures("n/a")
    style = "+.1f" if signed else ".1f"
    text = f"{value:{style}} ({interval[0]:{style}} to {interval[1]:{style}})"
    return Figures(
        text, value=round(value, 1), low=round(interval[0], 1), high=round(interval[1], 1)
    )
