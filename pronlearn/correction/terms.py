"""The listed names and their parts, and those of them that some words resemble."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from pronlearn.learning.neighbours import INDEL
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.distance import NameSpace
from pronlearn.phonetics.phones import Lexicon, Pronunciation

_REACHES = 0.8, 1.5, 2.1  # distances for each phone; each is searched only if the last found none
_NEAREST = 4
_MOST_READINGS = 24


class Term(NamedTuple):
    keys: tuple[str, ...]
    spelled: tuple[str, ...]


class Terms:
    """`lexicon` has all that is believed of each word."""

    def __init__(
        self,
        sentences: Iterable[Sequence[str]],
        spellings: Mapping[str, Sequence[str]],
        lexicon: Lexicon,
        confusion: ConfusionMatrix,
    ) -> None:
        whole = dict.fromkeys(map(tuple, sentences))
        # An initial is no name to be corrected to.
        parts = dict.fromkeys((w,) for words in whole for w in words if len(w.strip(".")) > 1)
        self.all = [Term(keys, tuple(spellings[w][0] for w in keys)) for keys in whole | parts]
        self.lexicon, self.words = lexicon, {word for words in whole for word in words}
        self._listed = {term.keys for term in self.all}
        readings = [list(self._readings(term)) for term in self.all]
        self._space_of = partial(
            NameSpace, confusion=confusion.acoustic.T, indel=INDEL, inventory=confusion.inventory
        )
        self._space = self._space_of(readings)

    def __contains__(self, keys: Sequence[str]) -> bool:
        return tuple(keys) in self._listed

    def near(self, phones: Pronunciation, farthest: float) -> list[tuple[Term, float]]:
        """The nearest first."""
        for reach in _REACHES:
            found, distances = self._space.within(phones, reach)
            if len(found) or reach >= farthest:
                break
        order = np.argsort(distances, kind="stable")[:_NEAREST]
        return [(self.all[found[at]], float(distances[at])) for at in order]

    def distance(self, phones: Pronunciation, term: Term) -> float:
        return float(self._space_of([self._readings(term)]).row(phones)[0])

    def _readings(self, term: Term) -> Iterable[Pronunciation]:
        # Of several words, only the first few of each, or the last word would use up the limit.
        most = max(round(_MOST_READINGS ** (1 / len(term.keys))), 2)
        entries = (islice(self.lexicon[word], most) for word in term.keys)
        return (sum(words, ()) for words in islice(product(*entries), 2 * _MOST_READINGS))
