"""Recordings, heard by a model and matched with the grammar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.base.errors import InputError, Problem
from pronlearn.decoding.utterances import Loaded, Utterance
from pronlearn.engine.channels import channels_taken, with_channels
from pronlearn.engine.sentences import keys_of
from pronlearn.engine.setup import Setup
from pronlearn.formats.grammar.extensions import extension_in
from pronlearn.formats.recordings import Recording, RecordingList

_SKIPPED = ("unreadable", "outside_grammar", "without_transcript")


class UnusableRecordingsError(InputError):
    """Not one of some recordings can be learned from."""


class Collection(NamedTuple):
    """One of a run's sets of recordings."""

    listed: RecordingList
    model: AcousticModel  # that hears it
    path: Path | None = None
    synthetic: bool = False


@dataclass(frozen=True)
class Corpus:
    """Readable recordings, and the sentences that each one's transcript may stand for."""

    utterances: list[Utterance]
    meant: list[list[int]]  # empty without a transcript in the grammar
    skipped: dict[str, int]
    synthetic: bool
    phrases: Sequence[Utterance] = ()  # others, whose transcripts have names among other words

    def subset(self, places: Iterable[int]) -> "Corpus":
        kept = list(places)
        utterances = [self.utterances[place] for place in kept]
        return replace(self, utterances=utterances, meant=[self.meant[place] for place in kept])


def hear_corpus(setup: Setup, collection: Collection, phrases: bool = False) -> Corpus:
    """With `phrases`, a transcript may have its names among other words."""
    listed, _, path, synthetic = collection
    if not listed.recordings and not listed.problems:
        return Corpus([], [], dict.fromkeys(_SKIPPED, 0), synthetic)
    loaded, unreadable, partial = _load_callers(setup, collection)
    utterances, meant, within, outside = [], [], [], []
    for utterance in loaded:
        recording = utterance.recording
        sentences = setup.lang.meant_among(recording.text or "", setup.settings.extra_words)
        if (
            phrases
            and not sentences
            and setup.targets_in(recording, keys_of(recording, setup.pronouncer))
        ):
            within.append(utterance)
            continue
        if recording.text and not sentences:
            outside.append(outside_grammar(recording, path))
        utterances.append(utterance)
        meant.append(sentences)
    setup.warn([*listed.problems, *unreadable, *partial])
    setup.warn(outside)
    if not loaded:
        raise UnusableRecordingsError("no usable recording: none could be read", path)
    bare = sum(not each.recording.text for each in loaded)
    counts = len(listed.problems) + len(unreadable), len(outside), bare
    skipped = dict(zip(_SKIPPED, counts, strict=True))
    within.sort(key=lambda each: each.digest)
    return Corpus(utterances, meant, skipped, synthetic, within)


def hear_labelled(setup: Setup, collection: Collection, phrases: bool = False) -> Corpus:
    """The recordings with a transcript in the grammar, in an order that their content fixes."""
    corpus, path = hear_corpus(setup, collection, phrases), collection.path
    places = [place for place, sentences in enumerate(corpus.meant) if sentences]
    usable = [*corpus.subset(places).utterances, *corpus.phrases]
    if collection.listed.recordings and not any(each.has_speech for each in usable):
        cause = "no usable recording: none has both speech and a transcript in the grammar"
        raise UnusableRecordingsError(cause, path, remedy=remedy_for(collection.listed.recordings))
    bare = [each.recording.id for each in corpus.utterances if not each.recording.text]
    setup.warn([Problem(f"recording {each} has no transcript", path) for each in bare])
    entry_of = setup.lang.names.entry_of
    places.sort(key=lambda at: (entry_of[corpus.meant[at][0]], corpus.utterances[at].digest))
    return corpus.subset(places)


def remedy_for(unusable: Sequence[Recording]) -> str:
    if any(each.text for each in unusable):
        return "`pronlearn check` lists what is wrong."
    return "Call each file or its folder after the name said, or give them as --calls."


def outside_grammar(recording: Recording, path: Path | None) -> Problem:
    cause = f"recording {recording.id}: {recording.text!r} is not in the grammar"
    remedy = "If it is an extension, give a directory that has it in a column headed Extension."
    return Problem(cause, path, remedy=remedy if extension_in(recording.text or "") else None)


def _load_callers(setup: Setup, collection: Collection) -> Loaded:
    recordings, model = collection.listed.recordings, collection.model
    loaded = setup.load(recordings, model)
    separate = [
        (each.recording, each.separate_channels)
        for each in loaded.utterances
        if each.separate_channels
    ]
    if not separate:
        return loaded
    chosen = with_channels(separate, setup, model)
    setup.warn([channels_taken(chosen, collection.path)])
    return setup.load([chosen.get(each.id, each) for each in recordings], model)
