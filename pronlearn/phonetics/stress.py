"""Stress for a pronunciation that has none: from the word's own entries, else from its shape."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

import numpy as np

from pronlearn.phonetics.phones import Inventory, Pronunciation

_MOST_SYLLABLES = 4  # that are told apart, from either end
_BACK_OFF = 4.0  # counts
_INHERITED = 2.5  # log odds for the stress of the entry's vowel in the same place


def count_stress(words: Iterable[Pronunciation], inventory: Inventory) -> np.ndarray:
    """log P(digit), as [vowel, vowels before, vowels after, next vowel, last vowel, digit]."""
    vowels = len(inventory.vowels)
    counts = np.zeros((vowels, _MOST_SYLLABLES, _MOST_SYLLABLES, vowels + 1, vowels + 1, 3))
    for word in words:
        for at, context in _syllables(inventory.unstressed(word), inventory):
            if word[at][-1].isdigit():
                counts[(*context, int(word[at][-1]))] += 1
    probability = np.full(3, 1 / 3)
    for ignored in ((1, 2, 3, 4), (3, 4), (4,), ()):
        seen = counts.sum(axis=ignored, keepdims=True)
        probability = (seen + _BACK_OFF * probability) / (
            seen.sum(axis=-1, keepdims=True) + _BACK_OFF
        )
    return np.asarray(np.log(probability))


def with_stress(
    phones: Pronunciation, entries: Iterable[Pronunciation], table: np.ndarray, inventory: Inventory
) -> Pronunciation:
    """One vowel gets the primary stress. `entries` are the word's known pronunciations."""
    if phones != inventory.unstressed(phones):
        return phones
    stressed = [each for each in entries if each != inventory.unstressed(each)]
    marked = {inventory.unstressed(each): each for each in reversed(stressed)}
    if phones in marked:
        return marked[phones]
    odds = {at: table[context].copy() for at, context in _syllables(phones, inventory)}
    if marked:
        nearest = max(marked, key=lambda plain: SequenceMatcher(None, plain, phones).ratio())
        for old, new in _same_syllables(nearest, phones, inventory):
            if (digit := marked[nearest][old][-1]).isdigit():
                odds[new][int(digit)] += _INHERITED * (2 if nearest[old] == phones[new] else 1)
    primary = max(odds, key=lambda at: odds[at][1] - odds[at][::2].max(), default=None)
    digits = {at: "1" if at == primary else "02"[own[::2].argmax()] for at, own in odds.items()}
    return tuple(phone + digits.get(at, "") for at, phone in enumerate(phones))


def _syllables(
    phones: Pronunciation, inventory: Inventory
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each vowel's position, and its index into the table."""
    names, most = sorted(inventory.vowels), _MOST_SYLLABLES - 1
    positions = [at for at, phone in enumerate(phones) if phone in inventory.vowels]
    numbers = [*(names.index(phones[at]) for at in positions), len(names)]
    for k, at in enumerate(positions):
        after = len(positions) - 1 - k
        yield at, (numbers[k], min(k, most), min(after, most), numbers[k + 1], numbers[k - 1])


def _same_syllables(
    old: Pronunciation, new: Pronunciation, inventory: Inventory
) -> Iterator[tuple[int, int]]:
    """Positions of the vowels that answer to each other."""
    for _, a, a_end, b, b_end in SequenceMatcher(None, old, new).get_opcodes():
        olds = [at for at in range(a, a_end) if old[at] in inventory.vowels]
        news = [at for at in range(b, b_end) if new[at] in inventory.vowels]
        yield from zip(olds, news, strict=False)
