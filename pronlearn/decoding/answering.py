"""The job that answers a call, which may also ask for a stranger or for nobody."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import NO_SPEECH, TIE, Ranking
from pronlearn.decoding.confidence import (
    OTHER_NAMES,
    OWN_PHONES,
    UNSURE,
    Contest,
    load_odds,
    probability_of,
)
from pronlearn.decoding.pooling import pooled
from pronlearn.decoding.ranking import RankEntries
from pronlearn.decoding.rivals import (
    hears_english,
    ordinary_lead,
    unlisted_log_likelihood,
    words_digest,
)
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import Outcome


@dataclass(frozen=True)
class RankCall:
    entries: RankEntries

    @property
    def key(self) -> object:
        extra = self.entries.extra_words
        return self.entries.key, extra and extra.not_asking, words_digest(), load_odds()

    def __call__(self, scorers: Sequence[HmmScorer]) -> Ranking:
        """`scorers` has the call under its first model, and under any second opinions."""
        scorer = pooled(scorers)
        kind = scorer.model.kind if hears_english(scorer.model) else OWN_PHONES
        if not (found := self.contest(scorer, kind)):
            return NO_SPEECH
        ranking, contest, may_not_ask = found
        probability = probability_of(contest, kind)  # of the best, and all that tie with it
        probability = min(probability, UNSURE) if may_not_ask else probability
        if ranking.tie_size == 1:
            return ranking._replace(confidence=probability)
        # Of five Lauras, none is probably the one who is meant by "Laura".
        sharers = ranking.tie_size if self.entries.names.is_partial(ranking.sentences[0]) else 1
        return ranking._replace(confidence=probability / sharers, tie_confidence=probability)

    def contest(self, scorer: HmmScorer, kind: str) -> tuple[Ranking, Contest, bool] | None:
        """The ranking of a call, all that its confidence is to be worked out from, and whether
        the words around the name are unknown, or say that it is not asked for."""
        entries, names = self.entries, self.entries.names
        if not (found := entries.find(scorer)):
            return None
        outcome, margins = found
        ranking = entries.ranking_of(scorer, found)
        fit = entries.fit_of(scorer, outcome.labels[0], margins)
        assert fit
        # What the name pays for being one of many, and for a rare form or pronunciation.
        price = math.log(len(names.entries)) + (fit.score - float(outcome.scores[0])) / NAT
        if names.is_partial(outcome.labels[0]):  # each of five Lauras may be asked for so
            price -= math.log(ranking.tie_size)
        calibration, seconds = scorer.model.calibration, scorer.speech_seconds(*fit.frames)
        as_name = -calibration.shortfall(fit.misfit) * seconds - price
        if kind != OWN_PHONES:
            ordinary = ordinary_lead(scorer, fit.score, entries.extra_words, margins) + price
            as_unlisted = unlisted_log_likelihood(scorer, fit.frames)
        else:  # any other speech is taken to fit as well as a right transcript
            ordinary, as_unlisted = -math.inf, -calibration.usual * seconds
        others = self._other_leads(outcome)
        contest = Contest(others, ordinary, as_unlisted - as_name, fit.misfit, fit.worst_word)
        return ranking, contest, bool(margins) and entries.may_not_be_asked_for(scorer, outcome)

    def _other_leads(self, outcome: Outcome) -> list[float]:
        """Names that tie sound exactly alike, and count as one."""
        seen, leads = {self.entries.names.entry_of[outcome.labels[0]]}, [0.0]
        for label, score in zip(outcome.labels, outcome.scores, strict=True):
            entry, lead = self.entries.names.entry_of[label], float(score - outcome.scores[0]) / NAT
            if entry not in seen and lead < leads[-1] - TIE:
                leads.append(lead)
            seen.add(entry)
            if len(leads) > OTHER_NAMES:
                break
        return leads[1:]
