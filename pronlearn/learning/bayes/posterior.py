"""How probable it is that people really use each candidate: equations 5 to 9.

What is *said* and what the model *hears* may differ. Both range over the word's candidates.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from pronlearn.learning.bayes.constants import (
    REPETITION,
    TINY,
    Constants,
)
from pronlearn.learning.bayes.evidence import Evidence
from pronlearn.learning.bayes.prior import Clues, Likeness, WordPrior, prior_by_kind
from pronlearn.learning.bayes.strays import strays
from pronlearn.learning.bayes.tokens import Question
from pronlearn.phonetics.edit_model import EditModel
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import Language

_PHONE_SECONDS = 0.1  # the pace at which the constants of trust hold
_BEST_MISFIT = -0.3  # that of a path through the best pdf of every frame, for the shipped network
_BEAM = 8  # seatings that are extended by one more pronunciation
_NEGLIGIBLE = 12.0  # nats below the best seating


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

    seatings: np.ndarray  # [seating, speaker]
    probabilities: np.ndarray  # [seating]
    uses: np.ndarray  # [token, heard]: the probability that it is heard so
    said: np.ndarray  # [said, heard]: P(said | heard, and that it is the word)

    def in_use(self, groups: np.ndarray) -> np.ndarray:
        """(9) That anyone says a member of each group. `groups` is bool[group, candidate]."""
        is_heard = np.zeros((len(self.seatings), len(self.said)))
        np.put_along_axis(is_heard, self.seatings, 1, axis=1)
        log_not_said = np.log((1 - groups @ self.said).clip(TINY))
        nobody_says = np.exp(is_heard @ log_not_said.T)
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
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(8) The likely seatings, their probabilities, and `Posterior.uses`, from log L."""
    is_own = np.unique(speakers)[:, None] == speakers
    recordings = is_own.sum(axis=1, keepdims=True)
    by_speaker = is_own @ fits / (1 + REPETITION * (recordings - 1))
    seatings, log_odds = likely_seatings(by_speaker, np.log(constants.own_way * prior))
    odds = np.exp(log_odds - log_odds.max())
    probabilities = odds / odds.sum()
    uses = np.array([np.bincount(own, probabilities, len(prior)) for own in seatings.T])
    return seatings, probabilities, is_own.T @ uses


def likely_seatings(fits: np.ndarray, log_prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seatings and their log odds, from `fits[speaker, candidate]`.

    Each comes from a set of candidates in which every speaker takes the member that fits best,
    and every member has a speaker. The best sets of one size are extended to give the next.
    """
    speakers, candidates = fits.shape
    sets = np.arange(candidates)[:, None]
    found, found_odds, best = [], [], -np.inf
    for size in range(1, speakers + 1):
        options = fits[:, sets]  # [speaker, set, member]
        taken = options.argmax(axis=2)
        users = (taken[:, :, None] == np.arange(size)).sum(axis=0)  # [set, member]
        log_odds = options.max(axis=2).sum(axis=0)
        log_odds += (log_prior[sets] + gammaln(users.clip(1))).sum(axis=1)
        best = max(best, log_odds[users.all(axis=1)].max(initial=-np.inf))
        kept = users.all(axis=1) & (log_odds > best - _NEGLIGIBLE)
        found.append(np.take_along_axis(sets[kept], taken.T[kept], axis=1))
        found_odds.append(log_odds[kept])
        if size == speakers or not kept.any():
            break
        sets = _one_larger(sets[kept][np.argsort(-log_odds[kept])[:_BEAM]], candidates)
    return np.concatenate(found), np.concatenate(found_odds)


def _one_larger(sets: np.ndarray, candidates: int) -> np.ndarray:
    """Each set with each candidate added. A repeated member never wins a speaker."""
    added = np.tile(np.arange(candidates), len(sets))
    larger = np.sort(np.column_stack([sets.repeat(candidates, axis=0), added]), axis=1)
    larger = larger[np.lexsort(larger.T)]
    is_new = np.r_[True, (larger[1:] != larger[:-1]).any(axis=1)]
    return np.asarray(larger[is_new])
