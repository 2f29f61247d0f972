"""Every candidate's score on every recording where it matters. Selection is look-ups in this.

A hypothesis is a recording with a name: its transcript, or a competitor in the baseline N-best.
Its score is its baseline score plus, for each word, the gain of that word's best pronunciation.
That is exact where one word of the name changes; otherwise the gains are assumed to add.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pronlearn.acoustic.interface import NAT, WEIGHT_SCALE
from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.learning.baselines.pool import Pool
from pronlearn.learning.task import Task
from pronlearn.phonetics.phones import Pronunciation

_COMPETITOR_REACH = 4 * NAT  # a name this far behind the transcript is no competitor
_OUTSIDE_BEAM = -25 * NAT


@dataclass(frozen=True, eq=False)
class WordScores:
    """A word's pronunciations, the baseline's first, at each place it has in some hypothesis."""

    pronunciations: list[Pronunciation]
    baseline_weights: np.ndarray
    costs: np.ndarray  # [pronunciation]: of its edits
    hypotheses: np.ndarray  # [place], ascending
    gains: np.ndarray  # [place, pronunciation]: over the baseline, at a weight of 1
    own: np.ndarray  # [place]: whether the word was really spoken there
    imagined: np.ndarray  # [imagined recording, pronunciation]: gains

    def posteriors(self, among: list[int] | None = None) -> np.ndarray:
        """[recording of the word, pronunciation], by the acoustics alone."""
        gains = self.gains[self.own][:, among or slice(None)].astype(float) / WEIGHT_SCALE
        odds = np.exp(gains - gains.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """Recording r of the table owns hypotheses first[r] to first[r + 1], its transcript first."""

    first: np.ndarray
    scores: np.ndarray  # [hypothesis], under the baseline
    words: dict[str, WordScores]


def score_table(task: Task, recordings: Sequence[int], pools: Mapping[str, Pool]) -> ScoreTable:
    names = task.names
    competitors = [_competitors(task, recording) for recording in recordings]
    lists = [[task.spoken[r], *others] for r, others in zip(recordings, competitors, strict=True)]
    items = [[(names.sentences[each], names.weights[each]) for each in row] for row in lists]
    job = _ScoreCandidates(
        {word: list(task.lexicon[word].items()) for word in names.words},
        {word: list(pool.costs) for word, pool in pools.items()},
    )
    scores: list[float] = []
    first = [0]
    places: dict[str, list[tuple[int, bool, np.ndarray]]] = defaultdict(list)
    for row, answer in zip(
        lists, task.map(job, recordings, items, "Scoring candidates"), strict=True
    ):
        for sentence, (score, gains) in zip(row, answer, strict=True):
            for word, found in zip(names.sentences[sentence], gains, strict=True):
                if found:
                    places[word].append(
                        (len(scores), sentence == row[0], np.array(found, np.float32))
                    )
            scores.append(score)
        first.append(len(scores))
    words = {}
    for word, (new, imagined) in pools.items():
        if word in places:
            baseline = task.lexicon[word]
            hypotheses, own, gains = map(np.array, zip(*places.pop(word), strict=True))
            costs = np.array([0.0] * len(baseline) + list(new.values()))
            weights = np.array(list(baseline.values()))
            words[word] = WordScores(
                [*baseline, *new], weights, costs, hypotheses, gains, own, imagined
            )
    return ScoreTable(np.array(first), np.array(scores), words)


def _competitors(task: Task, recording: int) -> list[int]:
    ranking = task.baseline[recording]
    listed = list(zip(ranking.sentences, ranking.scores, strict=True))
    right = [score for sentence, score in listed if task.is_right(recording, sentence)]
    floor = right[0] - _COMPETITOR_REACH if right else -np.inf
    return [s for s, score in listed if score > floor and not task.is_right(recording, s)]


@dataclass(frozen=True)
class _ScoreCandidates:
    baseline: Mapping[str, Sequence[tuple[Pronunciation, float]]]
    candidates: Mapping[str, Sequence[Pronunciation]]

    def __call__(self, scorer: Scorer, names: Sequence[Any]) -> list[Any]:
        return [self._score(scorer, words, weight) for words, weight in names]

    def _score(self, scorer: Scorer, words: Sequence[str], weight: float) -> Any:
        """The name's baseline score, and the gain of each pronunciation of each of its words."""
        vocabulary = [dict(self.baseline[word]) for word in words]
        plain = tuple(range(len(words)))
        sentences = [plain]
        for position, word in enumerate(words):
            if word in self.candidates:
                for pronunciation in (*vocabulary[position], *self.candidates[word]):
                    sentences.append((*plain[:position], len(vocabulary), *plain[position + 1 :]))
                    vocabulary.append({pronunciation: 1.0})
        scores = scorer.score_sentences(vocabulary, sentences, [weight] * len(sentences))
        if scores[0] == -np.inf:  # the candidates pushed the baseline out of the beam
            scores[0] = scorer.score_sentences(vocabulary[: len(words)], [plain], [weight], True)[0]
        rest = (round(max(score - scores[0], _OUTSIDE_BEAM), 2) for score in scores[1:])
        gains = []
        for word in words:
            count = len(self.baseline[word]) + len(self.candidates.get(word, ()))
            found = [next(rest) for _ in range(count)] if word in self.candidates else []
            if found and max(found[: len(self.baseline[word])]) == _OUTSIDE_BEAM:
                found[0] = -weight_score(self.baseline[word][0][1])
            gains.append(found)
        return scores[0], gains
