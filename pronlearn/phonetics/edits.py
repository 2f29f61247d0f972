"""Single edits of a pronunciation, as a table of [slot, choice].

Odd slots are its phones, and even ones the gaps around them. The choices are the inventory's
phones, then nothing. So an edit substitutes, deletes or inserts, or leaves all as it is.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pronlearn.compiled import kernel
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


@kernel()
def all_edited(seed: np.ndarray, phones: int) -> np.ndarray:
    """The result of each edit of the flattened table, as `encoded` has them."""
    rows = np.full(((2 * len(seed) + 1) * (phones + 1), len(seed) + 1), -1, np.int32)
    for edit in range(len(rows)):
        slot, choice = divmod(edit, phones + 1)
        size = slot // 2
        for at in range(size):
            rows[edit, at] = seed[at]
        if choice < phones:
            rows[edit, size] = choice
            size += 1
        for at in range((slot + 1) // 2, len(seed)):
            rows[edit, size] = seed[at]
            size += 1
    return rows


@kernel(allocates=False)
def length_of(row: np.ndarray) -> int:
    size = len(row)
    while size and row[size - 1] < 0:
        size -= 1
    return size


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
