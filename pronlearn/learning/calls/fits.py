"""How well a name explains a group of calls, summed over the ways that its words may be said."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Scorer, WordSearch
from pronlearn.learning.bayes.constants import TINY, UNLIKE, Constants
from pronlearn.learning.bayes.prior import Clues, WordPrior, prior_by_kind
from pronlearn.learning.bayes.strays import strays
from pronlearn.learning.bayes.tokens import GARBAGE, TRIGRAM_WEIGHT
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_TRUST = 0.8  # the worth of a nat of the model's, for one call
_STEADINESS = 0.3  # how fast that falls with more calls, which the model mishears alike
_MISHEARD = 0.3  # scales the odds of an edit between what is said and what is heard
_DECODED_CALLS, _DECODES = 3, 3
_EDITS = 24  # of the candidate that fits best
_KNOWN_WORD = 0.3  # that a word of a stranger's full name is also a word of the directory
_NO_FIT = -1e4  # nats

Sentence = Sequence[Sequence[Pronunciation]]  # each word's entries, without stress


@dataclass(frozen=True)
class NameFits:
    """A job. For each sentence: the log-likelihood of its entries, and a row for each word.

    A row holds what the word gains over that if its entry is of each kind of bayes/prior.py, and
    last if it is some stranger's word.
    """

    language: Language = field(compare=False)
    word_shares: Mapping[Pronunciation, float] = field(compare=False)  # in the directory
    digest: str  # of those two
    constants: Constants

    def __call__(self, scorers: Sequence[Scorer], sentences: Sequence[Sentence]) -> list[Any]:
        # Words between the same neighbours share one search, as all names of one word do.
        slots = defaultdict(list)
        for number, words in enumerate(sentences):
            frozen = tuple(map(tuple, words))
            for at in range(len(words)):
                slots[frozen[:at], frozen[at + 1 :]].append(number)
        standing, rows = {}, {}
        for (before, after), numbers in slots.items():
            words = [sentences[number][len(before)] for number in numbers]
            sentence = [dict.fromkeys(each, 1.0) for each in (*before, words[0], *after)]
            searches = [each.word(sentence, len(before), GARBAGE) for each in scorers]
            found = self._weigh(searches, words, is_alone=len(sentence) == 1)
            for number, (own, row) in zip(numbers, found, strict=True):
                standing[number], rows[number, len(before)] = own, (row - own).round(2).tolist()
        return [
            [round(standing[number], 2), [rows[number, at] for at in range(len(words))]]
            for number, words in enumerate(sentences)
        ]

    def _weigh(
        self, searches: Sequence[WordSearch], words: Sentence, is_alone: bool
    ) -> list[tuple[float, np.ndarray]]:
        """For each of the words that may stand in one place."""
        language = self.language
        candidates = self._candidates(searches, [each for entries in words for each in entries])
        fits = _pooled([each.scores(candidates) for each in searches])
        rows, best = encoded(candidates, language.inventory), fits.max()
        # [said]: what is heard may have stray words around it, or be misheard.
        costs = language.near.costs(rows, rows)
        odds = _MISHEARD * np.exp(-costs) + strays(candidates, language)
        np.fill_diagonal(odds, 1)
        likelihoods = odds @ np.exp(fits - best)

        as_stranger = np.exp(language.as_word(rows).log_probability)
        if not is_alone:
            known = np.array([self.word_shares.get(each, 0) for each in candidates])
            as_stranger = (1 - _KNOWN_WORD) * as_stranger + _KNOWN_WORD * known
        # As in bayes/misfiled.py: otherwise any word at all would pass for a far entry's.
        strict, found = self.constants._replace(unrelated=UNLIKE), []
        for entries in words:
            clues = Clues(entries, [])
            priors = prior_by_kind(clues, WordPrior(clues, language).likeness(rows), strict)
            own = max(fits[candidates.index(each)] for each in entries)
            totals = np.vstack([priors, as_stranger]) @ likelihoods
            found.append((float(own), np.log(totals + TINY) + best))
        return found

    def _candidates(
        self, searches: Sequence[WordSearch], entries: Sequence[Pronunciation]
    ) -> list[Pronunciation]:
        inventory, trigram = self.language.inventory, TRIGRAM_WEIGHT * self.language.trigram
        decodes = [
            d for each in searches[:_DECODED_CALLS] for d in each.free_decode(trigram, _DECODES)
        ]
        seeds = list(dict.fromkeys([*entries, *decodes]))
        leader = seeds[_pooled([each.scores(seeds) for each in searches]).argmax()]
        edited = all_edited(encoded([leader], inventory)[0], len(inventory.phones))
        fits = _pooled([each.single_edits(leader).ravel() for each in searches])
        ranked = dict.fromkeys(
            decoded(edited[at], inventory) for at in np.argsort(-fits)[: 3 * _EDITS]
        )
        edits = [each for each in ranked if each][:_EDITS]
        return list(dict.fromkeys([*seeds, *edits]))


def _pooled(scores: Sequence[np.ndarray]) -> np.ndarray:
    """Log-likelihoods of all the calls together."""
    nats = np.maximum(np.array(scores, float) / NAT, _NO_FIT)
    return np.asarray(_TRUST * len(scores) ** -_STEADINESS * nats.sum(axis=0))
