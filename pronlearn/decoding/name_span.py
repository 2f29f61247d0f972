"""Where a known name lies among the other words of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.extra_words import LEAST_PRICE, ExtraWords
from pronlearn.decoding.fit import Fit, fit_of
from pronlearn.decoding.scorer import HmmScorer

_PHRASE_MISFIT = 0.3  # a listed phrase that fits this well was really said
_NAME_MISFIT = 0.6  # a name that fits this well has been found, though its entry may be a phone off
_SENTENCE_SECONDS = 0.5  # of other speech; more than a wrong entry leaves over of its own name
_PAUSE_SECONDS = 0.2  # longer than the silence of a stop within a word
_LEAST_NAME_SECONDS = 0.2  # a cut that leaves less speech has taken the name itself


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
