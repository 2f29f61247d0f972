"""Predicts, without recordings, which names a new pronunciation would take recordings from."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from pronlearn.decoding.names import Names
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.distance import NameSpace
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation

# Distances here are unnormalised and acoustic: the linguistic clusters would hide real contrasts.
INDEL = 4.5
NEAR = 3.5  # about one close phone
_REACH = 8.0
# The share of a name's recordings that a pronunciation at distance d takes: a logistic curve,
# fitted to how often other names' baselines outscore the right one on training recordings.
_LOG_ODDS_AT_ZERO = -1.2
_LOG_ODDS_PER_DISTANCE = -0.85
_MOST_READINGS = 4


class Neighbour(NamedTuple):
    sentence: int  # that has the word
    other: int  # the sentence that it comes near
    distance: float


class Neighbourhood:
    def __init__(self, names: Names, lexicon: Lexicon, confusion: ConfusionMatrix) -> None:
        self._names, self._lexicon = names, lexicon
        readings = [names.readings(sentence, lexicon) for sentence in range(len(names.sentences))]
        # Transposed, because the other name is the one being spoken.
        self._space = NameSpace(readings, confusion.acoustic.T, INDEL, confusion.inventory)

    def near(
        self, word: str, pronunciation: Pronunciation, limit: float = _REACH
    ) -> Iterator[Neighbour]:
        """Names without `word` that lie within `limit` of a name with it, said this way."""
        names = self._names
        for sentence in names.containing[word]:
            options = [
                [pronunciation] if each == word else self._lexicon[each]
                for each in names.sentences[sentence]
            ]
            nearest: dict[int, float] = {}
            for words in islice(product(*options), _MOST_READINGS):
                others, distances = self._space.within(sum(words, ()), limit, normalised=False)
                for other, distance in zip(others.tolist(), distances.tolist(), strict=True):
                    nearest[other] = min(distance, nearest.get(other, distance))
            for other, distance in nearest.items():
                same_entry = names.entry_of[other] == names.entry_of[sentence]
                if not same_entry and word not in names.sentences[other]:
                    yield Neighbour(sentence, other, distance)

    def harm(self, word: str, pronunciation: Pronunciation) -> float:
        """Expected errors if every other entry were said once. Infinite if the pronunciation
        makes a name sound exactly like another."""
        entry_of = self._names.entry_of
        nearest: dict[int, float] = {}
        for _, other, distance in self.near(word, pronunciation):
            entry = entry_of[other]
            if distance == 0:
                return np.inf
            nearest[entry] = min(distance, nearest.get(entry, distance))
        log_odds = _LOG_ODDS_AT_ZERO + _LOG_ODDS_PER_DISTANCE * np.array(list(nearest.values()))
        return float(np.sum(1 / (1 + np.exp(-log_odds))))


def homophones(
    names: Names, lexicon: Lexicon, inventory: Inventory
) -> list[tuple[Pronunciation, list[int]]]:
    """Groups of entries that can sound exactly alike. The recogniser answers with the first."""
    entries: dict[Pronunciation, dict[int, None]] = defaultdict(dict)
    for sentence, entry in enumerate(names.entry_of):
        for reading in names.readings(sentence, lexicon):
            entries[inventory.unstressed(reading)][entry] = None
    groups = {
        tuple(alike): reading for reading, alike in reversed(entries.items()) if len(alike) > 1
    }
    return [(reading, list(alike)) for alike, reading in sorted(groups.items())]
