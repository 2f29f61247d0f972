"""The probability that a candidate is right, as local/fit_correction.py has fitted it."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pronlearn.config import DATA_DIR
from pronlearn.correction.evidence import Candidate

SHIPPED_JUDGES = DATA_DIR / "prior" / "correction.json"


class Judge(NamedTuple):
    """A logistic model, with one small hidden layer beside it."""

    direct: np.ndarray  # [feature + 1]; the last is the bias
    hidden: np.ndarray  # [feature + 1, unit]
    output: np.ndarray  # [unit]

    def probabilities(self, rows: np.ndarray) -> np.ndarray:
        inputs = np.column_stack([rows, np.ones(len(rows))])
        return np.asarray(expit(inputs @ self.direct + np.tanh(inputs @ self.hidden) @ self.output))


class Judges(NamedTuple):
    by_text: Judge
    with_audio: Judge

    def probabilities(self, candidates: Sequence[Candidate]) -> list[float]:
        """Either all of them have been heard, or none."""
        if not candidates:
            return []
        judge = self.with_audio if candidates[0].from_audio else self.by_text
        return list(judge.probabilities(rows_of(candidates)).tolist())


def rows_of(candidates: Sequence[Candidate]) -> np.ndarray:
    return np.array([(*each.from_text, *(each.from_audio or ())) for each in candidates], float)


@cache
def load_judges() -> Judges:
    stored = json.loads(SHIPPED_JUDGES.read_bytes())
    return Judges(
        *(
            Judge(*(np.array(stored[name][part]) for part in Judge._fields))
            for name in Judges._fields
        )
    )
