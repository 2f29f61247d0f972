"""The Recogniser of decoding.abilities for models with HMMs. Its runner does all the work."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.cache import fingerprint
from pronlearn.decoding.abilities import GroupJob, Job, Ranking
from pronlearn.decoding.confidence import load_odds
from pronlearn.decoding.extra_words import ExtraWords
from pronlearn.decoding.names import Names
from pronlearn.decoding.pooling import pooled
from pronlearn.decoding.ranking import Rank
from pronlearn.decoding.rivals import words_digest
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.utterances import Utterance
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation
from pronlearn.runner import Runner
from pronlearn.settings import SearchSettings


@dataclass(frozen=True, eq=False)
class HmmRecogniser:
    """An utterance is heard by whichever of `models` it was loaded for."""

    models: Sequence[AcousticModel]  # the first decides how pronunciations are written
    settings: SearchSettings
    runner: Runner
    keep_stress: bool = False
    extra_words: ExtraWords | None = None
    with_rivals: bool = False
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
        as_call: bool = False,
    ) -> list[Ranking]:
        job, key = self._ranker(names, lexicon, nbest, as_call)
        answers = self._map_each(job, key, utterances, [None] * len(utterances), description)
        return list(map(_ranking, answers))

    def recognise_together(
        self, calls: Sequence[Sequence[Utterance]], names: Names, lexicon: Lexicon, nbest: int
    ) -> list[Ranking]:
        """Each call under its first model, and then under the second opinions."""
        job, key = self._ranker(names, lexicon, nbest, as_call=True)
        questions = [(each, None) for each in calls]
        answers = self._map(_Together(job), fingerprint("together", key), questions, "Asking again")
        return list(map(_ranking, answers))

    def _ranker(
        self, names: Names, lexicon: Lexicon, nbest: int, as_call: bool
    ) -> tuple[Rank, str]:
        """With its cache key."""
        job = Rank(
            self.settings, names, lexicon, nbest, as_call, self.extra_words, self.with_rivals
        )
        pronunciations = [list(lexicon[word].items()) for word in names.words]
        search_settings = [self.settings.decoder, self.settings.beam, self.settings.max_active]
        call = as_call and [list(names.entry_of), self.extra_words and self.extra_words.key]
        rivals = as_call and self.with_rivals and [words_digest(), load_odds(), names.ways]
        key = fingerprint(
            search_settings, names.sentences, names.weights, pronunciations, nbest, call, rivals
        )
        return job, key

    def map(
        self, job: Job, utterances: Sequence[Utterance], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        return self._map_each(job, self._key_of(job), utterances, items, description)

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

    def _map_each(
        self,
        job: Any,
        key: str,
        utterances: Sequence[Utterance],
        items: Sequence[Any],
        description: str,
    ) -> Iterator[Any]:
        pairs = zip(utterances, items, strict=True)
        questions = [([each], item) for each, item in pairs if each.has_speech]
        answers = self._map(_OnOne(job), key, questions, description)
        return (next(answers) if each.has_speech else None for each in utterances)

    def _map(
        self,
        job: Any,
        key: str,
        questions: Sequence[tuple[Sequence[Utterance], Any]],
        description: str,
    ) -> Iterator[Any]:
        keys = [fingerprint([each.key for each in group], item) for group, item in questions]
        second = [model.second_pass.model for model in self.models if model.second_pass]
        models = {model.digest: model for model in (*self.models, *second)}
        work = _Work(models, self.settings.learning_beam, job)
        entries = self.runner.map(work, key, questions, keys, description)
        return (json.loads(entry.read()) for entry in entries)


@dataclass(frozen=True)
class _Work:
    models: dict[str, AcousticModel]
    beam: float
    job: GroupJob

    def __call__(self, question: tuple[Sequence[Utterance], Any]) -> bytes:
        group, item = question
        scorers = [HmmScorer(self.models[each.model], each.encoded(), self.beam) for each in group]
        return json.dumps(self.job(scorers, item), separators=(",", ":")).encode()


def _ranking(answer: Any) -> Ranking:
    return Ranking(*answer) if answer else Ranking([], [], 0.0)


@dataclass(frozen=True)
class _Together:
    job: Rank

    def __call__(self, scorers: Sequence[HmmScorer], item: None) -> Ranking | None:
        return self.job(pooled(scorers[0], scorers[1:]), item)


@dataclass(frozen=True)
class _OnOne:
    job: Job

    def __call__(self, scorers: Sequence[HmmScorer], item: Any) -> Any:
        return self.job(scorers[0], item)
