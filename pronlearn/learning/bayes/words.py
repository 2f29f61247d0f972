"""Which recordings each word is learned from, and the search through them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, zip_longest
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.voices import group_voices
from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.constants import Constants
from pronlearn.learning.bayes.context import HearBeside, phones_beside
from pronlearn.learning.bayes.evidence import Evidence, gather_evidence
from pronlearn.learning.bayes.misfiled import Screening, screen
from pronlearn.learning.bayes.posterior import Heard
from pronlearn.learning.bayes.prior import Clues, usual_shares
from pronlearn.learning.bayes.tokens import Question
from pronlearn.learning.task import Task, Token
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_GUESSES = 5
_MOST_TOKENS = 40  # of one word; more would cost time and change little


class HeardWord(NamedTuple):
    tokens: list[Token]
    question: Question
    heard: Heard
    screening: Screening  # of all the word's tokens

    def of_tokens(self, kept: np.ndarray) -> "HeardWord":
        tokens = list(compress(self.tokens, kept))
        return self._replace(tokens=tokens, heard=self.heard.of_tokens(kept))


def hear_words(task: Task, spelling: float, constants: Constants) -> dict[str, HeardWord]:
    """Every recorded word. `spelling` is the setting `bayes.spelling`."""
    tokens, language = _tokens(task), task.language
    clues = clues_of(task, list(tokens), spelling)
    beside = phones_beside(task, tokens, clues, HearBeside(language, language.digest, constants))
    asked = {word: (own, _question(task, own, clues[word], beside)) for word, own in tokens.items()}
    utterances = {number: task.samples[number].utterances for number in task.samples_in_use}
    return _hear(task, asked, utterances, spelling, constants)


def hear_closely(
    task: Task, words: Mapping[str, HeardWord], spelling: float, constants: Constants
) -> tuple[dict[str, HeardWord], list[int]]:
    """The same words, heard by the costly models too, and the samples that those could not hear.

    A word with such a sample, as of a call that was deleted meanwhile, is left out.
    """
    assert task.listen_closely
    numbers = sorted({token.sample for word in words.values() for token in word.tokens})
    utterances = {
        number: [*task.samples[number].utterances, *more]
        for number, more in zip(numbers, task.listen_closely(numbers), strict=True)
    }
    lost = [at for at, own in utterances.items() if not all(each.has_speech for each in own)]
    asked = {
        key: (word.tokens, word.question)
        for key, word in words.items()
        if not any(token.sample in lost for token in word.tokens)
    }
    return _hear(task, asked, utterances, spelling, constants), lost


def _hear(
    task: Task,
    asked: Mapping[str, tuple[list[Token], Question]],
    utterances: Mapping[int, Sequence[Any]],  # by sample, under each model
    spelling: float,
    constants: Constants,
) -> dict[str, HeardWord]:
    groups = [
        [utterance for token in own for utterance in utterances[token.sample]]
        for own, _ in asked.values()
    ]
    questions, language = [question for _, question in asked.values()], task.language
    job = _Gather(language, language.digest, constants)
    answers = task.recogniser.map_groups(job, groups, questions, "Searching")
    words = {}
    for (word, (own, question)), stored in zip(asked.items(), answers, strict=True):
        bands = np.array([task.samples[t.sample].utterances[0].is_telephone for t in own])
        mishearing = task.mishearing.mixed(bands.mean())
        heard = Heard.of(question, Evidence.of(stored), bands, language, mishearing)
        shares = usual_shares(task.source_of(word), spelling)
        words[word] = HeardWord(own, question, heard, screen(heard, shares, constants))
    return words


def _tokens(task: Task) -> dict[str, list[Token]]:
    found: dict[str, dict[str | None, list[Token]]] = defaultdict(lambda: defaultdict(list))
    heard = set()
    for number in task.samples_in_use:
        sample = task.samples[number]
        # A copy is no further witness.
        if sample.has_speech and sample.utterances[0].digest not in heard:
            heard.add(sample.utterances[0].digest)
            for at in sample.targets:
                found[sample.words[at]][sample.speaker].append(Token(number, at))
    # One from each speaker in turn, so that the limit drops repeats before it drops people.
    return {
        word: list(filter(None, chain(*zip_longest(*own.values()))))[:_MOST_TOKENS]
        for word, own in found.items()
    }


def clues_of(task: Task, words: Sequence[str], spelling: float) -> dict[str, Clues]:
    guesses = task.guess(words, _GUESSES if spelling else 0)
    by_origin = task.read(words) if spelling else {}
    return {
        word: Clues.of(
            map(task.inventory.unstressed, task.known_entry(word)),
            guesses[word],
            by_origin.get(word, []),
        )
        for word in words
    }


def _question(
    task: Task, tokens: Sequence[Token], clues: Clues, beside: Mapping[Token, Pronunciation]
) -> Question:
    samples = [task.samples[token.sample] for token in tokens]
    sentences = []
    for sample, token in zip(samples, tokens, strict=True):
        entries = [list(task.known_entry(word).items()) for word in sample.words]
        for at, entry in enumerate(entries):
            if phones := beside.get(Token(token.sample, at)):
                entry.insert(0, (phones, 1.0))
        sentences.append((entries, token.position))
    voices = iter(group_voices([each.utterances[0].voice for each in samples if not each.speaker]))
    speakers = [sample.speaker or next(voices) for sample in samples]
    return Question(clues, sentences, list(map(speakers.index, speakers)))


@dataclass(frozen=True)
class _Gather:
    """A job: one word's evidence."""

    language: Language = field(compare=False)
    language_digest: str
    constants: Constants

    def __call__(self, scorers: Sequence[Scorer], question: Question) -> Any:
        return gather_evidence(scorers, question, self.language, self.constants).as_json()
