"""The jobs that rank a grammar for one recording, on the assumption that it holds a listed name."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import NO_SPEECH, TIE, Ranking
from pronlearn.decoding.extra_words import LEAST_PRICE, ExtraWords, with_garbage_as_silence
from pronlearn.decoding.fit import Fit, fit_of
from pronlearn.decoding.name_search import NameSearch
from pronlearn.decoding.names import Names
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Margins, Outcome

# Factors of the beam and of max_active, tried in turn while the n-best list is short.
_WIDER = ((3, 1 / 10), (16, 1 / 3), (16, 2), (math.inf, math.inf))
# The beam is this much wider where other words may come first. A name that starts after them
# trails, for a while, the names that match those words by chance, and must not be pruned meanwhile.
_AMONG_WORDS = 2
_GARBAGE_GAIN = 2 * NAT  # a name has unknown words around it if garbage adds this to its score
_SMALL_GRAMMAR = 200  # sentences; searching it exactly costs next to nothing


@dataclass(frozen=True)
class RankSentences:
    """For a recording that holds nothing but a sentence."""

    search: NameSearch
    nbest: int

    @property
    def key(self) -> object:
        return self.search.key, self.nbest

    def __call__(self, scorers: Sequence[HmmScorer]) -> Ranking:
        labels, scores, _ = self.search.run(scorers[0], self.search.pruning(), self.nbest)
        best = slice(self.nbest)
        return Ranking(labels[best].tolist(), scores[best].tolist(), float(len(labels) > 0))


class Spotted(NamedTuple):
    """A name among other words."""

    outcome: Outcome
    margins: Margins | None  # None if the name is all that was said


def _gains_by_garbage(outcome: Outcome, score_without: float) -> bool:
    return bool(score_without <= outcome.scores[0] - _GARBAGE_GAIN)


@dataclass(frozen=True)
class RankEntries:
    """Other words may lie around the name, and each entry is given once."""

    search: NameSearch
    nbest: int
    extra_words: ExtraWords | None

    @property
    def names(self) -> Names:
        return self.search.names

    @property
    def key(self) -> object:
        extra = self.extra_words and self.extra_words.key
        return self.search.key, self.nbest, list(self.names.entry_of), self.names.ways, extra

    def __call__(self, scorers: Sequence[HmmScorer]) -> Ranking:
        found = self.find(scorers[0])
        return self.ranking_of(scorers[0], found) if found else NO_SPEECH

    def find(self, scorer: HmmScorer) -> Spotted | None:
        """Searches again if other words may lie around the name."""
        if not len((bare := self._search(scorer, None)).labels):
            return None
        extra = self.extra_words
        if extra and self.search.is_compiled and self._has_room(scorer, bare):
            if extra.within:
                raised = with_garbage_as_silence(scorer.model, scorer.heard.matrix())
                scorer.heard = DenseScores.of(raised)
            margins = extra.margins(scorer.model, scorer.heard.values, scorer.best)
            wider = self._without_parts_in_garbage(scorer, self._search(scorer, margins))
            is_better = len(wider.labels) and wider.scores[0] > bare.scores[0] + 1
            # Where other words alone explain it as well, a name among them is an accident.
            if is_better and self._lead(wider, margins) > 0:
                return Spotted(wider, margins)
        return Spotted(bare, None)

    def ranking_of(self, scorer: HmmScorer, found: Spotted) -> Ranking:
        labels, scores, _ = found.outcome
        tied = {self.names.entry_of[each] for each in labels[scores[0] - scores < NAT * TIE]}
        return Ranking(*self._best_entries(scorer, found.margins, found.outcome), 1.0, len(tied))

    def fit_of(self, scorer: HmmScorer, sentence: int, margins: Margins | None) -> Fit | None:
        words = [self.search.lexicon[word] for word in self.names.sentences[sentence]]
        return fit_of(scorer, words, margins)

    def may_not_be_asked_for(self, scorer: HmmScorer, outcome: Outcome) -> bool:
        """Whether the best name stands among unknown words, or after one such as "not"."""
        assert self.extra_words
        asking = self._among_only(self.extra_words.asking_only, scorer, outcome)
        if _gains_by_garbage(outcome, asking):
            return True
        return self._among_only(self.extra_words.with_not_asking, scorer, outcome) > asking + 1

    def _among_only(self, listed: ExtraWords, scorer: HmmScorer, outcome: Outcome) -> float:
        """The best name's score without garbage around it."""
        best, heard = outcome.labels[0], (scorer.model, scorer.heard.values, scorer.best)
        fit = self.fit_of(scorer, best, listed.margins(*heard, garbage=False))
        return fit.score + weight_score(self.names.weights[best]) if fit else -math.inf

    def _needs_garbage(self, scorer: HmmScorer, outcome: Outcome) -> bool:
        assert self.extra_words
        return _gains_by_garbage(outcome, self._among_only(self.extra_words, scorer, outcome))

    def _without_parts_in_garbage(self, scorer: HmmScorer, outcome: Outcome) -> Outcome:
        """Else any stranger who shares a surname would be that surname, among other words."""
        is_partial = np.array([self.names.is_partial(n) for n in outcome.labels.tolist()], bool)
        if not is_partial.any() or (is_partial[0] and not self._needs_garbage(scorer, outcome)):
            return outcome
        is_kept = ~is_partial
        return outcome._replace(labels=outcome.labels[is_kept], scores=outcome.scores[is_kept])

    def _lead(self, outcome: Outcome, margins: Margins) -> float:
        """In nats, after the price of choosing among the entries."""
        fit = outcome.scores[0] - weight_score(self.names.weights[outcome.labels[0]])
        nameless = (margins.before + margins.after).max()
        return float(fit - nameless) / NAT - math.log(len(self.names.entries))

    def _has_room(self, scorer: HmmScorer, outcome: Outcome) -> bool:
        """Whether the best bare name falls short by more than other words would cost."""
        fit = outcome.scores[0] - weight_score(self.names.weights[outcome.labels[0]])
        usual = scorer.model.calibration.usual * scorer.speech_seconds()
        return bool((scorer.best.sum(dtype=float) - fit) / NAT - usual > LEAST_PRICE)

    def _best_entries(
        self, scorer: HmmScorer, margins: Margins | None, outcome: Outcome
    ) -> tuple[list[int], list[float]]:
        """The best sentence of each. A wider search only fills the list: the answer stays."""
        best: dict[int, tuple[int, float]] = {}
        wanted, top = min(self.nbest, len(self.names.entries)), outcome.scores[0]
        for found in chain([outcome], (self._search(scorer, margins, each) for each in _WIDER)):
            for label, score in zip(found.labels.tolist(), found.scores.tolist(), strict=True):
                if score <= top:
                    best.setdefault(self.names.entry_of[label], (label, score))
                if len(best) == wanted:
                    break
            if len(best) == wanted:
                break
        ranked = sorted(best.values(), key=lambda pair: -pair[1])
        return [label for label, _ in ranked], [score for _, score in ranked]

    def _search(
        self, scorer: HmmScorer, margins: Margins | None, wider: tuple[float, float] = (1, 1)
    ) -> Outcome:
        pruning = self.search.pruning(wider[0] * (_AMONG_WORDS if margins else 1), wider[1])
        is_small = len(self.names.sentences) <= _SMALL_GRAMMAR
        return self.search.run(scorer, EXACT if is_small else pruning, self._depth, margins)

    @cached_property
    def _depth(self) -> int:
        """So many sentences are sure to hold `nbest` entries."""
        return int(np.sort(np.bincount(self.names.entry_of))[-self.nbest :].sum())
