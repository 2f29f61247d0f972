"""A method of the user's own, named by its import path: `method=package.module:function`."""

import pkgutil
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings
from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.tokens import GARBAGE, TRIGRAM_WEIGHT
from pronlearn.learning.task import Learned, Task, Token
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation, scaled_to_one

_NO_FIT = -1e6  # nats


class RecordedWord:
    """A word with its training recordings. Pronunciations are tuples of phones, without stress."""

    def __init__(self, task: Task, word: str, tokens: Sequence[Token]) -> None:
        self._task, self._tokens = task, tokens
        self.spelling = word
        self.entries = list(dict.fromkeys(map(task.inventory.unstressed, task.lexicon[word])))
        self.speakers = [task.samples[each.sample].speaker for each in tokens]

    def guesses(self, count: int) -> list[tuple[Pronunciation, float]]:
        """From the spelling, the likeliest first, with their probabilities."""
        return list(self._task.guess([self.spelling], count).get(self.spelling, ()))

    def decodes(self, count: int) -> list[list[Pronunciation]]:
        """For each recording, the phones that the word sounds like, the best first."""
        language = self._task.language
        found = self._run(_DecodeWord(language, language.digest), count)
        return [list(map(tuple, own or ())) for own in found]

    def scores(self, pronunciations: Sequence[Sequence[str]]) -> np.ndarray:
        """[recording, pronunciation]: log-likelihoods in nats, to be compared within a row."""
        checked = [_checked(self._task, self.spelling, each) for each in pronunciations]
        found = self._run(_ScoreWord(), checked) if checked else [[]] * len(self._tokens)
        return np.array([own or [_NO_FIT] * len(checked) for own in found])

    def _run(self, job: Any, argument: object) -> list[Any]:
        task, utterances, items = self._task, [], []
        for number, position in self._tokens:
            sample = task.samples[number]
            utterances.append(sample.utterances[0])
            entries = [list(task.known_entry(word).items()) for word in sample.words]
            items.append((entries, position, argument))
        return list(task.recogniser.map(job, utterances, items, ""))


@dataclass(frozen=True)
class _ScoreWord:
    def __call__(self, scorer: Scorer, item: Any) -> list[float]:
        entries, position, pronunciations = item
        scores = scorer.word(list(map(dict, entries)), position, GARBAGE).scores(pronunciations)
        return list(np.maximum(scores / NAT, _NO_FIT).tolist())


@dataclass(frozen=True)
class _DecodeWord:
    language: Language = field(compare=False)
    language_digest: str

    def __call__(self, scorer: Scorer, item: Any) -> list[Pronunciation]:
        entries, position, count = item
        word = scorer.word(list(map(dict, entries)), position, GARBAGE)
        return word.free_decode(TRIGRAM_WEIGHT * self.language.trigram, count)


def imported_method(path: str) -> Callable[[list[RecordedWord]], Any]:
    try:
        function = pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError) as error:
        remedy = "Install it, or put its folder on PYTHONPATH."
        raise InputError(f"cannot import method={path}: {error}", remedy=remedy) from None
    if not callable(function):
        raise InputError(f"method={path} is not a function", remedy="Write module:function.")
    return function


def learn_by_own_method(task: Task, settings: Settings) -> Learned:
    tokens = defaultdict(list)
    for number in task.used:
        if (sample := task.samples[number]).has_speech:
            for position in sample.targets:
                tokens[sample.words[position]].append(Token(number, position))
    recorded = [RecordedWord(task, word, own) for word, own in tokens.items()]
    variants = imported_method(settings.method)(recorded)
    if not isinstance(variants, Mapping) or not all(
        word in task.lexicon and isinstance(own, Mapping) for word, own in variants.items()
    ):
        raise InputError(f"method={settings.method} must return {{spelling: {{phones: weight}}}}")
    words = {}
    for word, own in variants.items():
        if not all(isinstance(each, Real) and 0 < float(each) <= 1 for each in own.values()):
            raise InputError(f"a weight of {word!r} is not above 0 and at most 1")
        known = set(map(task.inventory.unstressed, task.lexicon[word]))
        weights = {_checked(task, word, phones): float(weight) for phones, weight in own.items()}
        if new := {task.written(word, p): w for p, w in weights.items() if p not in known}:
            words[word] = scaled_to_one({**task.lexicon[word], **new})
    return Learned(words)


def _checked(task: Task, word: str, phones: Sequence[str]) -> Pronunciation:
    with suppress(KeyError, TypeError):
        plain = task.inventory.unstressed(tuple(phones))
        if plain and set(plain) <= set(task.inventory.phones) and not isinstance(phones, str):
            return plain
    raise InputError(f"{phones!r:.80}, for {word!r}, is not a tuple of the model's phones")
