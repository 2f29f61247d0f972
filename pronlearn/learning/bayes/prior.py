"""How likely each pronunciation of a word is before anyone is heard: equations 1 to 4.

An entry is of one of four kinds. It is right, or near to what is said, or far from it, or what is
said is another reading of the spelling.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.learning.bayes.constants import TINY, Constants
from pronlearn.phonetics.edits import all_edited, encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

KINDS = ("right", "near", "far", "spelled")

# For each source of entries, before a run shows its own: the share that is wrong, and how many of
# those are far off.
_USUALLY_WRONG = {"lexicon": (0.3, 0.2), "dictionary": (0.15, 0.15), "guess": (0.65, 0.25)}
_USUAL_WORDS = 10  # those shares count as this many words
_ROUNDS = 50
_SEARCH_SHARES = np.array([0.4, 0.3, 0.15, 0.15])

_Weighted = Sequence[tuple[Pronunciation, float]]


class Clues(NamedTuple):
    """What is known of a word without recordings. Pronunciations have no stress."""

    entries: Sequence[Pronunciation]
    # Of the spelling, by the spelling-to-sound model and in other languages, with their shares.
    readings: _Weighted

    @classmethod
    def of(
        cls, entries: Iterable[Pronunciation], guesses: _Weighted, by_origin: _Weighted
    ) -> "Clues":
        known = list(dict.fromkeys(entries))
        # Flattened, since the spelling model is surest of the words that it was trained on.
        flattened = [(phones, p**0.5 + 1e-3) for phones, p in guesses]
        return cls(known, _pooled([flattened, by_origin], known))

    @property
    def sources(self) -> list[Pronunciation]:
        return [*self.entries, *(phones for phones, _ in self.readings)]


class Likeness(NamedTuple):
    """Candidates against a word's clues, and against the language. No fitted constant enters it."""

    is_entry: np.ndarray  # bool[candidate]
    near: np.ndarray  # N [source, candidate]; the sources are those of the clues
    is_source: np.ndarray  # bool[source, candidate]
    far_edits: np.ndarray  # E_far [entry, candidate]
    as_word: np.ndarray  # W [candidate]
    log_ratio: np.ndarray  # log R [candidate]: how much it sounds like a word
    entry_log_ratio: np.ndarray  # log R [entry]


class WordPrior:
    """One word's clues, ready to be compared with any candidates."""

    def __init__(self, clues: Clues, language: Language) -> None:
        self._clues, self._language, self._known = clues, language, len(clues.entries)
        self._sources = encoded(clues.sources, language.inventory)
        self._log_ratio = language.as_word(self._sources).log_ratio
        # Z of equation 1. A reading gets a rough one, which spares trying every edit.
        self._log_totals = self._log_ratio.clip(0)
        self._log_totals[: self._known] = [self._log_total(each) for each in clues.entries]

    def likeness(self, rows: np.ndarray) -> Likeness:
        language, entries = self._language, self._sources[: self._known]
        edits, as_word = language.near.changed(self._sources, rows), language.as_word(rows)
        is_source = np.isinf(edits)
        return Likeness(
            is_source[: self._known].any(axis=0),
            np.exp(edits + as_word.log_ratio - self._log_totals[:, None]),
            is_source,
            np.exp(language.far.changed(entries, rows)),
            np.exp(as_word.log_probability),
            as_word.log_ratio,
            self._log_ratio[: self._known],
        )

    def rough(self, pronunciations: Sequence[Pronunciation], constants: Constants) -> np.ndarray:
        """Log priors that guide a search, with the same shares of the kinds in every run."""
        likeness = self.likeness(encoded(pronunciations, self._language.inventory))
        return np.log(_SEARCH_SHARES @ prior_by_kind(self._clues, likeness, constants) + TINY)

    def _log_total(self, entry: Pronunciation) -> float:
        """The mean of R over the entry's near variants, if each edit has its own factor on R."""
        language = self._language
        source = encoded([entry], language.inventory)
        rows = all_edited(source[0], len(language.inventory.phones))
        costs, own = language.near.costs(source, rows)[0], language.as_word(source).log_ratio[0]
        odds = np.where(costs > 0, np.exp(-costs), 0)
        pulled_odds = odds * np.exp(language.as_word(rows).log_ratio - own)
        # Every slot is edited or left, and at least one is edited.
        pulled, plain = (
            np.prod(1 + each.reshape(2 * len(entry) + 1, -1).sum(axis=1)) - 1
            for each in (pulled_odds, odds)
        )
        return float(own + np.log(pulled / plain))


def prior_by_kind(clues: Clues, likeness: Likeness, constants: Constants) -> np.ndarray:
    """P(candidate | the entry's kind), as [kind, candidate]. Equation 3 mixes the kinds."""
    known = len(clues.entries)

    # (1) Edits of the entry, drawn towards what sounds like a word.
    near = likeness.near[:known].mean(axis=0)
    pull = np.exp(constants.far_pull * (likeness.log_ratio - likeness.entry_log_ratio[:, None]))
    far = _mixed((likeness.far_edits * pull).mean(axis=0), likeness.as_word, constants.unrelated)

    # (2) A reading of the spelling is as likely exact as nearly right.
    around = _mixed(likeness.near[known:], likeness.is_source[known:], 0.5)
    spelled = np.array([share for _, share in clues.readings]) @ around

    is_entry = likeness.is_entry
    return np.array([is_entry / known, *(~is_entry * each for each in (near, far, spelled))])


def usual_shares(source: str, spelling: float) -> np.ndarray:
    """π before a run shows its own.

    `spelling` is the share of wrong entries where people say another reading of the spelling.
    """
    wrong, far = _USUALLY_WRONG[source]
    edited = wrong * (1 - spelling)
    return np.array([1 - wrong, edited * (1 - far), edited * far, wrong * spelling])


def estimate_shares(likelihoods: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """(4) The share of each kind among some words, by EM. `likelihoods` is [word, kind]."""
    shares = usual
    for _ in range(_ROUNDS):
        joint = likelihoods * shares
        expected = (joint / joint.sum(axis=1, keepdims=True)).sum(axis=0)
        shares = shares_after(expected, usual)
    return shares


def shares_after(expected: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """(4) From the expected number of words of each kind, along the last axis."""
    words = expected.sum(axis=-1, keepdims=True)
    return np.asarray((expected + _USUAL_WORDS * usual) / (words + _USUAL_WORDS))


def _pooled(lists: Sequence[_Weighted], entries: Sequence[Pronunciation]) -> _Weighted:
    """Without the entries. Each list gets an equal part of the shares, which sum to 1."""
    without_entries = ([pair for pair in each if pair[0] not in entries] for each in lists)
    others = [each for each in without_entries if each]
    shares: dict[Pronunciation, float] = defaultdict(float)
    for each in others:
        total = sum(weight for _, weight in each) * len(others)
        for phones, weight in each:
            shares[phones] += weight / total
    return list(shares.items())


def _mixed(first: np.ndarray, second: np.ndarray, share_of_second: float) -> np.ndarray:
    return np.asarray((1 - share_of_second) * first + share_of_second * second)
