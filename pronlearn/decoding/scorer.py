"""One recording under a model with HMMs: the Scorer of decoding.abilities."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from pronlearn.acoustic.hmms import silence_pdfs
from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.decoding.abilities import Alignment, Entry, Garbage, WordPath
from pronlearn.decoding.phone_graph import (
    NO_LABEL,
    PhoneGraph,
    grammar_graph,
    lattice_graph,
    vocabulary_of,
)
from pronlearn.decoding.search import EXACT, Outcome, Pruning, search
from pronlearn.decoding.state_graph import expand
from pronlearn.decoding.word_search import HmmWordSearch
from pronlearn.phonetics.candidates import Lattice, lattices_of
from pronlearn.phonetics.phones import VOID

_LEAST_SPEECH_SECONDS = 0.3


class HmmScorer:
    def __init__(self, model: AcousticModel, encoded: np.ndarray, beam: float) -> None:
        self.model, self.encoded = model, encoded
        self.heard = model.frame_scores(encoded)
        self._pruning = Pruning(beam, math.inf)

    def best_score(self, words: Sequence[Sequence[Lattice]]) -> float:
        graph, _ = lattice_graph(words, self.model.phones)
        scores = self._search(graph, self._pruning).scores
        return float(scores[0]) if len(scores) else -math.inf

    def align(self, words: Sequence[Sequence[Lattice]]) -> Alignment | None:
        graph, choices = lattice_graph(words, self.model.phones)
        states = expand(graph, self.model.hmms)
        outcome = search(states, self.heard, self._pruning, trace=True)
        if not len(outcome.scores):
            return None
        bounds: list[list[tuple[int, int]]] = [[] for _ in words]
        taken: list[dict[int, str]] = [{} for _ in words]
        winners, end = [0] * len(words), 0
        for tag, frames in groupby(states.tag[outcome.states].tolist()):
            start, end = end, end + len(list(frames))
            if tag != NO_LABEL:
                word, winners[word], slot, phone = choices[tag]
                taken[word][slot] = phone
                bounds[word].append((start, end))
        paths = [
            WordPath(tuple(phones.get(slot, VOID) for slot in range(len(lattices[winner]))), spans)
            for lattices, winner, phones, spans in zip(words, winners, taken, bounds, strict=True)
        ]
        return Alignment(float(outcome.scores[0]), paths)

    def score_sentences(
        self,
        words: Sequence[Entry],
        sentences: Sequence[tuple[int, ...]],
        weights: Sequence[float],
        exact: bool = False,
    ) -> list[float]:
        phones = self.model.phones
        graph = grammar_graph(sentences, weights, vocabulary_of(words, phones), phones.silence)
        outcome = self._search(graph, EXACT if exact else self._pruning)
        scores = np.full(len(sentences), -np.inf)
        scores[outcome.labels] = outcome.scores
        return scores.tolist()

    def pdfs(self, words: Sequence[Entry]) -> np.ndarray:
        """One for each frame, along the best path of a sentence that fits."""
        graph, _ = lattice_graph([lattices_of(entry) for entry in words], self.model.phones)
        states = expand(graph, self.model.hmms)
        pdf_of_state = np.zeros(len(states.tag), np.int32)
        pdf_of_state[states.arcs["target"]] = states.arcs["pdf"]
        return np.asarray(pdf_of_state[search(states, self.heard, EXACT, trace=True).states])

    def misfit(self, score: float, start: int = 0, end: int | None = None) -> float:
        shortfall = float(self.best[start:end].sum(dtype=float)) - score
        return self.model.calibration.misfit(shortfall / NAT / self.speech_seconds(start, end))

    def speech_seconds(self, start: int = 0, end: int | None = None) -> float:
        speech = self.is_speech[start:end].nonzero()[0]
        # A CTC model is silent between its phones too.
        steps = (speech[1:] - speech[:-1]) * self.model.frame_seconds
        gaps = np.minimum(steps, self.model.calibration.gap)
        return max(float(gaps.sum()) + self.model.frame_seconds, _LEAST_SPEECH_SECONDS)

    def word(self, words: Sequence[Entry], position: int, garbage: Garbage | None) -> HmmWordSearch:
        return HmmWordSearch(self.model, self.heard.values, self.best, words, position, garbage)

    @cached_property
    def best(self) -> np.ndarray:
        """Of each frame. Asking makes all of `heard.values` valid."""
        return self.heard.best()

    @cached_property
    def is_speech(self) -> np.ndarray:
        return np.asarray(
            self.best > self.heard.matrix()[silence_pdfs(self.model.hmms)].max(axis=0)
        )

    def _search(self, graph: PhoneGraph, pruning: Pruning) -> Outcome:
        return search(expand(graph, self.model.hmms), self.heard, pruning)
