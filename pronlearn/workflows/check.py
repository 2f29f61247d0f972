"""`pronlearn check`: every problem in a user's files at once, without decoding anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pronlearn.acoustic.batches import spoken_words
from pronlearn.acoustic.endpoints import find_speech
from pronlearn.acoustic.loading import open_model
from pronlearn.cache import CHUNK
from pronlearn.decoding.sphinx import Sphinx
from pronlearn.decoding.utterances import about_recording
from pronlearn.errors import InputError, Problem
from pronlearn.executor import Executor
from pronlearn.formats.audio import read_audio
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.learning.neighbours import homophones
from pronlearn.phonetics.baseline import Pronouncer, pronouncer_for
from pronlearn.phonetics.phones import ARPABET, Inventory
from pronlearn.settings import Settings
from pronlearn.workflows.lang import Lang, prepare_lang
from pronlearn.workflows.sentences import NameFinder
from pronlearn.workflows.setup import outside_grammar

T = TypeVar("T")


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)  # worth knowing, but nothing is left out
    read: list[str] = field(default_factory=list)

    def attempt(self, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            self.problems.append(error.problem)
            return None


def check(
    grammar: Path | None,
    lexicon: Path | None,
    model: Path | None,
    recordings: Sequence[Path],
    allow_commands: bool,
    settings: Settings,
) -> Findings:
    found, encoding = Findings(), settings.encoding
    inventory = ARPABET
    if model and (checked := found.attempt(lambda: _check_model(model, found))):
        inventory = checked
        found.read.append(f"{model}: a usable model, with {len(inventory.phones)} phones")
    entries = lexicon and found.attempt(
        lambda: read_lexicon_in(lexicon, inventory, encoding, found.problems)
    )
    if entries:
        found.read.append(f"{lexicon}: {len(entries):,} words")
    lang = None
    if grammar:
        pronouncer = pronouncer_for(inventory, entries or {})
        lang = found.attempt(lambda: _check_names(grammar, pronouncer, inventory, settings, found))
    for path in recordings:
        try:
            listed = read_recordings(path, encoding, allow_commands)
        except InputError as error:
            found.problems.append(error.problem)
            continue
        found.problems += listed.problems
        _check_recordings(path, listed.recordings, lang, settings, found)
    return found


def _check_model(name: Path, found: Findings) -> Inventory:
    model = open_model(None if Sphinx.find(name) else name)
    found.attempt(model.confusion)
    return model.phones.inventory


def _check_names(
    path: Path, pronouncer: Pronouncer, inventory: Inventory, settings: Settings, found: Findings
) -> Lang:
    grammar = read_grammar(path, settings.encoding, settings.name_columns, found.problems)
    found.notes += grammar.notes
    lang = prepare_lang(grammar, pronouncer, inventory.unstressed)
    found.problems += lang.left_out
    names = lang.names
    for reading, alike in homophones(names, lang.lexicon, inventory):
        spelled = ", ".join(repr(names.entries[entry]) for entry in alike)
        found.notes.append(Problem(f"{spelled} sound alike ({' '.join(reading)})", path))
    found.read.append(f"{path}: {len(names.entries):,} names, {len(names.words):,} words")
    return lang


def _check_recordings(
    path: Path,
    recordings: Sequence[Recording],
    lang: Lang | None,
    settings: Settings,
    found: Findings,
) -> None:
    chunks = [recordings[at : at + CHUNK] for at in range(0, len(recordings), CHUNK)]
    for problems in Executor(settings.nj, settings.dask).map(_listen, chunks, "Reading audio"):
        found.problems += problems
    if lang:
        finder = NameFinder(lang.names)
        found.problems += [
            outside_grammar(recording, path)
            for recording in recordings
            if recording.text
            and not lang.meant_by(recording.text)
            and not finder.positions(spoken_words(recording))
        ]
    if bare := [recording.id for recording in recordings if not recording.text]:
        cause = f"{len(bare):,} recordings have no transcript to learn from, such as {bare[0]}"
        found.notes.append(Problem(cause, path))
    found.read.append(f"{path}: {len(recordings):,} recordings")


def _listen(recordings: Sequence[Recording]) -> list[Problem]:
    problems = []
    for recording in recordings:
        try:
            if find_speech(read_audio(recording.audio)) is None:
                problems.append(
                    about_recording(recording, Problem(f"no speech in {recording.audio}"))
                )
        except InputError as error:
            problems.append(about_recording(recording, error.problem))
    return problems
