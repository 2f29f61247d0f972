"""From a user's recordings to the Task that a method learns from."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.utterances import Utterance
from pronlearn.learning.task import Sample, Task
from pronlearn.phonetics.baseline import UnpronounceableError
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.phonetics.prior import load_prior
from pronlearn.phonetics.prior_training import prior_of
from pronlearn.phonetics.sameness import sound_of
from pronlearn.workflows.lang import fitted
from pronlearn.workflows.sentences import NameFinder
from pronlearn.workflows.setup import Corpus, Setup


def make_task(setup: Setup, corpus: Corpus) -> Task:
    names, pronouncer = setup.lang.names, setup.pronouncer
    spoken, context = _spoken(setup, corpus), _context(setup, corpus.phrases)
    said: list[tuple[tuple[str, ...], Sequence[int]]] = [
        (names.sentences[each], range(len(names.sentences[each]))) for each in spoken
    ]
    finder = NameFinder(names)
    for phrase in corpus.phrases:
        # A word that cannot be pronounced is left to the garbage model.
        words = tuple(
            w for w in setup.keys_of(phrase.recording) if w in context or w in setup.lang.lexicon
        )
        said.append((words, finder.positions(words)))
    utterances = [*corpus.utterances, *corpus.phrases]
    recordings = [utterance.recording for utterance in utterances]
    opinions = [setup.load(recordings, model)[0] for model in setup.opinions]
    samples = [
        Sample(words, targets, heard[0].recording.speaker, heard)
        for (words, targets), *heard in zip(said, utterances, *opinions, strict=True)
    ]
    guesses, stress = cache(pronouncer.guesses), cache(pronouncer.with_stress)
    confusion = setup.models[setup.inputs.data].confusion()
    is_english = setup.recogniser.inventory == ARPABET
    return Task(
        setup.recogniser,
        names,
        setup.lang.lexicon,
        confusion,
        load_prior() if is_english else prior_of(setup.given, confusion.inventory),
        lambda words, count: {word: guesses(word, count) for word in words},
        stress,
        lambda word, phones: sound_of(stress(word, phones)) if is_english else phones,
        samples,
        spoken,
        range(len(spoken)),
        context,
    )


def _context(setup: Setup, phrases: Sequence[Utterance]) -> Lexicon:
    context = {}
    for word in {
        w for each in phrases for w in setup.keys_of(each.recording)
    } - setup.lang.lexicon.keys():
        with suppress(UnpronounceableError):
            context[word] = fitted(word, setup.pronouncer, setup.recogniser.fit)
    return context


def _spoken(setup: Setup, corpus: Corpus) -> list[int]:
    """Where a transcript gives only the entry, the audio decides which sentence was said."""
    names, lexicon = setup.lang.names, setup.lang.lexicon
    spoken = [sentences[0] for sentences in corpus.meant]
    unsure = [place for place, sentences in enumerate(corpus.meant) if len(sentences) > 1]
    items = []
    for place in unsure:
        sentences = [names.sentences[each] for each in corpus.meant[place]]
        words = {word: list(lexicon[word].items()) for each in sentences for word in each}
        items.append((words, sentences))
    utterances = [corpus.utterances[place] for place in unsure]
    answers = setup.recogniser.map(_BestSentence(), utterances, items, "Finding carrier words")
    for place, best in zip(unsure, answers, strict=True):
        spoken[place] = corpus.meant[place][best or 0]
    return spoken


@dataclass(frozen=True)
class _BestSentence:
    def __call__(self, scorer: Scorer, item: Any) -> int:
        words, sentences = item
        number = {word: index for index, word in enumerate(words)}
        numbered = [tuple(number[word] for word in sentence) for sentence in sentences]
        vocabulary = [dict(entry) for entry in words.values()]
        scores = scorer.score_sentences(vocabulary, numbered, [1.0] * len(numbered))
        return scores.index(max(scores))
