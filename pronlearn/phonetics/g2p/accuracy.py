"""CMUdict split into training and held-out words, and a model's accuracy on them."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pronlearn.phonetics import cmudict
from pronlearn.phonetics.g2p.graphones import is_spellable
from pronlearn.phonetics.g2p.model import SpellingModel
from pronlearn.phonetics.phones import Pronunciation, unstressed

HELD_OUT_WORDS = 5800  # as many as the paper tests on
_SEED = 0


class WordSplit(NamedTuple):
    """Words with their unstressed pronunciations. No word is in two parts."""

    test: dict[str, list[Pronunciation]]
    development: dict[str, list[Pronunciation]]
    training: dict[str, list[Pronunciation]]


def split_cmudict() -> WordSplit:
    entries = [
        (word, list(dict.fromkeys(map(unstressed, pronunciations))))
        for word, pronunciations in cmudict.entries().items()
        if is_spellable(word)
    ]
    # A hash shuffles alike in every version of Python and NumPy.
    entries.sort(key=lambda entry: hashlib.sha256(f"{_SEED} {entry[0]}".encode()).digest())
    size = HELD_OUT_WORDS
    return WordSplit(
        dict(entries[:size]), dict(entries[size : 2 * size]), dict(entries[2 * size :])
    )


def count_right(model: SpellingModel, words: Mapping[str, Sequence[Pronunciation]], n: int) -> int:
    """How many words have one of their pronunciations, exactly, among the `n` best guesses."""
    return sum(
        any(guess in truths for guess, _ in model.guesses(word, n))
        for word, truths in words.items()
    )
