"""The job that ranks a grammar's sentences for one recording."""

import math
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.decoding.abilities import TIE, Ranking
from pronlearn.decoding.calls import Fit, confidence_of, fit_of
from pronlearn.decoding.confidence import OTHER_NAMES, Contest, probability_of
from pronlearn.decoding.extra_words import LEAST_PRICE, ExtraWords, with_garbage_as_silence
from pronlearn.decoding.name_graph import NameGraph, compile_names
from pronlearn.decoding.names import Names
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.decoding.rivals import ordinary_lead, unlisted_log_likelihood
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Margins, Outcome, Pruning
from pronlearn.phonetics.phones import Lexicon
from pronlearn.settings import SearchSettings

# Factors of the beam and of max_active, tried in turn while the n-best list is short.
_WIDER = ((3, 1 / 10), (16, 1 / 3), (16, 2), (math.inf, math.inf))
# A factor of the beam. A name that starts after other words has paid for them, and must survive
# until the names that fit those words by chance fall behind. The more alternatives, the more do.
_AMONG_WORDS = 2
_SMALL_GRAMMAR = 200  # sentences; searching it exactly costs next to nothing


@dataclass(frozen=True)
class Rank:
    """The grammar is compiled on first use: a cached run needs no graph."""

    settings: SearchSettings
    names: Names
    lexicon: Lexicon
    nbest: int
    as_call: bool
    extra_words: ExtraWords | None
    with_rivals: bool  # whether what is not listed competes with a call's names
    graphs: dict[str, Any] = field(default_factory=dict)  # by model

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"graphs": {}}

    def __call__(self, scorer: HmmScorer, item: None) -> Ranking | None:
        if self.as_call and self.with_rivals:
            found = self.contest(scorer)
            if not found:
                return None
            ranking, contest = found
            return self._with_confidence(ranking, probability_of(contest))
        outcome = self._search(scorer, None)
        if not len(outcome.labels):
            return None
        if not self.as_call:
            labels, scores = outcome.labels[: self.nbest], outcome.scores[: self.nbest]
            return Ranking(labels.tolist(), scores.tolist(), 1.0)
        outcome, margins, fit, lead = self._among_other_words(scorer, outcome)
        best = self._best_entries(scorer, margins, outcome)
        ranking = Ranking(*best, 1.0, self._tie_size(outcome))
        return self._with_confidence(ranking, confidence_of(fit, lead))

    def contest(self, scorer: HmmScorer) -> tuple[Ranking, Contest] | None:
        """The ranking of a call, and all that its confidence is to be worked out from."""
        if not len((outcome := self._search(scorer, None)).labels):
            return None
        outcome, margins, fit, _ = self._among_other_words(scorer, outcome)
        # What the name pays for being one of many, and for a rare form or pronunciation.
        price = math.log(len(self.names.entries)) + (fit.score - float(outcome.scores[0])) / NAT
        tie_size = self._tie_size(outcome)
        if self.names.is_partial(outcome.labels[0]):  # each of five Lauras may be asked for so
            price -= math.log(tie_size)
        shortfall = scorer.model.calibration.shortfall(fit.misfit)
        as_name = -shortfall * scorer.speech_seconds(*fit.frames) - price
        contest = Contest(
            other_names=self._other_leads(outcome),
            ordinary=ordinary_lead(scorer, fit.score, self.extra_words, margins) + price,
            unlisted=unlisted_log_likelihood(scorer, fit.frames) - as_name,
            misfit=fit.misfit,
            worst_word=fit.worst_word,
        )
        return Ranking(*self._best_entries(scorer, margins, outcome), 1.0, tie_size), contest

    def _with_confidence(self, ranking: Ranking, probability: float) -> Ranking:
        """`probability` is that of the best sentence and all that tie with it."""
        if ranking.tie_size == 1:
            return ranking._replace(confidence=probability)
        # Of five Lauras, none is probably the one who is meant by "Laura".
        sharers = ranking.tie_size if self.names.is_partial(ranking.sentences[0]) else 1
        return ranking._replace(confidence=probability / sharers, tie_confidence=probability)

    def _tie_size(self, outcome: Outcome) -> int:
        tied = outcome.labels[outcome.scores[0] - outcome.scores < NAT * TIE]
        return len({self.names.entry_of[label] for label in tied.tolist()})

    def _other_leads(self, outcome: Outcome) -> list[float]:
        """Names that tie sound exactly alike, and count as one."""
        seen, leads = {self.names.entry_of[outcome.labels[0]]}, [0.0]
        for label, score in zip(outcome.labels, outcome.scores, strict=True):
            entry, lead = self.names.entry_of[label], float(score - outcome.scores[0]) / NAT
            if entry not in seen and lead < leads[-1] - TIE:
                leads.append(lead)
            seen.add(entry)
            if len(leads) > OTHER_NAMES:
                break
        return leads[1:]

    def _among_other_words(
        self, scorer: HmmScorer, outcome: Outcome
    ) -> tuple[Outcome, Margins | None, Fit, float]:
        """Searches again if other words may lie around the name. Also gives its fit and lead."""
        margins, extra, lead = None, self.extra_words, math.inf
        if extra and self.settings.decoder == "compiled" and self._has_room(scorer, outcome):
            if extra.within:
                raised = with_garbage_as_silence(scorer.model, scorer.heard.matrix())
                scorer.heard = DenseScores.of(raised)
            found = extra.margins(scorer.model, scorer.heard.values, scorer.best)
            wider = self._without_parts_in_garbage(scorer, self._search(scorer, found))
            if len(wider.labels) and wider.scores[0] > outcome.scores[0] + 1:
                # Where other words alone explain it as well, a name among them is an accident.
                gain = self._lead(wider, found)
                if gain > 0:
                    outcome, margins, lead = wider, found, gain
        words = [self.lexicon[word] for word in self.names.sentences[outcome.labels[0]]]
        fit = fit_of(scorer, words, margins)
        assert fit
        return outcome, margins, fit, lead

    def _without_parts_in_garbage(self, scorer: HmmScorer, outcome: Outcome) -> Outcome:
        """Else any stranger who shares a surname would be that surname, among other words."""
        names, extra = self.names, self.extra_words
        is_partial = np.array([names.is_partial(each) for each in outcome.labels.tolist()], bool)
        if not extra or not is_partial.any():
            return outcome
        is_kept, best = ~is_partial, outcome.labels[0]
        if is_partial[0]:
            listed_only = extra.margins(
                scorer.model, scorer.heard.values, scorer.best, garbage=False
            )
            fit = fit_of(
                scorer, [self.lexicon[word] for word in names.sentences[best]], listed_only
            )
            if fit and fit.score + weight_score(names.weights[best]) > outcome.scores[0] - 2 * NAT:
                return outcome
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
        if scorer.model.digest not in self.graphs:
            self.graphs[scorer.model.digest] = self._compile(scorer.model)
        graph = self.graphs[scorer.model.digest]
        beam = self.settings.beam * (_AMONG_WORDS if margins else 1)
        pruning = Pruning(wider[0] * beam, wider[1] * (self.settings.max_active or math.inf))
        if self.as_call and len(self.names.sentences) <= _SMALL_GRAMMAR:
            pruning = EXACT
        if self.settings.decoder == "compiled":
            return graph.search(scorer.heard, pruning, margins)
        depth = int(np.sort(np.bincount(self.names.entry_of))[-self.nbest :].sum())
        # At least two, so that a pair of homophones is settled by the grammar's order.
        return graph.search(
            scorer.heard.matrix(), pruning, max(depth if self.as_call else self.nbest, 2)
        )

    def _compile(self, model: AcousticModel) -> Any:
        if self.settings.decoder == "compiled":
            return NameGraph.of(self.names, self.lexicon, model)
        from pronlearn.decoding.kaldi_search import KaldiGraph

        return KaldiGraph(compile_names(self.names, self.lexicon, model), model)
