"""How one pronunciation turns into another: a cost for each edit, counted from pairs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.base.compiled import kernel
from pronlearn.phonetics.confusion import linguistic
from pronlearn.phonetics.edits import edit_costs, length_of
from pronlearn.phonetics.phones import Inventory, Pronunciation

Pair = tuple[Pronunciation, Pronunciation]  # a source, and what it became; unstressed

# Rates added to those counted: people also depart from a dictionary in ways that it never shows.
_LEAST_RATE, _LEAST_CLASS_RATE, _LEAST_CLUSTER_RATE = 3e-5, 3e-4, 4e-3
_BACK_OFF = 3.0  # counts
_ITERATIONS = 3


class EditModel(NamedTuple):
    """An edit's cost is its log odds against leaving that place as it is."""

    substitution: np.ndarray  # [source's phone, new phone]
    insertion: np.ndarray  # [start, inside or end; phone]
    deletion: np.ndarray  # as insertion

    def costs(self, sources: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """[source, row], of the cheapest edits. Both are as `edits.encoded` has them."""
        return _costs(*self, sources, rows)[0]

    def changed(self, sources: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """log P(row | source, and that they differ), as [source, row]. -inf where they do not."""
        costs, total_odds = _costs(*self, sources, rows)
        return np.where(costs > 0, -costs - np.log(total_odds - 1)[:, None], -np.inf)


def train_edits(pairs: Sequence[Pair], inventory: Inventory, unseen: float = 0) -> EditModel:
    """Each round aligns the pairs at the costs of the round before.

    Every phone and gap counts as `unseen` more times kept as it is.
    """
    size = len(inventory.phones)
    vowel = np.array([phone in inventory.vowels for phone in inventory.phones])
    least = np.where(vowel[:, None] == vowel, _LEAST_CLASS_RATE, _LEAST_RATE)
    least = np.where(linguistic(inventory), least, _LEAST_CLUSTER_RATE)
    gaps = np.full((3, size), 6.0)
    model = EditModel(-np.log(least) * (1 - np.eye(size)), gaps, gaps)
    numbered = [[[inventory.index[phone] for phone in each] for each in pair] for pair in pairs]
    for _ in range(_ITERATIONS):
        # [place, phone of the source or nothing, new phone or nothing]
        counts = np.zeros((3, size + 1, size + 1))
        for old, new in numbered:
            counts[:, size, size] += 1, len(old) - 1, 1
            for step in _align(old, new, model):
                counts[step] += 1
        kept = counts[:, range(size), range(size)] + 1 + unseen
        substitution = counts[:, :size, :size].sum(axis=0) / kept.sum(axis=0)[:, None] + least
        insertion = counts[:, size, :size] / (counts[:, size, size:] + unseen) + _LEAST_RATE
        deletion = counts[:, :size, size] / (kept + _BACK_OFF) + _LEAST_CLASS_RATE
        costs = [-np.log(np.minimum(each, 0.5)) for each in (substitution, insertion, deletion)]
        model = EditModel(costs[0] * (1 - np.eye(size)), costs[1], costs[2])
    return model


def _align(old: list[int], new: list[int], model: EditModel) -> Iterator[tuple[int, int, int]]:
    prices = _prices(*model, np.array(old, np.int32)).tolist()
    nothing = len(model.substitution)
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
        where = _place(i - 1, len(old)) if a else _place(i, len(old) + 1)
        yield where, old[i - 1] if a else nothing, new[j - 1] if b else nothing
        i, j = i - a, j - b


@kernel()
def _place(at: int, count: int) -> int:
    """0 for the first, 2 for the last, and 1 for those between."""
    return 0 if at == 0 else 2 if at == count - 1 else 1


@kernel()
def _prices(
    substitution: np.ndarray, insertion: np.ndarray, deletion: np.ndarray, source: np.ndarray
) -> np.ndarray:
    """[slot, choice], as in phonetics.edits."""
    size = length_of(source)
    prices = np.zeros((2 * size + 1, len(substitution) + 1))
    for at in range(size + 1):
        for phone in range(len(substitution)):
            prices[2 * at, phone] = insertion[_place(at, size + 1), phone]
            if at < size:
                prices[2 * at + 1, phone] = substitution[source[at], phone]
                prices[2 * at + 1, -1] = deletion[_place(at, size), source[at]]
    return prices


# `learn --calls` at 13,875 names is 2.2 times as fast as with NumPy for each source.
@kernel()
def _costs(
    substitution: np.ndarray,
    insertion: np.ndarray,
    deletion: np.ndarray,
    sources: np.ndarray,
    rows: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Also, for each source, the sum of the odds of all that it may become."""
    costs, total_odds = np.empty((len(sources), len(rows))), np.ones(len(sources))
    for number in range(len(sources)):
        prices = _prices(substitution, insertion, deletion, sources[number])
        for slot in prices:
            total_odds[number] *= np.exp(-slot).sum()
        for at, cost in enumerate(edit_costs(prices, rows)):
            costs[number, at] = cost
    return costs, total_odds
