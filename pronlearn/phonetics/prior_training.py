"""Counts the tables of phonetics.prior from a dictionary and from wrong entries for its words."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations

import numpy as np

from pronlearn.phonetics.confusion import linguistic
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation
from pronlearn.phonetics.prior import Prior, place
from pronlearn.phonetics.stress import count_stress

Pair = tuple[Pronunciation, Pronunciation]  # an entry, and what is said instead; unstressed

# Rates added to those counted: people also depart from a dictionary in ways that it never shows.
_LEAST_RATE, _LEAST_CLASS_RATE, _LEAST_CLUSTER_RATE = 3e-5, 3e-4, 4e-3
_BACK_OFF = 3.0  # counts
_ITERATIONS = 3
_MOST_PAIRS, _UNSEEN = 5000, 50.0


def train_prior(
    pairs: Sequence[Pair], words: Sequence[Pronunciation], inventory: Inventory, unseen: float = 0
) -> Prior:
    """Each round aligns the pairs at the costs of the round before.

    Every phone and gap counts as `unseen` more times kept as it is.
    """
    size = len(inventory.phones)
    vowel = np.array([phone in inventory.vowels for phone in inventory.phones])
    least = np.where(vowel[:, None] == vowel, _LEAST_CLASS_RATE, _LEAST_RATE)
    least = np.where(linguistic(inventory), least, _LEAST_CLUSTER_RATE)
    fixed = _phonotactics(words, inventory), count_stress(words, inventory), inventory
    gaps = np.full((3, size), 6.0)
    prior = Prior(-np.log(least) * (1 - np.eye(size)), gaps, gaps, *fixed)
    for _ in range(_ITERATIONS):
        # [place, phone of the entry or nothing, phone said or nothing]
        counts = np.zeros((3, size + 1, size + 1))
        for entry, said in pairs:
            counts[:, size, size] += 1, len(entry) - 1, 1
            for step in _align(entry, said, prior):
                counts[step] += 1
        kept = counts[:, range(size), range(size)] + 1 + unseen
        substitution = counts[:, :size, :size].sum(axis=0) / kept.sum(axis=0)[:, None] + least
        insertion = counts[:, size, :size] / (counts[:, size, size:] + unseen) + _LEAST_RATE
        deletion = counts[:, :size, size] / (kept + _BACK_OFF) + _LEAST_CLASS_RATE
        costs = [-np.log(np.minimum(each, 0.5)) for each in (substitution, insertion, deletion)]
        prior = Prior(costs[0] * (1 - np.eye(size)), costs[1], costs[2], *fixed)
    return prior


def prior_of(lexicon: Lexicon, inventory: Inventory) -> Prior:
    """From one lexicon alone. Where it has few variants, the inventory's clusters decide."""
    pairs = [pair for entry in lexicon.values() for pair in permutations(list(entry)[:4], 2)]
    words = [phones for entry in lexicon.values() for phones in entry]
    return train_prior(pairs[:: len(pairs) // _MOST_PAIRS + 1], words, inventory, _UNSEEN)


def _align(
    entry: Pronunciation, said: Pronunciation, prior: Prior
) -> Iterator[tuple[int, int, int]]:
    prices, nothing = prior.prices(entry).tolist(), len(prior.substitution)
    old, new = ([prior.inventory.index[phone] for phone in each] for each in (entry, said))
    best: dict[tuple[int, int], tuple[float, int, int]] = {(0, 0): (0.0, 0, 0)}
    for i in range(len(old) + 1):
        for j in range(not i, len(new) + 1):
            best[i, j] = min(
                (best[i - a, j - b][0] + prices[2 * i - a][new[j - 1] if b else nothing], a, b)
                for a, b in ((1, 1), (1, 0), (0, 1))
                if a <= i and b <= j
            )
    i, j = len(old), len(new)
    while i or j:
        _, a, b = best[i, j]
        where = place(i - 1, len(old)) if a else place(i, len(old) + 1)
        yield where, old[i - 1] if a else nothing, new[j - 1] if b else nothing
        i, j = i - a, j - b


def _phonotactics(words: Iterable[Pronunciation], inventory: Inventory) -> np.ndarray:
    edge = len(inventory.phones)
    counts = np.zeros((edge + 1,) * 3)
    for word in words:
        phones = [edge, edge, *(inventory.index[phone] for phone in word), edge]
        for trigram in zip(phones, phones[1:], phones[2:], strict=False):
            counts[trigram] += 1
    unigram = probability = (counts.sum(axis=(0, 1)) + 1) / (counts.sum() + edge + 1)
    for seen in (counts.sum(axis=0), counts):
        weight = _BACK_OFF * np.maximum(np.count_nonzero(seen, axis=-1, keepdims=True), 1)
        probability = (seen + weight * probability) / (seen.sum(axis=-1, keepdims=True) + weight)
    return np.asarray(np.log(probability / unigram))
