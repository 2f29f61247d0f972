"""How probable it is that people really use each candidate: equations 5 to 9.

What is *said* and what the model *hears* may differ. Both range over the word's candidates.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from pronlearn.learning.bayes.constants import (
    ALL_MISFILED,
    MISFILED,
    REPETITION,
    TINY,
    UNLIKE,
    Constants,
)
from pronlearn.learning.bayes.evidence import Evidence, Question, strays
from pronlearn.learning.bayes.prior import Clues, Likeness, WordPrior, prior_by_kind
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
        mishearing: EditModel,
    ) -> "Heard":
        rows = encoded(evidence.candidates, language.inventory)
        return cls(
            question.clues,
            evidence,
            np.array(question.speakers),
            is_telephone,
            WordPrior(question.clues, language).likeness(rows),
            np.exp(language.as_speech(rows)),
            mishearing.costs(rows, rows).astype(np.float32),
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


class Screening(NamedTuple):
    """What a word shows while any of its recordings may be of something else."""

    kind_likelihoods: np.ndarray  # [kind of entry], up to a factor
    other_odds: np.ndarray  # [token]: the log odds that it is other speech
    # [token]: its log-likelihood against the entry's ...
    as_word_alone: np.ndarray  # ... as this word, taken alone
    as_other_speech: np.ndarray
    trust: np.ndarray  # [token]: what a nat is worth if every model gives it


def posterior(heard: Heard, shares: np.ndarray, constants: Constants) -> Posterior:
    """Given that every token is the word. `shares` are those of the kinds of entry."""
    prior = shares @ prior_by_kind(heard.clues, heard.likeness, constants)  # (3)
    joint = prior[:, None] * _mishearing(heard, constants)
    heard_prior = joint.sum(axis=0) + TINY  # Q
    log_likelihoods = _log_likelihoods(heard, _trust(heard, constants))[:, :-1]
    seated = _seat(log_likelihoods, heard.speakers, heard_prior, constants)
    return Posterior(*seated, joint / heard_prior)


def screen(heard: Heard, shares: np.ndarray, constants: Constants) -> Screening:
    """As `posterior`, where one token, or all that sound alike, may be other speech."""
    # The fitted share frees a word from its entry. Here, likeness to the entry is the evidence.
    strict = constants._replace(unrelated=UNLIKE)
    by_kind = prior_by_kind(heard.clues, heard.likeness, strict) @ _mishearing(heard, constants)
    as_word, as_other = shares @ by_kind + TINY, ALL_MISFILED * heard.as_speech
    trust = _trust(heard, constants)
    log_likelihoods = _log_likelihoods(heard, trust)
    best = log_likelihoods.max(axis=1)
    scaled = np.exp(log_likelihoods - best[:, None]) + TINY
    likelihoods, as_garbage = scaled[:, :-1], scaled[:, -1]
    other_speech = likelihoods @ heard.as_speech + as_garbage
    either = likelihoods + MISFILED * other_speech[:, None]
    *_, uses = _seat(np.log(either), heard.speakers, as_word + as_other, constants)

    # [token, heard]: that its speaker means the word, and that this token is no exception.
    is_word = as_word / (as_word + as_other) * likelihoods / either
    is_other = (as_other + as_word * MISFILED * other_speech[:, None] / either) / (
        as_word + as_other
    )
    word, other = ((uses * each).sum(axis=1) + TINY for each in (is_word, is_other))
    # Other speech says nothing about the entry, so it leaves the kinds as they were.
    kinds = (by_kind / as_word) @ (uses * is_word).mean(axis=0) + other.mean()
    return Screening(
        kinds,
        np.log(other) - np.log(word),
        np.log(likelihoods @ as_word + TINY) + best,
        np.log(other_speech) + best,
        trust.sum(axis=1),
    )


def _trust(heard: Heard, constants: Constants) -> np.ndarray:
    """(5) β [token, model]."""
    candidates, gains, misfits, spans = heard.evidence
    by_band = np.where(heard.is_telephone, constants.telephone_trust, constants.wide_trust)
    phones = np.array([len(candidates[at]) for at in gains[:, 0, :-1].argmax(axis=1)])
    pace = (spans[:, 1] - spans[:, 0]).clip(0.01) / phones
    by_pace = (_PHONE_SECONDS / pace) ** constants.pace_power
    by_fit = 1 / (1 + constants.misfit_distrust * (misfits - _BEST_MISFIT).clip(0))
    by_speakers = len(set(heard.speakers)) ** -constants.steadiness
    # Models that hear one recording are between one witness and several.
    by_models = 1 / np.sqrt(gains.shape[1])
    return np.asarray((by_band * by_pace)[:, None] * by_fit * by_speakers * by_models)


def _log_likelihoods(heard: Heard, trust: np.ndarray) -> np.ndarray:
    """(6) log L [token, candidate then garbage]."""
    return np.asarray((trust[:, :, None] * heard.evidence.gains).sum(axis=1))


def _mishearing(heard: Heard, constants: Constants) -> np.ndarray:
    """(7) M [said, heard]."""
    log_odds = -constants.mishearing_power * heard.mishearing_costs.astype(float)
    odds = constants.mishearing_rate * np.exp(log_odds) + heard.strays
    np.fill_diagonal(odds, 1)
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def _seat(
    log_likelihoods: np.ndarray, speakers: np.ndarray, prior: np.ndarray, constants: Constants
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(8) The likely seatings, their probabilities, and `Posterior.uses`."""
    is_own = np.unique(speakers)[:, None] == speakers
    recordings = is_own.sum(axis=1, keepdims=True)
    by_speaker = is_own @ log_likelihoods / (1 + REPETITION * (recordings - 1))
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
