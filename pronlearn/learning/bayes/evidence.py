"""A word's candidates, scored on all its recordings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.constants import Constants
from pronlearn.learning.bayes.search import find_candidates
from pronlearn.learning.bayes.tokens import Question, Tokens
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_WORST_MISFIT = 200.0  # stands for no fit at all, since JSON has no infinity


class Evidence(NamedTuple):
    candidates: list[Pronunciation]  # the entries first
    gains: np.ndarray  # [token, model, candidate then garbage]: nats over the best entry
    misfits: np.ndarray  # [token, model]: of the candidate that fits best
    spans: np.ndarray  # [token]: where that candidate starts and ends, in seconds

    def as_json(self) -> list[Any]:
        return [self.candidates, *(each.round(2).tolist() for each in self[1:])]

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Evidence":
        return cls(list(map(tuple, stored[0])), *(np.array(each) for each in stored[1:]))

    def of_tokens(self, kept: np.ndarray) -> "Evidence":
        return Evidence(self.candidates, *(each[kept] for each in self[1:]))


def gather_evidence(
    scorers: Sequence[Scorer], question: Question, language: Language, constants: Constants
) -> Evidence:
    """`scorers` has each token under each model."""
    tokens = Tokens(scorers, question)
    return evidence_for(
        find_candidates(tokens, question.clues, language, constants), tokens, scorers
    )


def evidence_for(
    candidates: list[Pronunciation], tokens: Tokens, scorers: Sequence[Scorer]
) -> Evidence:
    scores = [word.scores(candidates) for word in tokens.words]
    misfits = [scorer.misfit(own.max()) for scorer, own in zip(scorers, scores, strict=True)]
    garbage = [word.garbage_score() for word in tokens.words]
    gains = tokens.gains(np.column_stack([scores, garbage]))
    best_fits = gains[:, 0, :-1].argmax(axis=1)
    first_models = tokens.words[:: tokens.models]
    spans = [word.span(candidates[at]) for word, at in zip(first_models, best_fits, strict=True)]
    misfit_table = np.minimum(misfits, _WORST_MISFIT).reshape(-1, tokens.models)
    return Evidence(candidates, gains, misfit_table, np.array(spans))
