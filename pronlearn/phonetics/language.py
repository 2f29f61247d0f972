"""What a language's words sound like, before anyone is heard. Figures are natural logarithms."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pronlearn.base.arrays import read_arrays, write_arrays
from pronlearn.base.compiled import kernel
from pronlearn.base.config import DATA_DIR
from pronlearn.phonetics.edit_model import EditModel
from pronlearn.phonetics.edits import length_of
from pronlearn.phonetics.g2p.ngram import STEPS_PER_NAT, Ngram, estimate
from pronlearn.phonetics.g2p.search import Trie, linked, sequence_cost
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon, Pronunciation
from pronlearn.phonetics.prior import Prior, load_prior, train_prior

SHIPPED_LANGUAGE = DATA_DIR / "prior" / "language.npz"
FORMAT_VERSION = 1
ORDER = 5  # of the n-grams

_PARTS = {"far": EditModel._fields, "words": Ngram._fields, "speech": Ngram._fields}
_NAMES = [f"{part}.{field}" for part, fields in _PARTS.items() for field in fields] + ["unigram"]
_MOST_PAIRS, _UNSEEN = 5000, 50.0
_FAR_COSTS = 0.6  # of near edits' costs, where there is nothing to count far ones from


class WordLikeness(NamedTuple):
    log_probability: np.ndarray  # of each pronunciation, as a word of the language
    log_ratio: np.ndarray  # that, over its probability as phones in no order


@dataclass(frozen=True, eq=False)
class Language:
    inventory: Inventory
    prior: Prior
    far: EditModel  # from an entry that is far off to what is said
    words: Ngram  # of the phones in a dictionary's words
    speech: Ngram  # of the phones in a few words of running speech
    unigram: np.ndarray  # [phone, then the edge of a word]

    @property
    def near(self) -> EditModel:
        return self.prior.edits

    def as_word(self, rows: np.ndarray) -> WordLikeness:
        """Half of all words are taken to resemble those of the dictionary, and get the 5-gram.
        The other half are only sayable, and get the trigram."""
        familiar = _by_ngram(self._tries[0], rows)
        sayable = self.by_trigram(rows)
        either = np.logaddexp(familiar, sayable) - np.log(2)
        unordered = np.where(rows >= 0, self.unigram[rows], 0).sum(axis=1) + self.unigram[-1]
        return WordLikeness(either, either - unordered)

    def by_trigram(self, rows: np.ndarray) -> np.ndarray:
        # The rows' filling of -1 indexes the edge of the word.
        phones = np.full((len(rows), rows.shape[1] + 3), -1)
        phones[:, 2:-1] = rows
        steps = self.trigram[phones[:, :-2], phones[:, 1:-1], phones[:, 2:]]
        return np.asarray(steps[:, 0] + (steps[:, 1:] * (rows >= 0)).sum(axis=1))

    def as_speech(self, rows: np.ndarray) -> np.ndarray:
        """The log probability of each row, as one or a few ordinary words."""
        return _by_ngram(self._tries[1], rows)

    @cached_property
    def trigram(self) -> np.ndarray:
        """[two back, one back, phone], where the last index stands for the edge of the word."""
        unscaled = self.prior.phonotactics + self.unigram
        return np.asarray(unscaled - np.logaddexp.reduce(unscaled, axis=2, keepdims=True))

    @cached_property
    def digest(self) -> str:
        tables = (*self.near, self.prior.phonotactics, *self.far, *self.words, *self.speech)
        return hashlib.sha256(b"".join(table.tobytes() for table in tables)).hexdigest()

    def save(self, path: Path) -> None:
        """All but the prior, which has its own file."""
        far = (each.astype(np.float16) for each in self.far)
        arrays = (*far, *self.words, *self.speech, self.unigram)
        write_arrays(path, FORMAT_VERSION, dict(zip(_NAMES, arrays, strict=True)))

    @cached_property
    def _tries(self) -> tuple[Trie, Trie]:
        return linked(self.words), linked(self.speech)


@cache
def load_language(path: Path = SHIPPED_LANGUAGE) -> Language:
    remedy = "Reinstall pronlearn, or build it with local/train_language.py."
    arrays = read_arrays(path, FORMAT_VERSION, _NAMES, "language model", remedy)
    stored = dict(zip(_NAMES, arrays, strict=True))

    def part(name: str) -> list[np.ndarray]:
        return [stored[f"{name}.{field}"] for field in _PARTS[name]]

    far = EditModel(*(each.astype(float) for each in part("far")))
    words, speech = Ngram(*part("words")), Ngram(*part("speech"))
    return Language(ARPABET, load_prior(), far, words, speech, stored["unigram"])


def language_of(lexicon: Lexicon, inventory: Inventory) -> Language:
    """From one lexicon alone. Where it has few variants, the inventory's clusters decide."""
    pairs = [pair for entry in lexicon.values() for pair in permutations(list(entry)[:4], 2)]
    words = [phones for entry in lexicon.values() for phones in entry]
    prior = train_prior(pairs[:: len(pairs) // _MOST_PAIRS + 1], words, inventory, _UNSEEN)
    far, ngram = EditModel(*(_FAR_COSTS * each for each in prior.edits)), ngram_of(words, inventory)
    return Language(inventory, prior, far, ngram, ngram, unigram_of(words, inventory))


def unigram_of(words: Sequence[Pronunciation], inventory: Inventory) -> np.ndarray:
    phones = [inventory.index[phone] for word in words for phone in word]
    counts = 1 + np.append(np.bincount(phones, minlength=len(inventory.phones)), len(words))
    return np.asarray(np.log(counts / counts.sum()))


def ngram_of(
    pronunciations: Iterable[Pronunciation], inventory: Inventory, order: int = ORDER
) -> Ngram:
    # One sequence of all the phones, since the n-gram has no price for what it never saw.
    sequences = [
        np.array([1 + inventory.index[phone] for phone in each])
        for each in (inventory.phones, *pronunciations)
    ]
    return estimate(sequences, order, discount_scale=1.0)


@kernel()
def _by_ngram(trie: Trie, rows: np.ndarray) -> np.ndarray:
    totals, tokens = np.empty(len(rows)), rows + 1
    for number in range(len(rows)):
        cost = sequence_cost(trie, tokens[number, : length_of(rows[number])])
        totals[number] = -cost / STEPS_PER_NAT
    return totals
