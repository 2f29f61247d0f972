"""The default method's second half: how probable it is that people really use each candidate.

Each speaker has one pronunciation of the word. A speaker shares an earlier one's, or else draws
their own: the user's entry, a variant from the prior, or something else altogether. That is a
Chinese restaurant process.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from pronlearn.learning.evidence import Evidence, Question
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.prior import Prior

# Probabilities before anyone is heard.
_WRONG_ENTRY = 0.5
_OWN_WAY = 0.02  # that a speaker draws their own pronunciation
_OTHER_WORD = 2e-3  # that a pronunciation drawn is nothing like the word
_MISLABELLED = 3e-4  # that one recording is of something else
_SLIP = 0.05  # that what is heard in one recording is a variant of what its speaker meant

_REPEATED = 0.6  # the share of a recording's evidence that its speaker's others repeat
_LEANING = 0.35  # the share of the prior that each speaker pays, as a model mishears them alike
_TRUST = 1.6  # makes up for those discounts
_PHONE_SECONDS = 0.09  # slower speech has more frames, but no more phones
_FARTHEST, _FARTHER = 11.0, 0.8  # nats of prior, and more for each phone; beyond lie other words
_BEAM = 8  # sets of pronunciations that are extended by one more
_NEGLIGIBLE = 1e-6  # probability of a set


class Posterior(NamedTuple):
    """Columns are the entries as one, then the new candidates, then garbage."""

    sets: np.ndarray  # bool[set, column]: which pronunciations are in use
    probabilities: np.ndarray  # [set]
    fits: np.ndarray  # [token, column]: log-likelihoods
    plausible: np.ndarray  # bool[column]: whether it could be the word at all
    explained: np.ndarray  # bool[token]: whether the likeliest set has it say something plausible

    def as_json(self) -> list[Any]:
        """Without the sets that are too unlikely to matter."""
        kept = self.probabilities > _NEGLIGIBLE
        members = [np.flatnonzero(each).tolist() for each in self.sets[kept]]
        arrays = self.probabilities[kept].round(9), self.fits.round(6), *self[3:]
        return [members, *(each.tolist() for each in arrays)]

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Posterior":
        members, probabilities, fits, plausible, explained = stored
        sets = np.zeros((len(members), len(plausible)), bool)
        for row, columns in zip(sets, members, strict=True):
            row[columns] = True
        return cls(sets, *map(np.array, (probabilities, fits, plausible, explained)))


def posterior(question: Question, evidence: Evidence, prior: Prior, most: int) -> Posterior:
    """A set has at most `most` new candidates."""
    known, rows = len(question.entries), encoded(evidence.candidates, prior.inventory)
    variants = np.log(_WRONG_ENTRY) + question.variants(prior)(rows[known:])
    log_prior = np.r_[np.log(1 - _WRONG_ENTRY), variants, np.log(_OTHER_WORD)]

    # Models that hear one recording are between one witness and several.
    gains = _TRUST * evidence.gains.sum(axis=1) / evidence.gains.shape[1] ** 0.25
    pace = np.diff(evidence.spans) / len(question.entries[0])
    gains *= _PHONE_SECONDS / np.maximum(pace, _PHONE_SECONDS)

    slips = np.log(_SLIP) + prior.changed(rows, rows)
    np.fill_diagonal(slips, np.log(1 - _SLIP))
    heard = logsumexp(gains[:, None, :-1] + slips, axis=2)
    heard = np.logaddexp(heard, gains[:, -1:] + np.log(_MISLABELLED))
    fits = np.column_stack([heard[:, :known].max(axis=1), heard[:, known:], gains[:, -1]])

    member = np.equal.outer(np.unique(question.speakers), question.speakers)
    by_speaker = member @ fits / (1 + _REPEATED * (member.sum(axis=1, keepdims=True) - 1))
    sets, scores = likely_sets(by_speaker + _LEANING * log_prior, (1 - _LEANING) * log_prior, most)

    plausible = np.r_[log_prior[:-1] > -_FARTHEST - _FARTHER * len(question.entries[0]), False]
    choices = np.where(sets[scores.argmax()], fits, -np.inf)
    # Where the word fits no better than a mislabelling does, twice that is all it scores.
    is_there = choices.max(axis=1) > fits[:, -1] + np.log(2 * _MISLABELLED)
    explained = plausible[choices.argmax(axis=1)] & is_there
    return Posterior(sets, np.exp(scores - logsumexp(scores)), fits, plausible, explained)


def likely_sets(fits: np.ndarray, log_prior: np.ndarray, most: int) -> list[np.ndarray]:
    """Sets and their log odds. Each speaker takes the member that fits best, and each has one."""
    columns = np.eye(len(log_prior), dtype=bool)
    level, found = columns, []
    while len(level):
        choices = np.where(level[:, None], fits, -np.inf)
        speakers = columns[choices.argmax(axis=2)].sum(axis=1)
        scores = choices.max(axis=2).sum(axis=1)
        scores += (level * (log_prior + np.log(_OWN_WAY) + gammaln(speakers.clip(1)))).sum(axis=1)
        valid = ((speakers > 0) == level).all(axis=1) & (level[:, 1:-1].sum(axis=1) <= most)
        found.append((level[valid], scores[valid]))
        best = level[valid][np.argsort(-scores[valid], kind="stable")[:_BEAM]]
        larger = {each.tobytes(): each for each in (best[:, None] | columns)[~best]}
        level = np.array(list(larger.values()))
    return [np.concatenate(part) for part in zip(*found, strict=True)]
