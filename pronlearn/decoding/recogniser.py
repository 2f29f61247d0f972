"""The Recogniser of decoding.abilities for models with HMMs. It spreads and caches all work."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.cache import Cache, fingerprint
from pronlearn.decoding.abilities import GroupJob, Job, Ranking
from pronlearn.decoding.names import Names
from pronlearn.decoding.phone_graph import PhoneGraph, grammar_graph, vocabulary_of, weight_score
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import Pruning, search
from pronlearn.decoding.state_graph import expand
from pronlearn.decoding.utterances import Utterance
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation
from pronlearn.settings import SearchSettings

_SHARPNESS = 3.25  # log odds of confidence for each unit of misfit


@dataclass(frozen=True, eq=False)
class HmmRecogniser:
    """An utterance is heard by whichever of `models` it was loaded for."""

    models: Sequence[AcousticModel]  # the first decides how pronunciations are written
    settings: SearchSettings
    cache: Cache
    keep_stress: bool = False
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
        confidence: bool = False,
    ) -> list[Ranking]:
        job = _Decode(self.settings, names, lexicon, nbest, confidence)
        pronunciations = [list(lexicon[word].items()) for word in names.words]
        search_settings = [self.settings.decoder, self.settings.beam, self.settings.max_active]
        key = fingerprint(
            search_settings, names.sentences, names.weights, pronunciations, nbest, confidence
        )
        answers = self._map_each(job, key, utterances, [None] * len(utterances), description)
        return [Ranking(*answer) if answer else Ranking([], [], 0.0) for answer in answers]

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
        entries = self.cache.map(work, key, questions, keys, description)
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


@dataclass(frozen=True)
class _OnOne:
    job: Job

    def __call__(self, scorers: Sequence[HmmScorer], item: Any) -> Any:
        return self.job(scorers[0], item)


def compile_names(names: Names, lexicon: Lexicon, model: AcousticModel) -> PhoneGraph:
    number = {word: index for index, word in enumerate(names.words)}.__getitem__
    sentences = [tuple(map(number, words)) for words in names.sentences]
    vocabulary = vocabulary_of((lexicon[word] for word in names.words), model.phones)
    return grammar_graph(sentences, names.weights, vocabulary, model.phones.silence)


@dataclass(frozen=True)
class _Decode:
    """Ranks a grammar's sentences. It is compiled on first use: a cached run needs no graph."""

    settings: SearchSettings
    names: Names
    lexicon: Lexicon
    nbest: int
    confidence: bool
    graphs: dict[str, Any] = field(default_factory=dict)  # by model

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"graphs": {}}

    def __call__(self, scorer: HmmScorer, item: None) -> Ranking | None:
        if scorer.model.digest not in self.graphs:
            self.graphs[scorer.model.digest] = self._compile(scorer.model)
        graph = self.graphs[scorer.model.digest]
        pruning = Pruning(self.settings.beam, self.settings.max_active or math.inf)
        if self.settings.decoder == "compiled":
            outcome = search(graph, scorer.heard, pruning)
        else:
            # At least two, so that a pair of homophones is settled by the grammar's order.
            outcome = graph.search(scorer.heard.matrix(), pruning, max(self.nbest, 2))
        if not len(outcome.labels):
            return None
        scores = outcome.scores[: self.nbest].tolist()
        fit = scores[0] - weight_score(self.names.weights[outcome.labels[0]])  # rare is not unlike
        confidence = _confidence(scorer.misfit(fit)) if self.confidence else 1.0
        return Ranking(outcome.labels[: self.nbest].tolist(), scores, confidence)

    def _compile(self, model: AcousticModel) -> Any:
        graph = compile_names(self.names, self.lexicon, model)
        if self.settings.decoder == "compiled":
            return expand(graph, model.hmms)
        from pronlearn.decoding.kaldi_search import KaldiGraph

        return KaldiGraph(graph, model)


def _confidence(misfit: float) -> float:
    return 0.5 - 0.5 * math.tanh(_SHARPNESS * (misfit - 1) / 2)
