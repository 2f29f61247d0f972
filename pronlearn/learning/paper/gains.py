"""Accuracy gains as exact arithmetic on a sparse table of scores.

Adding a pronunciation changes the score of only the names that contain its word. So one decode
with every variant at once finds each name that could ever overtake a recording's baseline
winner, and scoring those names with each variant pinned in place settles every question.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, NamedTuple, TypeAlias

from pronlearn.decoding.abilities import Ranking, Recognition, Scorer
from pronlearn.learning.task import Task, Variant
from pronlearn.phonetics.phones import Lexicon, Pronunciation

Trial: TypeAlias = tuple[Variant, ...]  # variants that would be added together
_Pinning: TypeAlias = tuple[tuple[str, Pronunciation | None], ...]  # None for a word's baseline

_CONTENDERS = 200  # names a recording that can overtake its baseline winner
_ROUNDING = 0.01


class _Row(NamedTuple):
    recording: int
    sentence: int
    score: float
    needs: frozenset[Variant]


class GainTable:
    """Answers for the given trials, and for each of their variants alone."""

    def __init__(self, task: Task, trials: Collection[Trial], with_all: Sequence[Ranking]) -> None:
        self._task = task
        self._rows: dict[Variant, list[_Row]] = defaultdict(list)
        trials_of: dict[str, list[Trial]] = defaultdict(list)
        for trial in trials:
            for word in dict.fromkeys(word for word, _ in trial):
                trials_of[word].append(trial)
        contenders = _contenders(task, trials_of.keys(), with_all)
        recordings = list(contenders)
        job = _ScorePinned(
            {word: list(task.lexicon[word].items()) for word in task.names.words}, trials_of
        )
        items = [
            [
                (task.names.sentences[each], task.names.weights[each])
                for each in contenders[recording]
            ]
            for recording in recordings
        ]
        items_with_floor = [
            (names, task.baseline[recording].scores[0] if task.baseline[recording].scores else None)
            for recording, names in zip(recordings, items, strict=True)
        ]
        answers = task.map(job, recordings, items_with_floor, "Scoring variants")
        for recording, answer in zip(recordings, answers, strict=True):
            for place, score, variants in answer:
                needs = [(word, tuple(phones)) for word, phones in variants]
                row = _Row(recording, contenders[recording][place], score, frozenset(needs))
                self._rows[needs[0]].append(row)

    def changes(self, trial: Trial) -> dict[int, int]:
        """+1 for each recording that adding `trial` fixes, -1 for each that it breaks."""
        task = self._task
        winners: dict[int, tuple[float, int]] = {}
        for row in (row for variant in trial for row in self._rows.get(variant, ())):
            if row.needs.issubset(trial):
                before = task.baseline[row.recording]
                standing = [(before.scores[0], -before.sentences[0])] if before.scores else []
                challenger = (row.score, -row.sentence)  # ties go to the earlier name
                so_far = winners.get(row.recording, challenger)
                winners[row.recording] = max(challenger, so_far, *standing)
        changes = {
            recording: task.is_right(recording, -sentence)
            - task.heard_right(recording, task.baseline[recording])
            for recording, (_, sentence) in winners.items()
        }
        return {recording: change for recording, change in changes.items() if change}

    def gain(self, trial: Trial, sentences: Iterable[int]) -> int:
        """Ã: recordings of these names that `trial` fixes, less those that it breaks."""
        entry_of = self._task.names.entry_of
        entries = {entry_of[sentence] for sentence in sentences}
        return sum(
            change
            for recording, change in self.changes(trial).items()
            if entry_of[self._task.spoken[recording]] in entries
        )


def gain_tables(
    tasks: Sequence[Task], trials: Sequence[Collection[Trial]]
) -> Iterator["GainTable | DecodedGains"]:
    """One for each task and its trials. The tasks have one recogniser, and may share recordings.

    A table's `with_all` has each recording's ranking with all the variants added at once. It is
    empty if the task has no trials.
    """
    recogniser = tasks[0].recogniser
    kind, nbest = (GainTable, _CONTENDERS) if recogniser.scores_as_it_decodes else (DecodedGains, 1)
    recognitions = [
        Recognition(
            [task.utterances[each] for each in task.used] if own else [],
            task.names,
            _with(task.lexicon, chain.from_iterable(own)),
        )
        for task, own in zip(tasks, trials, strict=True)
    ]
    rankings = recogniser.recognise_each(recognitions, nbest, "Trying all variants")
    return map(kind, tasks, trials, rankings)


def _with(baseline: Lexicon, variants: Iterable[Variant]) -> Lexicon:
    lexicon = dict(baseline)
    for word, pronunciation in variants:
        lexicon[word] = {**lexicon[word], pronunciation: 1.0}
    return lexicon


def _contenders(
    task: Task, varied: Collection[str], with_all: Sequence[Ranking]
) -> dict[int, list[int]]:
    contenders = {}
    for recording, ranking in zip(task.used, with_all, strict=bool(varied)):
        before = task.baseline[recording]
        ahead = [
            sentence
            for sentence, score in zip(ranking.sentences, ranking.scores, strict=True)
            if not (before.scores and score < before.scores[0] - _ROUNDING)
            and any(word in varied for word in task.names.sentences[sentence])
        ]
        if ahead and ahead != before.sentences[:1]:
            contenders[recording] = ahead
    return contenders


@dataclass(frozen=True)
class _ScorePinned:
    """Scores names with variants pinned in every way that some trial allows."""

    baseline: Mapping[str, Sequence[tuple[Pronunciation, float]]]
    trials_of: Mapping[str, Sequence[Trial]]

    def __call__(self, scorer: Scorer, item: Any) -> list[tuple[int, float, list[Variant]]]:
        names, floor = item
        numbers: dict[tuple[str, Pronunciation | None], int] = {}
        pinnings = [
            (place, pinning)
            for place, (words, _) in enumerate(names)
            for pinning in self._pinnings(words)
        ]
        sentences = [
            tuple(numbers.setdefault(slot, len(numbers)) for slot in pinning)
            for _, pinning in pinnings
        ]
        vocabulary = [{pin: 1.0} if pin else dict(self.baseline[word]) for word, pin in numbers]
        weights = [names[place][1] for place, _ in pinnings]
        scores = scorer.score_sentences(vocabulary, sentences, weights)
        return [
            (place, score, [(word, pin) for word, pin in pinning if pin])
            for (place, pinning), score in zip(pinnings, scores, strict=True)
            if score > (-math.inf if floor is None else floor - _ROUNDING)
        ]

    def _pinnings(self, words: Sequence[str]) -> list[_Pinning]:
        found: dict[_Pinning, None] = {}
        for trial in (trial for word in words for trial in self.trials_of.get(word, ())):
            options = [[(word, None), *(v for v in trial if v[0] == word)] for word in words]
            found |= dict.fromkeys(product(*options))
        return [pinning for pinning in found if any(pin for _, pin in pinning)]


class DecodedGains:
    """As GainTable, for a recogniser that can only decode: each question is a real recognition."""

    def __init__(self, task: Task, trials: Collection[Trial], with_all: Sequence[Ranking]) -> None:
        self._task = task
        # A name without variants that still wins among all of them wins among any.
        varied = {word for trial in trials for word, _ in trial}
        self._exposed = [
            each
            for each, ranking in zip(task.used, with_all, strict=bool(varied))
            if ranking.sentences != task.baseline[each].sentences
            or any(varied.intersection(task.names.sentences[s]) for s in ranking.sentences)
        ]

    def gain(self, trial: Trial, sentences: Iterable[int]) -> int:
        task, entry_of = self._task, self._task.names.entry_of
        entries = {entry_of[sentence] for sentence in sentences}
        recordings = [each for each in self._exposed if entry_of[task.spoken[each]] in entries]
        return sum(
            task.heard_right(each, ranking) - task.heard_right(each, task.baseline[each])
            for each, ranking in zip(recordings, self._recognise(recordings, trial), strict=True)
        )

    def _recognise(self, recordings: Sequence[int], trial: Trial) -> list[Ranking]:
        task, lexicon = self._task, _with(self._task.lexicon, trial)
        utterances = [task.utterances[each] for each in recordings]
        return task.recogniser.recognise(utterances, task.names, lexicon, 1, "")
