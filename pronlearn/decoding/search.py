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
        count = _step(graph, slot, heard, frame, live, count, best, width, made) if count else 0
        top, width = _top_and_width(made.score, count, width, max_active, histogram)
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


@kernel()
def _step(
    graph: StateGraph,
    slot: np.ndarray,
    heard: FrameScores,
    frame: int,
    live: _Tokens,
    count: int,
    best: int,
    width: float,
    made: _Tokens,
) -> int:
    """Pass the live tokens through one frame, and count the new ones."""
    first_arc, arcs = graph.first_arc, graph.arcs
    values, now = heard.values, np.uintp(frame)
    frames_left = heard.frames - frame - 1
    reach, floor, size = np.float32(width), _LOWEST, 0
    # The best token goes first, as well as in its turn, so that the floor is tight early.
    for turn in range(-1, count):
        token = np.uintp(best if turn < 0 else turn)
        source, score = live.state[token], live.score[token]
        for at in range(first_arc[source], first_arc[source + np.uint32(1)]):
            arc = arcs[at]
            if arc.needs > frames_left:
                continue
            prepare(heard, frame, arc.pdf)
            total = score + arc.score + values[arc.pdf, now]
            if total < floor:
                continue
            floor = max(floor, total - reach)
            held = slot[arc.target]
            if held < 0:
                slot[arc.target] = size
                new = np.uintp(size)
                made.state[new], made.score[new], made.origin[new] = arc.target, total, token
                size += 1
            elif total > made.score[np.uintp(held)]:
                made.score[np.uintp(held)], made.origin[np.uintp(held)] = total, token
    return size


@kernel(fastmath={"nnan", "nsz", "reassoc"})
def _top_and_width(
    score: np.ndarray, count: int, beam: float, max_active: float, histogram: np.ndarray
) -> tuple[np.float32, float]:
    """The best score, and how far below it tokens may lie for about `max_active` to remain."""
    top = _LOWEST
    for token in range(count):
        top = max(top, score[np.uintp(token)])
    if count <= max_active or beam == np.inf:
        return top, beam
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
    return top, float(bins / per_nat)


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
