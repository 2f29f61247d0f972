"""The compiled part of word_search.py.

Everything here is an array of scores at frame boundaries, carried across one phone at a time,
forwards or backwards in time. The words on either side are carried in once. A reference
pronunciation is then carried in from both sides, so that a candidate costs only the phones where
it differs from the reference, and their two neighbours.
"""

from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.hmms import Hmms, row_of
from pronlearn.acoustic.phone_set import ALONE, BEGIN, END, INSIDE
from pronlearn.base.compiled import kernel
from pronlearn.decoding.chains import HEAD, LENGTH, NEVER, OWNER, SOUNDS, TAIL, score_chains
from pronlearn.phonetics.edits import length_of

FORWARDS, BACKWARDS = 1, -1


class Sweep(NamedTuple):
    """A model and a recording, between two frame boundaries, with room to work in."""

    hmms: Hmms
    values: np.ndarray  # [pdf, frame]
    low: int
    high: int
    rows: np.ndarray  # [state]
    states: np.ndarray  # [2, state]
    spare: np.ndarray  # [2, boundary]


class Side(NamedTuple):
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


@kernel(fastmath={"nnan", "nsz"})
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
    left, right = (behind, ahead) if step == FORWARDS else (ahead, behind)
    for state in range(length):
        rows[state] = row_of(hmms, left, phone, right, state)
    if step == FORWARDS and hmms.linear[phone]:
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
        at = low + count if step == FORWARDS else high - count
        old, new = count % 2, 1 - count % 2
        for j in range(length):
            at_start, at_exit = NEVER if j else np.float32(0), transition[rows[j], length]
            best = max(source[at] + (at_start if step == FORWARDS else at_exit), NEVER)
            for i in range(length):
                link = transition[rows[i], j] if step == FORWARDS else transition[rows[j], i]
                best = max(best, states[old, i] + link)
            states[new, j] = best = best + values[hmms.pdf[rows[j]], min(at, at + step)]
            out[at + step] = max(out[at + step], best + (at_exit if step == FORWARDS else at_start))


@kernel()
def carry(sweep: Sweep, word: np.ndarray, source: np.ndarray, step: int) -> np.ndarray:
    """The scores before each phone and after the last, with silence as the outer context."""
    scores, silence = np.full((len(word) + 1, len(source)), NEVER), sweep.hmms.silence
    for t in range(len(source)):
        scores[0, t] = source[t]
    for k in range(len(word)):
        behind, ahead = word[k - 1] if k else silence, word[k + 1] if k + 1 < len(word) else silence
        cross(sweep, behind, np.int64(word[k]), ahead, step, scores[k], scores[k + 1])
    return scores


@kernel()
def _clear(sweep: Sweep, scores: np.ndarray) -> None:
    for t in range(sweep.low, sweep.high + 1):
        scores[np.uintp(t)] = NEVER


@kernel()
def _advance(
    sweep: Sweep,
    side: Side,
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


def score_words(
    sweep: Sweep, before: Side, after: Side, reference: np.ndarray, words: np.ndarray
) -> np.ndarray:
    heads, tails = (
        _inwards(sweep, before, reference),
        _inwards(sweep, after, reference[::-1].copy()),
    )
    chains = _chains(before, after, reference, words, sweep.hmms.silence)
    return score_chains(sweep.hmms, sweep.values, sweep.low, heads, tails, chains, len(words))


@kernel()
def _inwards(sweep: Sweep, side: Side, word: np.ndarray) -> np.ndarray:
    """Row k has crossed k of the word's phones, and row 0 a pause. Then come the side's ways."""
    size = len(word)
    scores = np.full((size + len(side.phone), len(side.paused)), NEVER)
    for k in range(size - 1):
        behind = np.int64(word[k - 1] if k else 0)
        _advance(
            sweep, side, behind, np.int64(word[k]), np.int64(word[k + 1]), scores[k], scores[k + 1]
        )
    for t in range(len(side.paused)):
        scores[0, t] = side.paused[t]
        for way in range(len(side.phone)):
            scores[size + way, t] = side.joined[way, t]
    return scores[:, sweep.low : sweep.high + 1].copy()


@kernel()
def _chains(
    before: Side, after: Side, reference: np.ndarray, words: np.ndarray, silence: int
) -> np.ndarray:
    """What each word must cross between a row of `_inwards` on either side."""
    most = len(words) * (len(before.phone) + 1) * (len(after.phone) + 1)
    chains = np.empty((most, SOUNDS + words.shape[1] + 4), np.int32)
    size, count = len(reference), 0
    for number in range(len(words)):
        word = words[number]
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
        # A word's edge meets a pause, which is way -1, or any pronunciation of its neighbour.
        for way_in in range(-1, 0 if first else len(before.phone) if length else -1):
            for way_out in range(-1, 0 if kept else len(after.phone)):
                chain, at = chains[count], SOUNDS + 1
                chain[OWNER], chain[HEAD], chain[TAIL] = number, first, kept
                chain[SOUNDS] = word[first - 1] if first else silence
                if way_in >= 0:
                    chain[HEAD], chain[SOUNDS] = size + way_in, before.beyond[way_in]
                    chain[at], at = before.phone[way_in], at + 1
                for k in range(first, length - kept):
                    chain[at], at = word[k], at + 1
                chain[at] = word[length - kept] if kept else silence
                if way_out >= 0:
                    chain[TAIL], chain[at + 1] = size + way_out, after.beyond[way_out]
                    chain[at], at = after.phone[way_out], at + 1
                chain[LENGTH], count = at - SOUNDS - 1, count + 1
    return chains[:count]


@kernel()
def in_position(rows: np.ndarray, ids: np.ndarray) -> np.ndarray:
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
