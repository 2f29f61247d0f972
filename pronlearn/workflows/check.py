"""`pronlearn check`: every problem in a user's files at once, without decoding anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.acoustic.loading import open_model
from pronlearn.cache import CHUNK
from pronlearn.decoding.utterances import about_recording
from pronlearn.errors import InputError, Problem
from pronlearn.executor import Executor
from pronlearn.formats.audio import read_audio
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.learning.neighbours import homophones
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.phones import ARPABET, unstressed
from pronlearn.settings import Settings
from pronlearn.workflows.lang import Lang, prepare_lang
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
    entries = lexicon and found.attempt(lambda: read_lexicon(lexicon, encoding, found.problems))
    if entries:
        found.read.append(f"{lexicon}: {len(entries):,} words")
    if model and found.attempt(lambda: open_model(model).confusion()):
        found.read.append(f"{model}: a usable model")
    lang = None
    if grammar:
        pronouncer = Pronouncer(entries or None)
        lang = found.attempt(lambda: _check_names(grammar, pronouncer, settings, found))
    for path in recordings:
        try:
            listed = read_recordings(path, encoding, allow_commands)
        except InputError as error:
            found.problems.append(error.problem)
            continue
        found.problems += listed.problems
        _check_recordings(path, listed.recordings, lang, settings, found)
    return found


def _check_names(path: Path, pronouncer: Pronouncer, settings: Settings, found: Findings) -> Lang:
    grammar = read_grammar(path, settings.encoding, settings.name_columns, found.problems)
    found.notes += grammar.notes
    lang = prepare_lang(grammar, pronouncer, unstressed)
    found.problems += lang.left_out
    names = lang.names
    for reading, alike in homophones(names, lang.lexicon, ARPABET):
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
        found.problems += [
            outside_grammar(recording, path)
            for recording in recordings
            if recording.text and not lang.meant_by(recording.text)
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
