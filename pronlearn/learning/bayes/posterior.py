"""How probable it is that people really use each candidate: equations 5 to 9.

What is *said* and what the model *hears* may differ. Both range over the word's candidates.
"""

from typing import NamedTuple

import numpy as np

from pronlearn.learning.bayes.constants import (
    REPETITION,
    TINY,
    Constants,
)
from pronlearn.learning.bayes.evidence import Evidence
from pronlearn.learning.bayes.prior import Clues, Likeness, WordPrior, prior_by_kind
from pronlearn.learning.bayes.seating import Seatings, likely_seatings
from pronlearn.learning.bayes.strays import strays
from pronlearn.learning.bayes.tokens import Question
from pronlearn.phonetics.edit_model import EditModel
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import Language

_PHONE_SECONDS = 0.1  # the pace at which the constants of trust hold
_BEST_MISFIT = -0.3  # that of a path through the best pdf of every frame, for the shipped network


class Heard(NamedTuple):
    """All that the equations take from one word. No fitted constant enters it."""

    clues: Clues
    evidence: Evidence
    speakers: np.ndarray  # [token]
    is_telephone: np.ndarray  # bool[token]
    likeness: Likeness
    as_speech: np.ndarray  # O [candidate]
    mishearing_costs: np.ndarray  # [said, heard]
    strays: np.ndarray  # [said, heard]

    @classmethod
    def of(
        cls,
        question: Question,
        evidence: Evidence,
        is_telephone: np.ndarray,
        language: Language,
        mishearings: EditModel,
    ) -> "Heard":
        rows = encoded(evidence.candidates, language.inventory)
        return cls(
            question.clues,
            evidence,
            np.array(question.speakers),
            is_telephone,
            WordPrior(question.clues, language).likeness(rows),
            np.exp(language.as_speech(rows)),
            mishearings.costs(rows, rows).astype(np.float32),
            strays(evidence.candidates, language).astype(np.float32),
        )

    def of_tokens(self, kept: np.ndarray) -> "Heard":
        return self._replace(
            evidence=self.evidence.of_tokens(kept),
            speakers=self.speakers[kept],
            is_telephone=self.is_telephone[kept],
        )


class Posterior(NamedTuple):
    """A seating says which candidate each speaker is heard to use."""

    counts: np.ndarray  # [seating, heard]: its speakers
    probabilities: np.ndarray  # [seating]
    uses: np.ndarray  # [token, heard]: the probability that it is heard so
    said: np.ndarray  # [said, heard]: P(said | heard, and that it is the word)

    def in_use(self, groups: np.ndarray) -> np.ndarray:
        """(9) That anyone says a member of each group. `groups` is bool[group, candidate]."""
        log_not_said = np.log((1 - groups @ self.said).clip(TINY))
        nobody_says = np.exp((self.counts > 0) @ log_not_said.T)
        return np.asarray(self.probabilities @ (1 - nobody_says))


def posterior(heard: Heard, shares: np.ndarray, constants: Constants) -> Posterior:
    """Given that every token is the word. `shares` are those of the kinds of entry."""
    prior = shares @ prior_by_kind(heard.clues, heard.likeness, constants)  # (3)
    joint = prior[:, None] * mishearing(heard, constants)
    heard_prior = joint.sum(axis=0) + TINY  # Q
    fits = log_likelihoods(heard, trust_in(heard, constants))[:, :-1]
    seated = seat(fits, heard.speakers, heard_prior, constants)
    return Posterior(*seated, joint / heard_prior)


def trust_in(heard: Heard, constants: Constants) -> np.ndarray:
    """(5) β [token, model]."""
    candidates, gains, misfits, spans = heard.evidence
    by_band = np.where(heard.is_telephone, constants.telephone_trust, constants.wide_trust)
    best_fits = gains[:, 0, :-1].argmax(axis=1)
    seconds = (spans[:, 1] - spans[:, 0]).clip(0.01)
    pace = seconds / [len(candidates[at]) for at in best_fits]
    by_pace = (_PHONE_SECONDS / pace) ** constants.pace_power
    by_fit = 1 / (1 + constants.misfit_distrust * (misfits - _BEST_MISFIT).clip(0))
    by_speakers = len(set(heard.speakers)) ** -constants.steadiness
    # Models that hear one recording are between one witness and several.
    by_models = 1 / np.sqrt(gains.shape[1])
    return np.asarray((by_band * by_pace)[:, None] * by_fit * by_speakers * by_models)


def log_likelihoods(heard: Heard, trust: np.ndarray) -> np.ndarray:
    """(6) log L [token, candidate then garbage]."""
    return np.asarray((trust[:, :, None] * heard.evidence.gains).sum(axis=1))


def mishearing(heard: Heard, constants: Constants) -> np.ndarray:
    """(7) M [said, heard]."""
    log_odds = -constants.mishearing_power * heard.mishearing_costs.astype(float)
    odds = constants.mishearing_rate * np.exp(log_odds) + heard.strays
    np.fill_diagonal(odds, 1)
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def seat(
    fits: np.ndarray, speakers: np.ndarray, prior: np.ndarray, constants: Constants
) -> Seatings:
    """(8) From log L. The result's `uses` has a row for each token."""
    is_own = np.unique(speakers)[:, None] == speakers
    recordings = is_own.sum(axis=1, keepdims=True)
    by_speaker = is_own @ fits / (1 + REPETITION * (recordings - 1))
    seatings = likely_seatings(by_speaker, constants.own_way * prior)
    return seatings._replace(uses=is_own.T @ seatings.uses)
