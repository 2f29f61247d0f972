"""The probability that a candidate is right, as local/fit_correction.py has fitted it."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pronlearn.base.config import DATA_DIR
from pronlearn.correction.evidence import Candidate

SHIPPED_JUDGES = DATA_DIR / "prior" / "correction.json"

# The log odds that a name gains where its other word is written beside it. The benchmark lists
# single words, so this was chosen with local/measure_spelling.py.
_SHARED_WORD = 3.0


class Judge(NamedTuple):
    """A logistic model, with one small hidden layer beside it."""

    direct: np.ndarray  # [feature + 1]; the last is the bias
    hidden: np.ndarray  # [feature + 1, unit]
    output: np.ndarray  # [unit]

    def log_odds(self, rows: np.ndarray) -> np.ndarray:
        inputs = np.column_stack([rows, np.ones(len(rows))])
        return np.asarray(inputs @ self.direct + np.tanh(inputs @ self.hidden) @ self.output)


class Judges(NamedTuple):
    by_text: Judge
    with_audio: Judge

    def probabilities(self, candidates: Sequence[Candidate]) -> list[float]:
        """Either all of them have been heard, or none."""
        if not candidates:
            return []
        judge = self.with_audio if candidates[0].from_audio else self.by_text
        beside = _SHARED_WORD * np.array([each.shares_a_word for each in candidates])
        return list(expit(judge.log_odds(rows_of(candidates)) + beside).tolist())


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
