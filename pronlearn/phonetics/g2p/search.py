"""Beam search for the likeliest graphone sequences that spell a word."""

from typing import NamedTuple

import numpy as np

from pronlearn.base.compiled import kernel
from pronlearn.phonetics.g2p.ngram import BOUNDARY, STEPS_PER_NAT, Ngram

_BEAM = 12 * STEPS_PER_NAT
_START = 1 + BOUNDARY  # the node of the history before the first letter


class Trie(NamedTuple):
    """An `Ngram` with the links that search needs, which take less time to find than to read."""

    token: np.ndarray
    cost: np.ndarray
    backoff: np.ndarray
    first_child: np.ndarray  # one longer than the rest: a node's children end at the next's first
    suffix: np.ndarray  # the node of this n-gram without its oldest token


def linked(ngram: Ngram) -> Trie:
    first_child = np.ones(len(ngram.token) + 1, dtype=np.int32)
    first_child[1:] += np.cumsum(ngram.child_count, dtype=np.int32)
    suffix = np.zeros(len(ngram.token), dtype=np.int32)
    _link_suffixes(ngram.token, first_child, suffix)
    return Trie(ngram.token, ngram.cost, ngram.backoff, first_child, suffix)


@kernel()
def best_paths(
    trie: Trie, first_token: np.ndarray, letters: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """At most `width` rows of tokens, one token a letter, and the cost of each row.

    The tokens of a letter run from `first_token[letter]` up to `first_token[letter + 1]`.
    """
    token, cost, backoff, first_child, suffix = trie
    nodes = np.full((len(letters) + 1, width), _START)
    sources = np.zeros_like(nodes)
    costs = np.zeros(width, dtype=np.int64)
    alive = 1
    for step, letter in enumerate(letters):
        low, high = first_token[letter], first_token[letter + 1]
        found = np.empty((alive * (high - low), 3), dtype=np.int64)  # cost, source, node
        taken_by = np.full(high - low, -1)
        count, limit = 0, 2**60
        for source in range(alive):
            node, so_far = nodes[step, source], costs[source]
            while so_far <= limit:
                child = _find(token, first_child, node, low)
                while child < first_child[node + 1] and token[child] < high:
                    # Only the longest history that has seen a token prices it.
                    if taken_by[token[child] - low] != source:
                        taken_by[token[child] - low] = source
                        total = so_far + cost[child]
                        if total <= limit:
                            found[count, 0], found[count, 1], found[count, 2] = total, source, child
                            count += 1
                            limit = min(limit, total + _BEAM)
                    child += 1
                if node == 0:
                    break
                so_far += backoff[node]
                node = suffix[node]
        alive = _keep_cheapest(found, count, limit, costs, sources[step + 1], nodes[step + 1])

    paths = np.empty((alive, len(letters)), dtype=np.int64)
    for row in range(alive):
        costs[row] += _end_cost(trie, nodes[-1, row])
        slot = row
        for step in range(len(letters), 0, -1):
            paths[row, step - 1] = token[nodes[step, slot]]
            slot = sources[step, slot]
    return paths, costs[:alive]


@kernel()
def sequence_cost(trie: Trie, tokens: np.ndarray) -> int:
    """Of a whole sequence, its end included. The model must know every token."""
    node, cost = _START, 0
    for token in tokens:
        child = _find(trie.token, trie.first_child, node, token)
        while child == trie.first_child[node + 1] or trie.token[child] != token:
            cost += trie.backoff[node]
            node = trie.suffix[node]
            child = _find(trie.token, trie.first_child, node, token)
        node, cost = child, cost + trie.cost[child]
    return cost + _end_cost(trie, node)


@kernel()
def _keep_cheapest(
    found: np.ndarray,
    count: int,
    limit: int,
    costs: np.ndarray,
    sources: np.ndarray,
    nodes: np.ndarray,
) -> int:
    """Fill the beam with the cheapest rows of `found`, in order, and say how many there are."""
    # A counting sort, since the costs within the beam are a few whole numbers.
    floor = limit - _BEAM
    slots = np.zeros(_BEAM + 2, dtype=np.int64)
    for row in range(count):
        if found[row, 0] <= limit:
            slots[found[row, 0] - floor + 1] += 1
    for index in range(_BEAM + 1):
        slots[index + 1] += slots[index]
    for row in range(count):
        if found[row, 0] <= limit:
            slot = slots[found[row, 0] - floor]
            slots[found[row, 0] - floor] += 1
            if slot < len(costs):
                costs[slot], sources[slot], nodes[slot] = found[row]
    return min(slots[-1], len(costs))


@kernel()
def _end_cost(trie: Trie, node: int) -> int:
    cost = 0
    # BOUNDARY is the lowest token, so it can only be a node's first child.
    while (
        trie.first_child[node] == trie.first_child[node + 1]
        or trie.token[trie.first_child[node]] != BOUNDARY
    ):
        cost += trie.backoff[node]
        node = trie.suffix[node]
    return cost + trie.cost[trie.first_child[node]]


@kernel(inline="always")
def _find(tokens: np.ndarray, first_child: np.ndarray, node: int, token: int) -> int:
    """The first child of `node` whose token is not below `token`, or the end of its children."""
    low, high = first_child[node], first_child[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if tokens[middle] < token:
            low = middle + 1
        else:
            high = middle
    return low


@kernel()
def _link_suffixes(tokens: np.ndarray, first_child: np.ndarray, suffix: np.ndarray) -> None:
    for node in range(1, len(tokens)):
        for child in range(first_child[node], first_child[node + 1]):
            suffix[child] = _find(tokens, first_child, suffix[node], tokens[child])
