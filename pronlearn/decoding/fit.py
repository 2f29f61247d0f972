"""How well one sentence fits a recording, word by word."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.phone_graph import sentence_graph
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Margins, search
from pronlearn.decoding.state_graph import expand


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
