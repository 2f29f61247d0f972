"""From a user's recordings to the Task that a method learns from."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.mishearing import Mishearing
from pronlearn.decoding.name_span import FindName
from pronlearn.decoding.utterances import Utterance
from pronlearn.engine.beliefs import TRUST_OF_SOURCE
from pronlearn.engine.corpus import Corpus
from pronlearn.engine.lang import fitted
from pronlearn.engine.sentences import keys_of
from pronlearn.engine.setup import Setup
from pronlearn.learning.task import Guesses, Sample, Task
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.language import language_of, load_language
from pronlearn.phonetics.origins import readings_by_origin
from pronlearn.phonetics.phones import ARPABET, Lexicon, without_stress
from pronlearn.phonetics.sameness import sound_of


def make_task(setup: Setup, corpus: Corpus) -> Task:
    names, pronouncer = setup.lang.names, setup.pronouncer
    alone, spoken = names_alone(setup, corpus.utterances, corpus.meant)
    context = _context(setup, corpus.phrases)
    said: list[tuple[tuple[str, ...], Sequence[int]]] = [
        (names.sentences[each], range(len(names.sentences[each]))) for each in spoken
    ]
    for phrase in corpus.phrases:
        # A word that cannot be pronounced is left to the garbage model.
        words = tuple(
            w
            for w in keys_of(phrase.recording, setup.pronouncer)
            if w in context or w in setup.lang.lexicon
        )
        said.append((words, setup.targets_in(phrase.recording, words)))
    utterances = [*alone, *corpus.phrases]

    def heard_by(models: Sequence[AcousticModel], numbers: Sequence[int]) -> list[list[Utterance]]:
        """For each of these samples, in rising order, an utterance under each model."""
        meant = [[spoken[number]] for number in numbers if number < len(alone)]
        table: list[list[Utterance]] = [[] for _ in numbers]
        for model in models:
            heard = setup.load_again([utterances[each] for each in numbers], model)
            heard[: len(meant)] = names_alone(setup, heard[: len(meant)], meant)[0]
            for row, utterance in zip(table, heard, strict=True):
                row.append(utterance)
        return table

    costly = setup.models.close_listeners
    cheap = [each for each in setup.models.opinions if each not in costly]
    opinions = heard_by(cheap, range(len(utterances)))
    samples = [
        Sample(
            words,
            targets,
            first.recording.speaker,
            [first, *others],
            certainty=1.0 if first.recording.is_checked else None,
        )
        for (words, targets), first, others in zip(said, utterances, opinions, strict=True)
    ]
    guesses, stress = cache(pronouncer.guesses), cache(pronouncer.with_stress)
    if setup.models.sphinx:  # a GMM, so it confuses what ours does
        confusion = load_confusion(shipped_gmm(telephone=False))
    else:
        confusion = setup.models.main.confusion()
    is_english = setup.recogniser.inventory == ARPABET
    language = load_language() if is_english else language_of(pronouncer.given, confusion.inventory)
    near = language.near
    mishearing = setup.models.mishearing if is_english else Mishearing(near, near)
    readings: dict = {}

    def read(words: Sequence[str]) -> Guesses:
        if is_english:
            readings.update(readings_by_origin([word for word in words if word not in readings]))
        return readings

    return Task(
        recogniser=setup.recogniser,
        names=names,
        lexicon=setup.lang.lexicon,
        confusion=confusion,
        language=language,
        mishearing=mishearing,
        guess=lambda words, count: {word: guesses(word, count) for word in words},
        read=read,
        source_of=cache(partial(_source_of, pronouncer)),
        stress=stress,
        sound_of=lambda word, phones: sound_of(stress(word, phones)) if is_english else phones,
        samples=samples,
        spoken=spoken,
        used=range(len(spoken)),
        context=context,
        listen_closely=partial(heard_by, costly) if costly else None,
    )


def _source_of(pronouncer: Pronouncer, word: str) -> str:
    """A user's lexicon often mixes CMUdict's entries with others, which are less sure."""
    entry = pronouncer.pronounce(word)
    listed = set(map(without_stress, cmudict.look_up(word)))
    if entry.source == "lexicon" and listed & set(map(without_stress, entry.pronunciations)):
        return "dictionary"
    return TRUST_OF_SOURCE[entry.source]


def _context(setup: Setup, phrases: Sequence[Utterance]) -> Lexicon:
    context = {}
    for word in {
        w for each in phrases for w in keys_of(each.recording, setup.pronouncer)
    } - setup.lang.lexicon.keys():
        with suppress(UnpronounceableError):
            context[word] = fitted(word, setup.pronouncer, setup.recogniser.fit)
    return context


def names_alone(
    setup: Setup, utterances: Sequence[Utterance], meant: Sequence[Sequence[int]]
) -> tuple[list[Utterance], list[int]]:
    """The recordings without the words around their names, and the sentence that each says.

    Where a transcript gives only the entry, the audio decides.
    """
    # The default method can itself tell a stray word from a longer name.
    job = FindName.of(setup.recogniser.extra_words, cautious=setup.settings.method == "bayes")
    items = [setup.lang.entries_of(sentences) for sentences in meant]
    found = setup.recogniser.map(job, utterances, items, "Finding the names")
    alone, spoken = [], []
    for utterance, sentences, answer in zip(utterances, meant, found, strict=True):
        place, frames, _ = answer or (0, None, None)
        alone.append(utterance.cropped(tuple(frames)) if frames else utterance)
        spoken.append(sentences[place])
    return alone, spoken
