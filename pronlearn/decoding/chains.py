"""Scores many short chains of phones at once, one in each lane of a vector."""

from typing import NamedTuple

import numpy as np

from pronlearn.acoustic import simd
from pronlearn.acoustic.hmms import Hmms, row_of
from pronlearn.acoustic.simd import LANES
from pronlearn.base.compiled import kernel

NEVER = np.float32(-1e30)

# A chain is a row of these columns. Its phones stand between the two that are their context.
OWNER, HEAD, TAIL, LENGTH, SOUNDS = range(5)


class _Lanes(NamedTuple):
    """Room for a batch. The last axis is the lane."""

    chain: np.ndarray
    places: np.ndarray  # [state]: flat indices to gather from
    scores: np.ndarray  # [boundary]
    heard: np.ndarray  # [state, boundary]
    links: np.ndarray  # [state, next state or exit]
    states: np.ndarray  # [2, state]


def score_chains(
    hmms: Hmms,
    values: np.ndarray,
    low: int,
    heads: np.ndarray,
    tails: np.ndarray,
    chains: np.ndarray,
    owners: int,
) -> np.ndarray:
    """For each owner, the best of its chains, each between a row of `heads` and one of `tails`.

    Those have a score for each frame boundary from `low` on.
    """
    boundaries, longest = heads.shape[1], hmms.transition.shape[1] - 1
    shapes = (boundaries,), (longest, boundaries), (longest, longest + 1), (2, longest)
    batch, places = np.empty(LANES, np.intp), np.empty((longest, LANES), np.intp)
    room = _Lanes(batch, places, *(np.full((*each, LANES), NEVER) for each in shapes))
    best = np.full(owners, NEVER)
    _score(hmms, values, low, heads, tails, chains, room, best)
    return best


@kernel(fastmath={"nnan", "nsz"})
def _score(
    hmms: Hmms,
    values: np.ndarray,
    low: int,
    heads: np.ndarray,
    tails: np.ndarray,
    chains: np.ndarray,
    room: _Lanes,
    best: np.ndarray,
) -> None:
    batch, places, scores, heard, links, states = room
    boundaries = len(scores)
    for length in range(1, chains.shape[1] - SOUNDS - 1):
        at = 0
        while at < len(chains):
            lanes = 0
            while at < len(chains) and lanes < LANES:
                batch[lanes] = at
                lanes, at = lanes + (chains[at, LENGTH] == length), at + 1
            if not lanes:
                break
            for lane in range(lanes):
                places[0, lane] = chains[batch[lane], HEAD] * boundaries
            _gather(heads, places[0], lanes, scores)
            for k in range(SOUNDS + 1, SOUNDS + 1 + length):
                size = _look_up(hmms, chains, k, lanes, values.shape[1], low, room)
                for state in range(size):
                    _gather(values, places[state], lanes, heard[state, :-1])
                _cross(size, heard, links, states, scores)
            for lane in range(lanes):
                places[0, lane] = chains[batch[lane], TAIL] * boundaries
            _gather(tails, places[0], lanes, heard[0])
            top = simd.broadcast(NEVER)
            for t in range(0, boundaries * LANES, LANES):
                top = simd.maximum(top, simd.add(simd.load(scores, t), simd.load(heard, t)))
            simd.store(scores, 0, top)
            for lane in range(lanes):
                owner = chains[batch[lane], OWNER]
                best[owner] = max(best[owner], scores[0, lane])


@kernel(fastmath={"nnan", "nsz"})
def _look_up(
    hmms: Hmms, chains: np.ndarray, k: int, lanes: int, width: int, low: int, room: _Lanes
) -> int:
    """Fills `places` and `links` for the phones in column k. Returns the most states of any."""
    batch, places, _, _, links, _ = room
    longest, size = len(links), 0
    for at in range(0, links.size, LANES):
        simd.store(links, at, simd.broadcast(NEVER))
    for lane in range(lanes):
        chain = chains[batch[lane]]
        own = hmms.length[chain[k]]
        size = max(size, own)
        for i in range(longest):
            places[i, lane] = low  # any will do where no link leads
            if i < own:
                row = row_of(hmms, chain[k - 1], chain[k], chain[k + 1], i)
                places[i, lane] += hmms.pdf[row] * width
                for j in range(longest):
                    if j == own:
                        break
                    links[i, j, lane] = max(hmms.transition[row, j], NEVER)
                links[i, longest, lane] = max(hmms.transition[row, own], NEVER)
    return size


@kernel()
def _gather(table: np.ndarray, places: np.ndarray, lanes: int, out: np.ndarray) -> None:
    """Each lane of `out` gets what follows its flat index into `table`."""
    differ = 0
    for lane in range(LANES):
        places[lane] = places[lane if lane < lanes else 0]
        differ |= places[lane] ^ places[0]
    for t in range(len(out)):
        if differ:
            simd.store(out, t * LANES, simd.gather(table, places, t))
        else:
            simd.store(out, t * LANES, simd.broadcast(table.flat[places[0] + t]))


@kernel()
def _cross(
    size: int, heard: np.ndarray, links: np.ndarray, states: np.ndarray, scores: np.ndarray
) -> None:
    """Carries `scores` across a phone of `size` states."""
    never, longest, boundaries = simd.broadcast(NEVER), len(links), len(scores)
    for j in range(size):
        simd.store(states, j * LANES, never)
    entering = simd.load(scores, 0)
    simd.store(scores, 0, never)
    for t in range(boundaries - 1):
        old, new, leaving = t % 2 * longest, (t + 1) % 2 * longest, never
        for j in range(size):
            best = never if j else entering
            for i in range(size):
                link = simd.load(links, (i * (longest + 1) + j) * LANES)
                best = simd.maximum(best, simd.add(simd.load(states, (old + i) * LANES), link))
            best = simd.add(best, simd.load(heard, (j * boundaries + t) * LANES))
            simd.store(states, (new + j) * LANES, best)
            way_out = simd.load(links, (j * (longest + 1) + longest) * LANES)
            leaving = simd.maximum(leaving, simd.add(best, way_out))
        entering = simd.load(scores, (t + 1) * LANES)
        simd.store(scores, (t + 1) * LANES, leaving)
