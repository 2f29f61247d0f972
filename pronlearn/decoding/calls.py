"""A recording as a call: where its name lies among other words, and how well each word fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.extra_words import LEAST_PRICE, ExtraWords
from pronlearn.decoding.phone_graph import sentence_graph
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Margins, search
from pronlearn.decoding.state_graph import expand

_SHARPNESS = 3.25  # log odds of confidence for each unit of misfit
_WORD_MISFIT = 0.8  # at which one word of several leaves the name as likely as not
_LEAD = 2.0  # nats, the same for a name among other words against those words alone
_PHRASE_MISFIT = 0.3  # a listed phrase that fits this well was really said
_NAME_MISFIT = 0.6  # a name that fits this well has been found, though its entry may be a phone off
_SENTENCE_SECONDS = 0.5  # of other speech; more than a wrong entry leaves over of its own name
_PAUSE_SECONDS = 0.2  # longer than the silence of a stop within a word
_LEAST_NAME_SECONDS = 0.2  # a cut that leaves less speech has taken the name itself


class Fit(NamedTuple):
    """A sentence's best path."""

    score: float
    frames: tuple[int, int]  # where it lies, with the pauses beside it
    misfit: float  # of all that
    word_misfits: list[float]

    @property
    def worst_word(self) -> float:
        """What even the best word lacks is the speaker's or the line's, not a stranger's."""
        if len(self.word_misfits) < 2:
            return 0.0
        return max(self.word_misfits) - max(min(self.word_misfits), 0)


def fit_of(scorer: HmmScorer, words: Sequence[Entry], margins: Margins | None) -> Fit | None:
    """None if the recording is too short for the sentence."""
    states = expand(sentence_graph(words, scorer.model.phones), scorer.model.hmms)
    outcome = search(states, scorer.heard, EXACT, True, margins)
    if not len(outcome.scores):
        return None
    frames = np.flatnonzero(outcome.states)
    start, end, score = int(frames[0]), int(frames[-1]) + 1, float(outcome.scores[0])
    own = score - float(margins.before[start] + margins.after[end]) if margins else score
    path = outcome.states[start:end]
    pdf_of_state = np.zeros(len(states.tag), np.int32)
    pdf_of_state[states.arcs["target"]] = states.arcs["pdf"]
    scores = scorer.heard.values[pdf_of_state[path], frames]
    scores += (own - scores.sum(dtype=float)) / len(path)  # the transitions
    spans = [np.flatnonzero(states.tag[path] == word) for word in range(len(words))]
    by_word = [
        scorer.misfit(float(scores[at].sum()), start + at[0], start + at[-1] + 1) for at in spans
    ]
    return Fit(score, (start, end), scorer.misfit(own, start, end), by_word)


def confidence_of(fit: Fit, lead: float = math.inf) -> float:
    """Without rivals: the weakest link. `lead` is the name's nats over other words alone."""
    log_odds = [_SHARPNESS * (1 - fit.misfit), lead - _LEAD]
    if len(fit.word_misfits) > 1:
        log_odds.append(_SHARPNESS * (_WORD_MISFIT - fit.worst_word))
    return 0.5 + 0.5 * math.tanh(min(log_odds) / 2)


@dataclass(frozen=True)
class FindName:
    """A job: the sentence that was said of those given, its frames, and its misfit."""

    extra_words: ExtraWords | None = field(compare=False)
    extra_words_key: object
    cautious: bool  # whether the entries may be far off, so that a cut needs a clear sign

    @classmethod
    def of(cls, extra_words: ExtraWords | None, cautious: bool = False) -> "FindName":
        return cls(extra_words, extra_words and extra_words.key, cautious)

    def __call__(self, scorer: Any, sentences: Sequence[Any]) -> Any:
        whole, found = (0, scorer.heard.frames), self._best(scorer, sentences, garbage=True)
        if found is None:
            return None
        place, fit = found
        frames = fit.frames
        if self.cautious and self.extra_words and frames != whole and not _stands_out(scorer, fit):
            place, fit = self._best(scorer, sentences, garbage=False) or found
            frames = _surely_around(scorer, self.extra_words, *fit.frames)
        return place, None if frames == whole else frames, fit.misfit

    def _best(
        self, scorer: HmmScorer, sentences: Sequence[Any], garbage: bool
    ) -> tuple[int, Fit] | None:
        """With `garbage`, words that are not listed may lie around the name too."""
        margins = None
        if self.extra_words:
            values = scorer.heard.values
            margins = self.extra_words.margins(scorer.model, values, scorer.best, garbage)
        fits = [fit_of(scorer, [dict(entry) for entry in words], margins) for words in sentences]
        found = [(place, fit) for place, fit in enumerate(fits) if fit]
        return max(found, key=lambda pair: pair[1].score, default=None)


def _stands_out(scorer: HmmScorer, fit: Fit) -> bool:
    """Whether the name fits well, among more speech than a wrong entry could have left over."""
    around = scorer.speech_seconds() - scorer.speech_seconds(*fit.frames)
    return fit.misfit <= _NAME_MISFIT and around >= _SENTENCE_SECONDS


def _surely_around(scorer: HmmScorer, extra: ExtraWords, start: int, end: int) -> tuple[int, int]:
    """Widens a name's frames again, at each end where what was cut off may be part of it.

    Beside a wrong entry, a name's own syllable passes for "uh" or "hi". So a cut stands only at a
    pause, or beside a long phrase that fits well.
    """
    last, speech = scorer.heard.frames, start + np.flatnonzero(scorer.is_speech[start:end])
    if len(speech) * scorer.model.frame_seconds < _LEAST_NAME_SECONDS:
        return 0, last
    long = extra.long_only.margins(scorer.model, scorer.heard.values, scorer.best, garbage=False)
    pause = round(_PAUSE_SECONDS / scorer.model.frame_seconds)

    def stands(score: float, low: int, high: int, beside: slice) -> bool:
        fits_well = scorer.misfit(score + NAT * LEAST_PRICE, low, high) <= _PHRASE_MISFIT
        return fits_well or not scorer.is_speech[beside].any()

    first, final = int(speech[0]), int(speech[-1]) + 1
    if not stands(long.before[start], 0, start, slice(max(first - pause, 0), first)):
        start = 0
    if not stands(long.after[end], end, last, slice(final, final + pause)):
        end = last
    return start, end
