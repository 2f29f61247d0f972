"""Candidates that suit many recordings a little, which no one recording's N-best list holds.

They are built from single edits of a word's first baseline, numbered as in phonetics.edits. The
gains of several edits are assumed to add; the score table then measures them.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.phonetics.edits import edited
from pronlearn.phonetics.phones import Inventory, Pronunciation

_MOST_GAIN = round(6 * NAT)  # fits a byte
_UNHELPFUL = round(-0.75 * NAT)  # the gain assumed for an edit that a recording did not list
_LARGE_GAIN = 0.75 * NAT  # beyond it, more recordings count for more than more gain
_PRICE_SHARE = 0.3
_EDITS = 24
_MOST_TOGETHER = 3
_IMAGINED = 64
_FEWEST_DONORS, _MOST_DONORS = 12, 400


class EditCosts(NamedTuple):
    substitution: np.ndarray  # [seed's phone, new phone], zero on the diagonal
    insertion: float
    deletion: float

    def table(self, seed: Pronunciation, inventory: Inventory) -> np.ndarray:
        """[slot, choice]."""
        prices = np.full((2 * len(seed) + 1, len(inventory.phones) + 1), self.insertion)
        prices[1::2, :-1] = self.substitution[[inventory.index[phone] for phone in seed]]
        prices[::2, -1], prices[1::2, -1] = 0, self.deletion
        return prices


def helpful_edits(gains: np.ndarray, most: int) -> list[list[float]]:
    """One recording's best single edits, and their gains."""
    flat = np.minimum(gains.ravel(), _MOST_GAIN)
    best = np.argsort(-flat, kind="stable")[:most]
    best = best[flat[best] >= 1]
    return [best.tolist(), np.round(flat[best]).astype(int).tolist()]


def edit_gains(
    seed: Pronunciation, listed: Sequence[np.ndarray], inventory: Inventory
) -> np.ndarray:
    """[recording, edit], from what `helpful_edits` listed."""
    gains = np.full(
        (len(listed), (2 * len(seed) + 1) * (len(inventory.phones) + 1)), _UNHELPFUL, np.int8
    )
    for row, (edits, found) in zip(gains, listed, strict=True):
        row[edits] = np.minimum(found, _MOST_GAIN)
    return gains


class Habits:
    """How these speakers, on this channel, depart from the baseline in any word."""

    def __init__(
        self, words: Iterable[tuple[Pronunciation, np.ndarray]], inventory: Inventory
    ) -> None:
        self._choices = choices = len(inventory.phones) + 1
        donors: dict[object, list[np.ndarray]] = defaultdict(list)
        for seed, gains in words:
            for slot, kinds in enumerate(_kinds(seed)):
                for kind in kinds:
                    if len(donors[kind]) < _MOST_DONORS:
                        donors[kind].extend(gains[:4, slot * choices : (slot + 1) * choices].copy())
        self._donors = {
            k: np.array(rows) for k, rows in donors.items() if len(rows) >= _FEWEST_DONORS
        }

    def imagine(self, seed: Pronunciation) -> np.ndarray:
        """[imagined recording, edit]: each slot takes the gains of a like slot in a real one."""
        random = np.random.default_rng(zlib.crc32(" ".join(seed).encode()))
        slots = []
        for kinds in _kinds(seed):
            known = [self._donors[kind] for kind in kinds if kind in self._donors]
            donors = known[0] if known else np.full((1, self._choices), _UNHELPFUL, np.int8)
            slots.append(donors[np.resize(random.permutation(len(donors)), _IMAGINED)])
        return np.hstack(slots)


def consensus(
    seed: Pronunciation,
    gains: np.ndarray,
    weights: np.ndarray,
    costs: EditCosts,
    count: int,
    inventory: Inventory,
) -> dict[Pronunciation, tuple[float, Sequence[int]]]:
    """The pronunciations worth most over the weighted rows of `gains`, with cost and edits."""
    prices, choices = costs.table(seed, inventory).ravel(), len(inventory.phones) + 1
    gains = gains.astype(np.float32)
    merit = weights @ _worth(gains) - _PRICE_SHARE * prices
    edits = [
        edit for edit in np.argsort(-merit, kind="stable")[:_EDITS].tolist() if merit[edit] > 0
    ]
    found: dict[Pronunciation, tuple[float, Sequence[int]]] = {}
    level: list[tuple[int, ...]] = [()]
    for _ in range(_MOST_TOGETHER):
        # Edits in neighbouring slots usually explain the same frames twice.
        grown = sorted(
            {
                tuple(sorted((*chosen, edit)))
                for chosen in level
                for edit in edits
                if all(abs(edit // choices - other // choices) > 1 for other in chosen)
            }
        )
        if not grown:
            break
        totals = weights @ _worth(gains[:, grown].sum(axis=2)) - _PRICE_SHARE * prices[grown].sum(
            axis=1
        )
        level = [
            grown[at] for at in np.argsort(-totals, kind="stable")[: -(-count // _MOST_TOGETHER)]
        ]
        found |= {
            edited(seed, each, inventory): (float(prices[list(each)].sum()), each) for each in level
        }
    return {phones: how for phones, how in found.items() if phones}


def edits_between(seed: Pronunciation, phones: Pronunciation, inventory: Inventory) -> list[int]:
    edits, choices = [], len(inventory.phones) + 1
    for kind, a, a_end, b, b_end in SequenceMatcher(None, seed, phones).get_opcodes():
        if kind != "equal":
            new = [inventory.index[phone] for phone in phones[b:b_end]]
            new += [choices - 1] * (a_end - a - len(new))
            slots = [2 * at + 1 for at in range(a, a_end)] + [2 * a_end] * (len(new) - a_end + a)
            edits += [slot * choices + choice for slot, choice in zip(slots, new, strict=True)]
    return edits


def _worth(gains: np.ndarray) -> np.ndarray:
    return _LARGE_GAIN * np.log1p(np.maximum(gains, 0) / _LARGE_GAIN)


def _kinds(seed: Pronunciation) -> list[tuple[object, object]]:
    """For each slot, what it has in common with others: much, then less."""
    kinds: list[tuple[object, object]] = []
    for slot in range(2 * len(seed) + 1):
        place = "start" if slot < 2 else "end" if slot >= 2 * len(seed) - 1 else "inside"
        phone = seed[max(slot - 1, 0) // 2]
        kinds.append(((slot % 2, place, phone), phone if slot % 2 else place))
    return kinds
