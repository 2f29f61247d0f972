"""Viterbi beam search over a state graph, compiled."""

import math
import threading
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.frame_scores import FrameScores, prepare
from pronlearn.acoustic.interface import NAT
from pronlearn.base.compiled import kernel
from pronlearn.decoding.state_graph import StateGraph

_BINS = 128
_FIRST_MOVES = 4096  # there is room for more as they come
_USUAL_ARCS = 4  # few states have more
# After max_active has narrowed the beam, it widens each frame by the greater of these.
_SLACK, _SLACK_SHARE = 0.75 * NAT, 0.05
_LOWEST = np.float32(-1e30)


class Pruning(NamedTuple):
    beam: float  # below the best state of a frame
    max_active: float  # states a frame


EXACT = Pruning(math.inf, math.inf)


class Margins(NamedTuple):
    """[frame boundary]: the score of what lies before a path that starts here, or after its end."""

    before: np.ndarray
    after: np.ndarray


class Outcome(NamedTuple):
    """The labels that the search reached, best first and, among equals, lowest first."""

    labels: np.ndarray
    scores: np.ndarray
    states: np.ndarray  # [frame] along the best path, if traced; 0 in its margins


def search(
    graph: StateGraph,
    heard: FrameScores,
    pruning: Pruning,
    trace: bool = False,
    margins: Margins | None = None,
) -> Outcome:
    """Empty only if the recording is too short for every path.

    A path is dropped once it cannot end in time, so whatever survives the pruning does end.
    """
    beam, max_active = map(float, pruning)
    if margins is None:
        margins = Margins(*np.full((2, heard.frames + 1), _LOWEST))
        margins.before[0] = margins.after[-1] = 0
    slot = _scratch.slots(len(graph.tag))
    labels, scores, states = _viterbi(graph, slot, heard, margins, beam, max_active, trace)
    order = np.lexsort((labels, -scores))
    return Outcome(labels[order], scores[order], states)


class _Scratch(threading.local):
    """Each thread has its own, so that several can search one graph."""

    _slots = np.empty(0, np.int32)

    def slots(self, states: int) -> np.ndarray:
        """[state]: its token in the frame at hand. A search finds them -1, and leaves them so."""
        if len(self._slots) < states:
            self._slots = np.full(states, -1, np.int32)
        return self._slots


_scratch = _Scratch()


class _Tokens(NamedTuple):
    state: np.ndarray
    score: np.ndarray
    origin: np.ndarray  # the token of the frame before that it came from


@kernel()
def _tokens(size: int) -> _Tokens:
    return _Tokens(np.empty(size, np.uint32), np.empty(size, np.float32), np.empty(size, np.uint32))


class _Moves(NamedTuple):
    """The arcs that the live tokens take in one frame."""

    arc: np.ndarray
    origin: np.ndarray  # the token
    target: np.ndarray
    pdf: np.ndarray
    score: np.ndarray


@kernel()
def _moves(size: int) -> _Moves:
    whole = np.empty((4, size), np.uint32)
    return _Moves(whole[0], whole[1], whole[2], whole[3], np.empty(size, np.float32))


@kernel(nogil=True)
def _viterbi(
    graph: StateGraph,
    slot: np.ndarray,
    heard: FrameScores,
    margins: Margins,
    beam: float,
    max_active: float,
    trace: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # Pages that a narrow search never touches cost nothing.
    live, made = _tokens(len(graph.tag) + 1), _tokens(len(graph.tag) + 1)
    moves = _moves(_FIRST_MOVES)
    histogram = np.empty(_BINS, np.int32)
    count, best, width, top = 0, 0, beam, _LOWEST
    history = [(live.state[:0].copy(), live.origin[:0].copy())][:0]
    labels, totals = [np.int32(0)][:0], [np.float32(0)][:0]
    best_total, last_frame, last_token = _LOWEST, -1, 0
    for frame in range(heard.frames):
        width = min(width + max(_SLACK, _SLACK_SHARE * beam), beam)
        if margins.before[frame] > max(top - width, _LOWEST / 2):
            live.state[count], live.score[count] = 0, margins.before[frame]
            best, count = count if margins.before[frame] > top else best, count + 1
        listed = _list_moves(graph, live, count, best, moves)
        while listed < 0:
            moves = _moves(4 * len(moves.arc))
            listed = _list_moves(graph, live, count, best, moves)
        top = _score_moves(graph, heard, frame, live, moves, listed)
        least = max(top - np.float32(width), _LOWEST)
        count = _merge_moves(moves, listed, least, slot, made, trace)
        width = _narrowed(made.score, count, top, width, max_active, histogram)
        count, best = _keep(slot, made, count, top, width, live)
        if trace:
            history.append((live.state[:count].copy(), live.origin[:count].copy()))
        after = margins.after[frame + 1]
        floor = max(best_total - (np.inf if frame + 1 == heard.frames else beam), _LOWEST / 2)
        for token in range(count if top + after > floor else 0):
            state = live.state[token]
            for way in range(graph.first_exit[state], graph.first_exit[state + 1]):
                total = np.float32(live.score[token] + graph.exit_score[way] + after)
                if total > floor:
                    labels.append(graph.exit_label[way])
                    totals.append(total)
                    if total > best_total:
                        best_total, last_frame, last_token = total, frame, token
    states = np.zeros(len(history) if labels else 0, np.int32)
    for frame in range(last_frame if trace else -1, -1, -1):
        if last_token >= len(history[frame][0]):  # the path started after this frame
            break
        states[frame] = history[frame][0][last_token]
        last_token = history[frame][1][last_token]
    distinct, scores = _best_of_each(labels, totals)
    return distinct, scores, states


@kernel()
def _best_of_each(
    labels: list[np.int32], totals: list[np.float32]
) -> tuple[np.ndarray, np.ndarray]:
    """Each label once, with its best total."""
    size = 0
    for label in labels:
        size = max(size, int(label) + 1)
    place, count = np.full(size, -1, np.int32), 0
    kept, best = np.empty(len(labels), np.int32), np.empty(len(labels), np.float32)
    for at in range(len(labels)):
        if place[labels[at]] < 0:
            place[labels[at]], kept[count], best[count] = count, labels[at], totals[at]
            count += 1
        own = place[labels[at]]
        best[own] = max(best[own], totals[at])
    return kept[:count], best[:count]


# A frame takes three flat loops, so that hardly any branch depends on a score. One loop over the
# tokens and their arcs takes a quarter longer.


@kernel()
def _list_moves(graph: StateGraph, live: _Tokens, count: int, best: int, moves: _Moves) -> int:
    """Every arc out of the live tokens. The best token also goes first, and so wins ties.

    Returns their count, or -1 if they do not fit.
    """
    first_arc, size = graph.first_arc, 0
    for turn in range(-1 if count else 0, count):
        token = np.uintp(best if turn < 0 else turn)
        source = live.state[token]
        first = np.int64(first_arc[source])
        arcs = np.int64(first_arc[source + np.uint32(1)]) - first
        if size + arcs + _USUAL_ARCS > len(moves.arc):
            return -1
        for k in range(_USUAL_ARCS):  # those that it lacks are written over
            moves.arc[np.uintp(size + k)], moves.origin[np.uintp(size + k)] = first + k, token
        if arcs > _USUAL_ARCS:
            for k in range(_USUAL_ARCS, arcs):
                moves.arc[np.uintp(size + k)], moves.origin[np.uintp(size + k)] = first + k, token
        size += int(arcs)
    return size


@kernel()
def _score_moves(
    graph: StateGraph, heard: FrameScores, frame: int, live: _Tokens, moves: _Moves, count: int
) -> np.float32:
    """Returns the best score."""
    frames_left = heard.frames - frame - 1
    for at in range(count):
        move = np.uintp(at)
        arc = graph.arcs[moves.arc[move]]
        score = live.score[moves.origin[move]] + arc.score
        moves.score[move] = score if arc.needs <= frames_left else np.float32(-np.inf)
        moves.target[move], moves.pdf[move] = arc.target, arc.pdf
    prepare(heard, frame, moves.pdf[:count])
    values, now, top = heard.values, np.uintp(frame), _LOWEST
    for at in range(count):
        move = np.uintp(at)
        moves.score[move] += values[moves.pdf[move], now]
        top = max(top, moves.score[move])
    return top


@kernel()
def _merge_moves(
    moves: _Moves, count: int, floor: np.float32, slot: np.ndarray, made: _Tokens, trace: bool
) -> int:
    """A token for each state that a move above the floor reaches. Returns their count."""
    above, kept, size = moves.arc, 0, 0  # the arcs have served, so their room is used again
    for at in range(count):
        above[np.uintp(kept)] = at
        kept += moves.score[np.uintp(at)] >= floor
    for at in range(kept):
        move = above[np.uintp(at)]
        target, score = moves.target[move], moves.score[move]
        made.score[np.uintp(size)] = -np.inf
        is_new = slot[target] < 0
        # A free slot holds -1, so this is `size if is_new else slot[target]` without a branch.
        token = np.uintp(slot[target] + is_new * (size + 1))
        slot[target], made.state[token] = token, target
        if trace and score > made.score[token]:
            made.origin[token] = moves.origin[move]
        made.score[token] = max(made.score[token], score)
        size += is_new
    return size


@kernel(fastmath={"nnan", "nsz", "reassoc"})
def _narrowed(
    score: np.ndarray,
    count: int,
    top: np.float32,
    beam: float,
    max_active: float,
    histogram: np.ndarray,
) -> float:
    """How far below the top tokens may lie, for about `max_active` to remain."""
    if count <= max_active or beam == np.inf:
        return beam
    for at in range(_BINS):
        histogram[at] = 0
    per_nat = np.float32(_BINS / beam)
    for token in range(count):
        histogram[
            min(np.uint32((top - score[np.uintp(token)]) * per_nat), np.uint32(_BINS - 1))
        ] += 1
    kept = bins = 0
    while kept < max_active:
        kept += histogram[bins]
        bins += 1
    return float(bins / per_nat)


@kernel()
def _keep(
    slot: np.ndarray, made: _Tokens, count: int, top: np.float32, width: float, live: _Tokens
) -> tuple[int, int]:
    """Copy the tokens within `width` of the top to `live`. Returns their count and the best."""
    cutoff = np.float32(top - width)
    kept = best = 0
    for token in range(count):
        old, new = np.uintp(token), np.uintp(kept)
        slot[made.state[old]] = -1
        live.state[new], live.score[new] = made.state[old], made.score[old]
        live.origin[new] = made.origin[old]
        if made.score[old] == top:
            best = kept
        kept += made.score[old] >= cutoff
    return kept, best
