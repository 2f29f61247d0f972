"""Exact scores of many pronunciations of one word, within its sentence: a WordSearch."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.base.limits import MAX_WORD_PHONES
from pronlearn.decoding.abilities import Entry, Garbage
from pronlearn.decoding.free_decode import free_decode
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.decoding.sweeps import (
    BACKWARDS,
    FORWARDS,
    NEVER,
    Side,
    carry,
    cross,
    in_position,
    score_words,
    sweep_of,
)
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.phones import Pronunciation

_MARGIN_SECONDS = 0.4  # by which edits may move a word's ends, with its neighbours' phones
_FREE_WIDTH = 8  # hypotheses of each length in a free decode
OUTLOOK_MISFIT = 0.5  # what a free decode expects of the speech ahead, its trigram included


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
        self._model = model
        self._best = np.concatenate([[0], np.cumsum(best, dtype=float)])
        self._garbage, self._sweep = garbage, sweep_of(model.hmms, values, 0, len(best))
        self._sides = (
            self._side(words[:position], FORWARDS),
            self._side(words[:position:-1], BACKWARDS),
        )
        if len(words) > 1 and (span := self._frames(next(iter(words[position])))):
            margin = round(_MARGIN_SECONDS / model.frame_seconds)
            low = max(span[0] - margin, 0) if position else 0
            high = min(span[1] + margin, len(best)) if position + 1 < len(words) else len(best)
            self._sweep = self._sweep._replace(low=low, high=high)

    def scores(self, pronunciations: Sequence[Pronunciation]) -> np.ndarray:
        return self._score(_placed(self._model.phones, *pronunciations), pronunciations[0])

    def single_edits(self, pronunciation: Pronunciation) -> np.ndarray:
        scores = self._score(_edits(self._model.phones, pronunciation), pronunciation)
        return scores.reshape(2 * len(pronunciation) + 1, -1)

    def free_decode(self, trigram: np.ndarray, count: int) -> list[Pronunciation]:
        before, after = (self._arrivals(side) for side in self._sides)
        outlook = self._through_garbage(after, BACKWARDS, OUTLOOK_MISFIT)
        phones, longest = self._model.phones, min(MAX_WORD_PHONES, len(before))
        ends = before, after, np.maximum(outlook, after)
        rows, scores = free_decode(
            self._sweep, *ends, ids_in_position(phones), NAT * trigram, _FREE_WIDTH, longest
        )
        best = np.argsort(-scores, kind="stable")[:count]
        return [decoded(rows[at], phones.inventory) for at in best if scores[at] > NEVER / 2]

    def garbage_score(self) -> float:
        before, after = (self._arrivals(side) for side in self._sides)
        score = float((self._pause(before, FORWARDS) + after).max())
        return score if score > NEVER / 2 else -np.inf

    def span(self, pronunciation: Pronunciation) -> tuple[float, float]:
        start, end = self._frames(pronunciation) or (0, len(self._best) - 1)
        return start * self._model.frame_seconds, end * self._model.frame_seconds

    def _score(self, rows: np.ndarray, reference: Pronunciation) -> np.ndarray:
        word = _placed(self._model.phones, reference)[0]
        scores = score_words(self._sweep, *self._sides, word, rows)
        return np.where(scores > NEVER / 2, scores, -np.inf)

    def _frames(self, pronunciation: Pronunciation) -> tuple[int, int] | None:
        """Where the word lies, taking its context as silence."""
        word = np.array(self._model.phones.ids(pronunciation), np.int32)
        before, after = (self._arrivals(side) for side in self._sides)
        ends = self._through(word, before, FORWARDS) + after
        if ends[end := int(ends.argmax())] < NEVER / 2:
            return None
        only = np.full_like(ends, NEVER)
        only[end] = 0
        own = self._through(word[::-1], only, BACKWARDS)
        return int((own + before).argmax()), end

    def _side(self, words: Sequence[Entry], step: int) -> Side:
        """`words` come in the order that they are crossed. Only the last has a phone as context."""
        arrived = np.full(len(self._best), NEVER)
        arrived[0 if step == FORWARDS else -1] = 0
        paused = arrived = np.maximum(arrived, self._pause(arrived, step))
        phones, beyond, joined = [], [], np.empty((0, len(arrived)), np.float32)
        for entry in words:
            ways = [np.array(self._model.phones.ids(each)[::step], np.int32) for each in entry]
            starts = [arrived + np.float32(weight_score(weight)) for weight in entry.values()]
            crossed = [carry(self._sweep, *pair, step) for pair in zip(ways, starts, strict=True)]
            phones = [way[-1] for way in ways]
            beyond = [way[-2] if len(way) > 1 else self._model.hmms.silence for way in ways]
            joined = np.array([each[-2] for each in crossed])
            ended = np.max([each[-1] for each in crossed], axis=0)
            paused = self._pause(ended, step)
            arrived = np.maximum(ended, paused)
        return Side(step, paused, np.array(phones, np.int32), np.array(beyond, np.int32), joined)

    def _arrivals(self, side: Side) -> np.ndarray:
        scores, silence = side.paused.copy(), self._model.hmms.silence
        for phone, beyond, joined in zip(side.phone, side.beyond, side.joined, strict=True):
            cross(self._sweep, int(beyond), int(phone), silence, side.step, joined, scores)
        return scores

    def _through(self, word: np.ndarray, source: np.ndarray, step: int) -> np.ndarray:
        return np.asarray(carry(self._sweep, np.ascontiguousarray(word), source, step)[-1])

    def _pause(self, source: np.ndarray, step: int) -> np.ndarray:
        """At least a frame of silence, or of garbage with any silence around it."""
        silence = np.array([self._model.hmms.silence], np.int32)
        paused = self._through(silence, source, step)
        if self._garbage is None:
            return paused
        noisy = self._through_garbage(np.maximum(source, paused), step, self._garbage.misfit)
        noisy -= NAT * self._garbage.entry
        return np.asarray(np.max([paused, noisy, self._through(silence, noisy, step)], axis=0))

    def _through_garbage(self, source: np.ndarray, step: int, misfit: float) -> np.ndarray:
        """At least a frame of whatever fits best, less what speech with this `misfit` lacks."""
        rate = NAT * self._model.calibration.shortfall(misfit) * self._model.frame_seconds
        # Garbage from one boundary to another scores the difference of this running total.
        total = (step * (self._best - rate * np.arange(len(source))))[::step]
        entered = np.maximum.accumulate(source[::step] - total)
        left = np.full_like(source, NEVER)
        left[::step][1:] = entered[:-1] + total[1:]
        return left


# Each recording of a word is asked about the same pronunciations in turn.
@lru_cache(maxsize=16)
def _placed(phones: PhoneSet, *pronunciations: Pronunciation) -> np.ndarray:
    return in_position(encoded(pronunciations, phones.inventory), ids_in_position(phones))


@lru_cache(maxsize=16)
def _edits(phones: PhoneSet, pronunciation: Pronunciation) -> np.ndarray:
    seed = encoded([pronunciation], phones.inventory)[0]
    return in_position(all_edited(seed, len(phones.inventory.phones)), ids_in_position(phones))


@lru_cache(maxsize=16)
def ids_in_position(phones: PhoneSet) -> np.ndarray:
    return np.array([phones.by_position[each] for each in phones.inventory.phones], np.int32)
