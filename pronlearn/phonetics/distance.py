"""Levenshtein distances in pronunciation space (the paper's section 4.2)."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np

from pronlearn.base.compiled import kernel
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation

_ROUNDING = 1e-5  # lets a name at exactly the limit count as within it


def distance(a: Pronunciation, b: Pronunciation, confusion: np.ndarray, indel: float) -> float:
    """d(a, b) = C(M, N) / max(M, N)."""
    return float(NameSpace([[b]], confusion, indel).row(a)[0])


class NameSpace:
    """Names as points in pronunciation space. A name with several pronunciations is as near as
    its nearest. Rows of the G×G matrix are computed on request, so learning never holds it."""

    def __init__(
        self,
        names: Sequence[Iterable[Pronunciation]],
        confusion: np.ndarray,
        indel: float,
        inventory: Inventory = ARPABET,
    ) -> None:
        self._index = inventory.index
        # Sorted, so that a name reuses the table columns of the prefix it shares with the last.
        points = sorted(
            (self._encode(pronunciation), name)
            for name, pronunciations in enumerate(names)
            for pronunciation in pronunciations
        )
        codes = [code for code, _ in points]
        self._size = len(names)
        self._names = np.array([name for _, name in points], np.int32)
        self._phones = np.frombuffer(bytearray(b"".join(codes)), np.uint8)
        self._first = np.fromiter(accumulate(map(len, codes), initial=0), np.int32)
        self._shared, self._fork = _shared_prefixes(self._phones, self._first)
        self._longest = max(map(len, codes))
        self._confusion = np.asarray(confusion, np.float32)
        self._indel = np.float32(indel)

    def within(
        self, pronunciation: Pronunciation, limit: float, normalised: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """The names no farther than `limit` from `pronunciation`, and their distances."""
        costs = np.ascontiguousarray(self._confusion[list(self._encode(pronunciation))].T)
        points, distances = _within(
            costs,
            self._indel,
            (self._phones, self._first, self._shared, self._fork, self._longest),
            limit + _ROUNDING,
            normalised,
        )
        names, inverse = np.unique(self._names[points], return_inverse=True)
        nearest = np.full(len(names), np.inf, np.float32)
        np.minimum.at(nearest, inverse, distances)
        return names, nearest

    def row(self, pronunciation: Pronunciation) -> np.ndarray:
        return self.within(pronunciation, math.inf)[1]

    def matrix(self, names: Sequence[Iterable[Pronunciation]]) -> np.ndarray:
        """N(s, t) for each s in `names`, in half precision: 385 MB for 13,875 names."""
        matrix = np.empty((len(names), self._size), np.float16)
        for s, pronunciations in enumerate(names):
            matrix[s] = np.min([self.row(each) for each in pronunciations], axis=0)
        return matrix

    def _encode(self, pronunciation: Pronunciation) -> bytes:
        return bytes([self._index[phone] for phone in pronunciation])


@kernel()
def _shared_prefixes(phones: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Phones that each point shares with the one before, and the next point that shares fewer."""
    shared = np.zeros(len(first) - 1, np.int32)
    for point in range(1, len(shared)):
        mine, before = first[point], first[point - 1]
        limit = min(first[point + 1] - mine, mine - before)
        same = 0
        while same < limit and phones[mine + same] == phones[before + same]:
            same += 1
        shared[point] = same
    fork = np.empty_like(shared)
    for point in range(len(shared) - 1, -1, -1):
        later = point + 1
        while later < len(shared) and shared[later] >= shared[point]:
            later = fork[later]
        fork[point] = later
    return shared, fork


@kernel(fastmath={"nnan", "nsz"})
def _within(
    costs: np.ndarray,
    indel: np.float32,
    points: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int],
    limit: float,
    normalised: bool,
) -> tuple[np.ndarray, np.ndarray]:
    phones, first, shared, fork, longest = points
    size = costs.shape[1]
    table = np.empty((longest + 1, size + 1), np.float32)
    least = np.zeros(longest + 1, np.float32)  # no name with this prefix can cost less
    for i in range(size + 1):
        table[0, i] = i * indel
    found, distances = np.empty(len(shared), np.int32), np.empty(len(shared), np.float32)
    count = depth = point = 0
    largest_budget = limit * (max(size, longest) if normalised else 1)
    while point < len(shared):
        length = first[point + 1] - first[point]
        divisor = max(size, length) if normalised else 1
        budget = limit * divisor
        depth = min(depth, shared[point])
        while depth < length and least[depth] <= budget:
            above, here = np.uintp(depth), np.uintp(depth + 1)
            phone = phones[first[point] + depth]
            cost = lowest = table[here, 0] = table[above, 0] + indel
            for i in range(size):
                this, following = np.uintp(i), np.uintp(i + 1)
                step = min(table[above, this] + costs[phone, this], table[above, following] + indel)
                cost = table[here, following] = min(step, cost + indel)
                lowest = min(lowest, cost)
            depth += 1
            least[depth] = lowest
        if depth == length and table[length, size] <= budget:
            found[count], distances[count] = point, table[length, size] / divisor
            count += 1
        point += 1
        if least[depth] > largest_budget:  # skip every name that starts this way
            while point < len(shared) and shared[point] >= depth:
                point = fork[point]
    return found[:count], distances[:count]
