"""Candidate pronunciations within a search radius (the paper's sections 4.3 and 6.1)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pronlearn.phonetics.phones import ARPABET, VOID, Inventory, Pronunciation

# The phones to choose from at each place in a word, left to right. It stands for every
# combination without listing them.
Lattice: TypeAlias = tuple[tuple[str, ...], ...]


def lattice_of(pronunciation: Pronunciation) -> Lattice:
    return tuple((phone,) for phone in pronunciation)


def lattices_of(pronunciations: Iterable[Pronunciation]) -> list[Lattice]:
    return [lattice_of(pronunciation) for pronunciation in pronunciations]


@dataclass(frozen=True)
class Candidates:
    """P_Can. Sequences run left to right, which is p_M down to p_1 in the paper's numbering."""

    lattice: Lattice
    reach: tuple[float, ...]  # d_t(p_m): the distance to each phone's farthest candidate

    @property
    def counts(self) -> tuple[int, ...]:
        """N_M ... N_1."""
        return tuple(map(len, self.lattice))

    @property
    def size(self) -> int:
        """X."""
        return math.prod(self.counts)

    def index(self, choices: Sequence[int]) -> int:
        """x for the phone indices n_M ... n_1 (equation 3)."""
        x = 0
        for n, count in zip(choices, self.counts, strict=True):
            x = x * count + n
        return x

    def choices(self, x: int) -> tuple[int, ...]:
        """n_M ... n_1 for the pronunciation index x (equation 4)."""
        counts = self.counts
        return tuple(x // math.prod(counts[m + 1 :]) % counts[m] for m in range(len(counts)))

    def pronunciation(self, x: int) -> Pronunciation:
        chosen = (options[n] for options, n in zip(self.lattice, self.choices(x), strict=True))
        return tuple(phone for phone in chosen if phone != VOID)

    def __iter__(self) -> Iterator[Pronunciation]:
        return map(self.pronunciation, range(self.size))


@dataclass(frozen=True, eq=False)
class CandidateGenerator:
    confusion: np.ndarray  # M, in the order of the inventory
    r0: float
    void_cost: float  # M(p, void)
    M_max: int
    inventory: Inventory = ARPABET

    def radius(self, length: int) -> float:
        """r0, reduced for words of more than M_max phones."""
        return self.r0 * (self.M_max - 1) / (length - 1) if length > self.M_max else self.r0

    def around(self, baseline: Pronunciation) -> Candidates:
        """Each phone's candidates come nearest first, and alphabetically among equals."""
        radius, inventory = self.radius(len(baseline)), self.inventory
        lattice, reach = [], []
        for phone in baseline:
            costs = dict(
                zip(inventory.phones, self.confusion[inventory.index[phone]].tolist(), strict=True)
            )
            costs[VOID] = self.void_cost
            near = sorted((cost, other) for other, cost in costs.items() if cost < radius)
            lattice.append(tuple(inventory.with_stress_of(other, phone) for _, other in near))
            reach.append(near[-1][0])
        return Candidates(tuple(lattice), tuple(reach))


def outreach_distance(words: Sequence[Candidates]) -> float:
    """d_t of the name made of these words (equation 2)."""
    reach = [distance for word in words for distance in word.reach]
    return sum(reach) / len(reach)
