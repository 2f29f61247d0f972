"""Exact scores of many pronunciations of one word, within its sentence.

Everything here is an array of scores at frame boundaries, carried across one phone at a time,
forwards or backwards in time. The words on either side are carried in once. A reference
pronunciation is then carried in from both sides, so that a candidate costs only the phones where
it differs from the reference, and their two neighbours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from pronlearn.acoustic.hmms import Hmms, row_of
from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.acoustic.phone_set import ALONE, BEGIN, END, INSIDE
from pronlearn.decoding.abilities import Entry, Garbage
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.phonetics.edits import all_edited, encoded, length_of
from pronlearn.phonetics.phones import Pronunciation

NEVER = np.float32(-1e30)
_FORWARDS, _BACKWARDS = 1, -1
_MARGIN_SECONDS = 0.4  # by which edits may move a word's ends, with its neighbours' phones


class Sweep(NamedTuple):
    """A model and a recording, between two frame boundaries, with room to work in."""

    hmms: Hmms
    values: np.ndarray  # [pdf, frame]
    low: int
    high: int
    rows: np.ndarray  # [state]
    states: np.ndarray  # [2, state]
    spare: np.ndarray  # [2, boundary]


class _Side(NamedTuple):
    """The ways to arrive at the word from one side: by a pause, or straight from a neighbour."""

    step: int
    paused: np.ndarray
    # For each pronunciation of the neighbour: its nearest phone, which is not yet crossed because
    # it depends on the word, the phone beyond that, and the scores between the two.
    phone: np.ndarray
    beyond: np.ndarray
    joined: np.ndarray


def sweep_of(hmms: Hmms, values: np.ndarray, low: int, high: int) -> Sweep:
    states, spare = hmms.length.max(), np.empty((2, values.shape[1] + 1), np.float32)
    return Sweep(
        hmms,
        values,
        low,
        high,
        np.empty(states, np.int32),
        np.empty((2, states), np.float32),
        spare,
    )


class HmmWordSearch:
    def __init__(
        self,
        model: AcousticModel,
        values: np.ndarray,
        best: np.ndarray,
        words: Sequence[Entry],
        position: int,
        garbage: Garbage | None,
    ) -> None:
        """`best` is the score of each frame's best pdf."""
        self._model, self._inventory = model, model.phones.inventory
        self._best = np.concatenate([[0], np.cumsum(best, dtype=float)])
        self._garbage, self._sweep = garbage, sweep_of(model.hmms, values, 0, len(best))
        self._ids = np.array(
            [model.phones.by_position[p] for p in self._inventory.phones], np.int32
        )
        self._sides = (
            self._side(words[:position], _FORWARDS),
            self._side(words[:position:-1], _BACKWARDS),
        )
        if len(words) > 1 and (span := self._frames(next(iter(words[position])))):
            margin = round(_MARGIN_SECONDS / model.frame_seconds)
            low = max(span[0] - margin, 0) if position else 0
            high = min(span[1] + margin, len(best)) if position + 1 < len(words) else len(best)
            self._sweep = self._sweep._replace(low=low, high=high)

    def scores(self, pronunciations: Sequence[Pronunciation]) -> np.ndarray:
        return self._score(encoded(pronunciations, self._inventory), pronunciations[0])

    def single_edits(self, pronunciation: Pronunciation) -> np.ndarray:
        rows = all_edited(encoded([pronunciation], self._inventory)[0], len(self._ids))
        return self._score(rows, pronunciation).reshape(-1, len(self._ids) + 1)

    def garbage_score(self) -> float:
        before, after = (self._arrivals(side) for side in self._sides)
        score = float((self._pause(before, _FORWARDS) + after).max())
        return score if score > NEVER / 2 else -np.inf

    def span(self, pronunciation: Pronunciation) -> tuple[float, float]:
        start, end = self._frames(pronunciation) or (0, len(self._best) - 1)
        return start * self._model.frame_seconds, end * self._model.frame_seconds

    def _score(self, rows: np.ndarray, reference: Pronunciation) -> np.ndarray:
        word = _in_position(encoded([reference], self._inventory), self._ids)[0]
        scores = _score_words(self._sweep, *self._sides, word, _in_position(rows, self._ids))
        return np.where(scores > NEVER / 2, scores, -np.inf)

    def _frames(self, pronunciation: Pronunciation) -> tuple[int, int] | None:
        """Where the word lies, taking its context as silence."""
        word = np.array(self._model.phones.ids(pronunciation), np.int32)
        before, after = (self._arrivals(side) for side in self._sides)
        ends = self._through(word, before, _FORWARDS) + after
        if ends[end := int(ends.argmax())] < NEVER / 2:
            return None
        only = np.full_like(ends, NEVER)
        only[end] = 0
        own = self._through(word[::-1], only, _BACKWARDS)
        return int((own + before).argmax()), end

    def _side(self, words: Sequence[Entry], step: int) -> _Side:
        """`words` come in the order that they are crossed. Only the last has a phone as context."""
        arrived = np.full(len(self._best), NEVER)
        arrived[0 if step == _FORWARDS else -1] = 0
        paused = arrived = np.maximum(arrived, self._pause(arrived, step))
        phones, beyond, joined = [], [], np.empty((0, len(arrived)), np.float32)
        for entry in words:
            ways = [np.array(self._model.phones.ids(each)[::step], np.int32) for each in entry]
            starts = [arrived + np.float32(weight_score(weight)) for weight in entry.values()]
            crossed = [_carry(self._sweep, *pair, step) for pair in zip(ways, starts, strict=True)]
            phones = [way[-1] for way in ways]
            beyond = [way[-2] if len(way) > 1 else self._model.hmms.silence for way in ways]
            joined = np.array([each[-2] for each in crossed])
            ended = np.max([each[-1] for each in crossed], axis=0)
            paused = self._pause(ended, step)
            arrived = np.maximum(ended, paused)
        return _Side(step, paused, np.array(phones, np.int32), np.array(beyond, np.int32), joined)

    def _arrivals(self, side: _Side) -> np.ndarray:
        scores, silence = side.paused.copy(), self._model.hmms.silence
        for phone, beyond, joined in zip(side.phone, side.beyond, side.joined, strict=True):
            cross(self._sweep, int(beyond), int(phone), silence, side.step, joined, scores)
        return scores

    def _through(self, word: np.ndarray, source: np.ndarray, step: int) -> np.ndarray:
        return np.asarray(_carry(self._sweep, np.ascontiguousarray(word), source, step)[-1])

    def _pause(self, source: np.ndarray, step: int) -> np.ndarray:
        """At least a frame of silence, or of garbage with any silence around it."""
        silence = np.array([self._model.hmms.silence], np.int32)
        paused = self._through(silence, source, step)
        if self._garbage is None:
            return paused
        rate = (
            NAT
            * self._model.calibration.shortfall(self._garbage.misfit)
            * self._model.frame_seconds
        )
        # Garbage from one boundary to another scores the difference of this running total.
        total = (step * (self._best - rate * np.arange(len(source))))[::step]
        entered = np.maximum.accumulate(np.maximum(source, paused)[::step] - total)
        noisy = np.full_like(source, NEVER)
        noisy[::step][1:] = entered[:-1] + total[1:] - NAT * self._garbage.entry
        return np.asarray(np.max([paused, noisy, self._through(silence, noisy, step)], axis=0))


@njit(cache=True, _nrt=False, fastmath={"nnan", "nsz"})  # type: ignore[call-overload]
def cross(
    sweep: Sweep,
    behind: int,
    phone: int,
    ahead: int,
    step: int,
    source: np.ndarray,
    out: np.ndarray,
) -> None:
    """Carry `source` across one phone, and raise `out` to the result."""
    hmms, values, low, high, rows, states, spare = sweep
    length, transition = hmms.length[phone], hmms.transition
    left, right = (behind, ahead) if step == _FORWARDS else (ahead, behind)
    for state in range(length):
        rows[state] = row_of(hmms, left, phone, right, state)
    if step == _FORWARDS and hmms.linear[phone]:
        # The usual case goes a state at a time, with its score in a register.
        entering = spare[0]
        for state in range(length):
            row, pdf, held = rows[state], np.uintp(hmms.pdf[rows[state]]), NEVER
            stay, leave = max(transition[row, state], NEVER), max(transition[row, length], NEVER)
            onward, arriving = max(transition[row, state + 1], NEVER), NEVER
            for frame in range(low, high):
                t, then = np.uintp(frame), np.uintp(frame + 1)
                entry, arriving = arriving if state else source[t], entering[then]
                held = max(held + (stay + values[pdf, t]), entry + values[pdf, t])
                entering[then], out[then] = held + onward, max(out[then], held + leave)
        return
    for state in range(length):
        states[0, state] = NEVER
    for count in range(high - low):
        t = low + count if step == _FORWARDS else high - count
        old, new = count % 2, 1 - count % 2
        for j in range(length):
            at_start, at_exit = NEVER if j else np.float32(0), transition[rows[j], length]
            best = max(source[t] + (at_start if step == _FORWARDS else at_exit), NEVER)
            for i in range(length):
                link = transition[rows[i], j] if step == _FORWARDS else transition[rows[j], i]
                best = max(best, states[old, i] + link)
            states[new, j] = best = best + values[hmms.pdf[rows[j]], min(t, t + step)]
            out[t + step] = max(out[t + step], best + (at_exit if step == _FORWARDS else at_start))


@njit(cache=True)
def _carry(sweep: Sweep, word: np.ndarray, source: np.ndarray, step: int) -> np.ndarray:
    """The scores before each phone and after the last, with silence as the outer context."""
    scores, silence = np.full((len(word) + 1, len(source)), NEVER), sweep.hmms.silence
    for t in range(len(source)):
        scores[0, t] = source[t]
    for k in range(len(word)):
        behind, ahead = word[k - 1] if k else silence, word[k + 1] if k + 1 < len(word) else silence
        cross(sweep, behind, np.int64(word[k]), ahead, step, scores[k], scores[k + 1])
    return scores


@njit(cache=True, _nrt=False)  # type: ignore[call-overload]
def _clear(sweep: Sweep, scores: np.ndarray) -> None:
    for t in range(sweep.low, sweep.high + 1):
        scores[np.uintp(t)] = NEVER


@njit(cache=True, _nrt=False, fastmath={"nnan", "nsz"})  # type: ignore[call-overload]
def _join(sweep: Sweep, forward: np.ndarray, backward: np.ndarray) -> np.float32:
    best = NEVER
    for t in range(sweep.low, sweep.high + 1):
        best = max(best, forward[np.uintp(t)] + backward[np.uintp(t)])
    return best


@njit(cache=True, _nrt=False)  # type: ignore[call-overload]
def _advance(
    sweep: Sweep,
    side: _Side,
    behind: int,
    phone: int,
    ahead: int,
    source: np.ndarray,
    out: np.ndarray,
) -> None:
    """Across a phone of the word. With nothing `behind` it, the side is the source."""
    _clear(sweep, out)
    if behind:
        cross(sweep, behind, phone, ahead, side.step, source, out)
        return
    cross(sweep, sweep.hmms.silence, phone, ahead, side.step, side.paused, out)
    for way in range(len(side.phone)):
        beyond, neighbour, between = (
            np.int64(side.beyond[way]),
            np.int64(side.phone[way]),
            sweep.spare[1],
        )
        _clear(sweep, between)
        cross(sweep, beyond, neighbour, phone, side.step, side.joined[way], between)
        cross(sweep, neighbour, phone, ahead, side.step, between, out)


@njit(cache=True, _nrt=False)  # type: ignore[call-overload]
def _phone_at(word: np.ndarray, size: int, k: int) -> int:
    return np.int64(word[k]) if 0 <= k < size else np.int64(0)  # type: ignore[return-value]


@njit(cache=True)
def _score_words(
    sweep: Sweep, before: _Side, after: _Side, reference: np.ndarray, words: np.ndarray
) -> np.ndarray:
    size, boundaries = len(reference), len(before.paused)
    # head[k] has the reference's first k phones behind it, and tail[k] its last k ahead.
    head, tail = np.full((size, boundaries), NEVER), np.full((size, boundaries), NEVER)
    for k in range(size - 1):
        a, b, c = [_phone_at(reference, size, k + d) for d in range(-1, 2)]
        _advance(sweep, before, a, b, c, head[k], head[k + 1])
        a, b, c = [_phone_at(reference, size, size - 1 - k - d) for d in range(-1, 2)]
        _advance(sweep, after, a, b, c, tail[k], tail[k + 1])
    scores, work = np.full(len(words), NEVER), np.full((4, boundaries), NEVER)
    for number in range(len(words)):
        word, best = words[number], NEVER
        length = length_of(word)
        same_start = same_end = 0
        while same_start < min(length, size) and word[same_start] == reference[same_start]:
            same_start += 1
        while (
            same_end < min(length, size) - same_start
            and word[length - 1 - same_end] == reference[size - 1 - same_end]
        ):
            same_end += 1
        # The phone beside a difference has another context, so it is crossed again.
        first, kept = max(same_start - 1, 0), max(same_end - 1, 0)
        source = head[first]
        for k in range(first, length - max(kept, 1)):
            behind, phone = _phone_at(word, length, k - 1), _phone_at(word, length, k)
            _advance(
                sweep, before, behind, phone, _phone_at(word, length, k + 1), source, work[k % 2]
            )
            source = work[k % 2]
        if kept:
            best = _join(sweep, source, tail[kept])
        elif length:
            behind, last = _phone_at(word, length, length - 2), _phone_at(word, length, length - 1)
            _advance(sweep, before, behind, last, sweep.hmms.silence, source, work[2])
            best = _join(sweep, work[2], after.paused)
            for way in range(len(after.phone)):
                neighbour, beyond = np.int64(after.phone[way]), np.int64(after.beyond[way])
                _advance(sweep, before, behind, last, neighbour, source, work[2])
                _advance(sweep, before, last, neighbour, beyond, work[2], work[3])
                best = max(best, _join(sweep, work[3], after.joined[way]))
        scores[number] = best
    return scores


@njit(cache=True)
def _in_position(rows: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Indices into the inventory as the model's ids for their places in a word."""
    placed = rows.copy()
    for number in range(len(rows)):
        length = length_of(rows[number])
        for k in range(length):
            place = (
                ALONE if length == 1 else BEGIN if k == 0 else END if k == length - 1 else INSIDE
            )
            placed[number, k] = ids[rows[number, k], place]
    return placed
