"""A recording as a call: where its name lies among other words, and how well each word fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.extra_words import ExtraWords
from pronlearn.decoding.phone_graph import NO_LABEL, lattice_graph
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Margins, search
from pronlearn.decoding.state_graph import expand
from pronlearn.phonetics.candidates import lattices_of

_SHARPNESS = 3.25  # log odds of confidence for each unit of misfit
_WORD_MISFIT = 0.8  # at which one word of several leaves the name as likely as not
_LEAD = 2.0  # nats, the same for a name among other words against those words alone


class Fit(NamedTuple):
    """A sentence's best path."""

    score: float
    frames: tuple[int, int]  # where it lies, with the pauses beside it
    misfit: float  # of all that
    word_misfits: list[float]


def fit_of(scorer: HmmScorer, words: Sequence[Entry], margins: Margins | None) -> Fit | None:
    """None if the recording is too short for the sentence."""
    graph, choices = lattice_graph([lattices_of(entry) for entry in words], scorer.model.phones)
    states = expand(graph, scorer.model.hmms)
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
    word_of_tag = np.array([*(choice.word for choice in choices), NO_LABEL])
    spans = [np.flatnonzero(word_of_tag[states.tag[path]] == word) for word in range(len(words))]
    by_word = [
        scorer.misfit(float(scores[at].sum()), start + at[0], start + at[-1] + 1) for at in spans
    ]
    return Fit(score, (start, end), scorer.misfit(own, start, end), by_word)


def confidence_of(fit: Fit, lead: float = math.inf) -> float:
    """The weakest link. `lead` is what the name gains, in nats, over other words alone."""
    log_odds = [_SHARPNESS * (1 - fit.misfit), lead - _LEAD]
    if len(fit.word_misfits) > 1:
        # What even the best word lacks is the speaker's or the line's, and no sign of another name.
        worst = max(fit.word_misfits) - max(min(fit.word_misfits), 0)
        log_odds.append(_SHARPNESS * (_WORD_MISFIT - worst))
    return 0.5 + 0.5 * math.tanh(min(log_odds) / 2)


@dataclass(frozen=True)
class FindName:
    """A job: the sentence that was said of those given, its frames, and its misfit."""

    extra_words: ExtraWords | None = field(compare=False)
    extra_words_key: object
    garbage: bool  # whether words that are not listed may lie outside those frames

    @classmethod
    def of(cls, extra_words: ExtraWords | None, garbage: bool = True) -> "FindName":
        return cls(extra_words, extra_words and extra_words.key, garbage)

    def __call__(self, scorer: Any, sentences: Sequence[Any]) -> Any:
        margins = None
        if self.extra_words:
            margins = self.extra_words.margins(
                scorer.model, scorer.heard.values, scorer.best, self.garbage
            )
        fits = [fit_of(scorer, [dict(entry) for entry in words], margins) for words in sentences]
        if not (found := [(fit.score, -at, fit) for at, fit in enumerate(fits) if fit]):
            return None
        _, place, fit = max(found)
        is_whole = fit.frames == (0, scorer.heard.frames)
        return -place, None if is_whole else fit.frames, fit.misfit
