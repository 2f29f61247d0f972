"""The Recogniser of decoding.abilities for models with HMMs. Its runner does all the work."""

import copy
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.base.cache import fingerprint
from pronlearn.base.runner import Runner
from pronlearn.base.settings import SearchSettings
from pronlearn.decoding.abilities import NO_SPEECH, GroupJob, Job, Ranking, Recognition
from pronlearn.decoding.answering import RankCall
from pronlearn.decoding.extra_words import ExtraWords
from pronlearn.decoding.name_graph import NameGraph
from pronlearn.decoding.name_search import NameSearch
from pronlearn.decoding.names import Names
from pronlearn.decoding.ranking import RankEntries, RankSentences
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.utterances import Utterance
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation


@dataclass(frozen=True, eq=False)
class HmmRecogniser:
    """An utterance is heard by whichever of `models` it was loaded for."""

    models: Sequence[AcousticModel]  # the first decides how pronunciations are written
    settings: SearchSettings
    runner: Runner
    keep_stress: bool = False
    extra_words: ExtraWords | None = None
    scores_as_it_decodes = True

    @property
    def inventory(self) -> Inventory:
        return self.models[0].phones.inventory

    def fit(self, pronunciation: Pronunciation) -> Pronunciation:
        return self.models[0].phones.fit(pronunciation, self.keep_stress)

    def recognise(
        self,
        utterances: Sequence[Utterance],
        names: Names,
        lexicon: Lexicon,
        nbest: int,
        description: str,
    ) -> list[Ranking]:
        return self.recognise_each([Recognition(utterances, names, lexicon)], nbest, description)[0]

    def recognise_each(
        self, recognitions: Sequence[Recognition], nbest: int, description: str
    ) -> list[list[Ranking]]:
        jobs = [RankSentences(self._search_of(each), nbest) for each in recognitions]
        return self._rank_in_turn(jobs, recognitions, description)

    def recognise_among_words(
        self, recognitions: Sequence[Recognition], description: str
    ) -> list[list[Ranking]]:
        """The best entry for each recording, which is taken to ask for a listed name."""
        jobs = [RankEntries(self._search_of(each), 1, self.extra_words) for each in recognitions]
        return self._rank_in_turn(jobs, recognitions, description)

    def call_ranker(
        self, names: Names, lexicon: Lexicon, nbest: int, graphs: Mapping[str, NameGraph]
    ) -> RankCall:
        search = NameSearch(self.settings, names, lexicon, dict(graphs))
        return RankCall(RankEntries(search, nbest, self.extra_words))

    def answer(
        self, ranker: RankCall, calls: Sequence[Sequence[Utterance]], description: str
    ) -> list[Ranking]:
        """`ranker` mapped over the calls, each under its first model and any second opinions."""
        key = fingerprint(type(ranker).__name__, ranker.key)
        questions = [(call,) for call in calls if call[0].has_speech]
        answers = self._map(ranker, key, questions, description)
        return [Ranking(*next(answers)) if call[0].has_speech else NO_SPEECH for call in calls]

    def _search_of(self, recognition: Recognition) -> NameSearch:
        return NameSearch(self.settings, recognition.names, recognition.lexicon)

    def _rank_in_turn(
        self,
        jobs: Sequence[RankSentences | RankEntries],
        recognitions: Sequence[Recognition],
        description: str,
    ) -> list[list[Ranking]]:
        # By each recording's key: the recording, and the numbers of the jobs that it needs.
        asked: dict[str, tuple[list[Utterance], list[int]]] = {}
        for number, recognition in enumerate(recognitions):
            distinct = {each.key: each for each in recognition.utterances if each.has_speech}
            for key, each in distinct.items():
                asked.setdefault(key, ([each], []))[1].append(number)
        job_key = fingerprint([(type(job).__name__, job.key) for job in jobs])
        answers = self._map(_InTurn(jobs), job_key, list(asked.values()), description)
        rankings: list[dict[str, Ranking]] = [{} for _ in recognitions]
        for (key, (_, numbers)), own in zip(asked.items(), answers, strict=True):
            for number, answer in zip(numbers, own, strict=True):
                rankings[number][key] = Ranking(*answer)
        return [
            [found[each.key] if each.has_speech else NO_SPEECH for each in recognition.utterances]
            for recognition, found in zip(recognitions, rankings, strict=True)
        ]

    def map(
        self, job: Job, utterances: Sequence[Utterance], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        pairs = zip(utterances, items, strict=True)
        questions = [([each], item) for each, item in pairs if each.has_speech]
        answers = self._map(_OnOne(job), self._key_of(job), questions, description)
        return (next(answers) if each.has_speech else None for each in utterances)

    def map_groups(
        self,
        job: GroupJob,
        groups: Sequence[Sequence[Utterance]],
        items: Sequence[Any],
        description: str,
    ) -> Iterator[Any]:
        return self._map(job, self._key_of(job), list(zip(groups, items, strict=True)), description)

    def _key_of(self, job: Any) -> str:
        values = [getattr(job, each.name) for each in fields(job) if each.compare]
        return fingerprint(type(job).__name__, values, self.settings.learning_beam)

    def _map(
        self,
        job: Any,
        key: str,
        questions: Sequence[tuple[Any, ...]],  # utterances, and the job's other arguments
        description: str,
    ) -> Iterator[Any]:
        keys = [fingerprint([each.key for each in group], *rest) for group, *rest in questions]
        second = [model.second_pass.model for model in self.models if model.second_pass]
        models = {model.digest: model for model in (*self.models, *second)}
        work = _Work(models, self.settings.learning_beam, job)
        entries = self.runner.map(work, key, questions, keys, description)
        return (json.loads(entry.read()) for entry in entries)


@dataclass(frozen=True)
class _Work:
    models: dict[str, AcousticModel]
    beam: float
    job: Any

    def __call__(self, question: tuple[Any, ...]) -> bytes:
        group, *rest = question
        scorers = [HmmScorer(self.models[each.model], each.encoded(), self.beam) for each in group]
        return json.dumps(self.job(scorers, *rest), separators=(",", ":")).encode()


@dataclass(frozen=True)
class _OnOne:
    job: Job

    def __call__(self, scorers: Sequence[HmmScorer], item: Any) -> Any:
        return self.job(scorers[0], item)


@dataclass(frozen=True)
class _InTurn:
    """Some of the jobs on one recording. A GMM's frame scores cost nearly as much as a search."""

    jobs: Sequence[RankSentences | RankEntries]

    def __call__(self, scorers: Sequence[HmmScorer], numbers: Sequence[int]) -> list[Ranking]:
        # Each job gets a shallow copy, since one may replace the scorer's frame scores.
        return [self.jobs[number]([copy.copy(scorers[0])]) for number in numbers]
