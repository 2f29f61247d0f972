"""Single edits of a pronunciation, as a table of [slot, choice].

Odd slots are its phones, and even ones the gaps around them. The choices are the inventory's
phones, then nothing. So an edit substitutes, deletes or inserts, or leaves all as it is.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pronlearn.base.compiled import kernel
from pronlearn.phonetics.phones import Inventory, Pronunciation


def edited(seed: Pronunciation, edits: Iterable[int], inventory: Inventory) -> Pronunciation:
    """`edits` index the flattened table, and lie in different slots."""
    choices = (*inventory.phones, "")
    slots = [""] * (2 * len(seed) + 1)
    slots[1::2] = seed
    for edit in edits:
        slots[edit // len(choices)] = choices[edit % len(choices)]
    return tuple(filter(None, slots))


def encoded(pronunciations: Sequence[Pronunciation], inventory: Inventory) -> np.ndarray:
    """A row of phone indices for each, filled up with -1."""
    rows = np.full((len(pronunciations), max(map(len, pronunciations))), -1, np.int32)
    for row, phones in zip(rows, pronunciations, strict=True):
        row[: len(phones)] = [inventory.index[phone] for phone in phones]
    return rows


def decoded(row: np.ndarray, inventory: Inventory) -> Pronunciation:
    return tuple([inventory.phones[index] for index in row.tolist() if index >= 0])


def all_edited(seed: np.ndarray, phones: int) -> np.ndarray:
    """The result of each edit of the flattened table, as `encoded` has them."""
    choices = [*range(phones), -1]
    rows = np.full((2 * len(seed) + 1, len(choices), len(seed) + 1), -1, np.int32)
    for slot, own in enumerate(rows):
        at, rest = slot // 2, seed[(slot + 1) // 2 :]
        own[:, :at], own[:, at] = seed[:at], choices
        own[:-1, at + 1 : at + 1 + len(rest)] = own[-1, at : at + len(rest)] = rest
    return rows.reshape(-1, len(seed) + 1)


@kernel()
def length_of(row: np.ndarray) -> int:
    size = len(row)
    while size and row[size - 1] < 0:
        size -= 1
    return size


# `learn` is 1.6 times as fast as with this table in NumPy.
@kernel()
def edit_costs(prices: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The cheapest way to edit a seed into each row, at the seed's `prices[slot, choice]`."""
    size = len(prices) // 2
    costs, table = np.empty(len(rows)), np.empty(size + 1)
    for number in range(len(rows)):
        table[0] = 0
        for at in range(size):
            table[at + 1] = table[at] + prices[2 * at + 1, -1]
        for k in range(length_of(rows[number])):
            phone, diagonal = rows[number, k], table[0]
            table[0] += prices[0, phone]
            for at in range(size):
                kept, diagonal = diagonal + prices[2 * at + 1, phone], table[at + 1]
                inserted = diagonal + prices[2 * at + 2, phone]
                table[at + 1] = min(kept, inserted, table[at] + prices[2 * at + 1, -1])
        costs[number] = table[size]
    return costs
