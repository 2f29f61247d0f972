"""`pronlearn correct`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from pronlearn.base.console import track
from pronlearn.base.errors import InputError, Problem, report
from pronlearn.base.settings import Settings
from pronlearn.base.written import write_outputs
from pronlearn.correction.corrector import Suggestion
from pronlearn.correction.text import TextToken, replacements, tokens_of
from pronlearn.decoding.first_run import announce_compiling
from pronlearn.engine.correcting import corrector_of, suggestions_for
from pronlearn.engine.setup import Setup
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.audio_source import is_audio_name
from pronlearn.formats.grammar import read_grammar_with
from pronlearn.formats.recordings import read_recordings
from pronlearn.formats.spreadsheet import delimited
from pronlearn.formats.text import assuming_encoding
from pronlearn.formats.transcripts import TIMED_SUFFIXES, Passage, Transcript, read_transcript
from pronlearn.workflows.given import read_given
from pronlearn.workflows.inputs import Inputs, Warnings
from pronlearn.workflows.models import open_for_any_call
from pronlearn.workflows.outputs import write_problems

EDITS_FILE = "edits.tsv"

_COLUMNS = ("file", "recording", "start", "end", "old", "new", "probability", "applied")
_OWN_FILES = (EDITS_FILE, "problems.txt")


class Corrected(NamedTuple):
    transcripts: int
    edits: int
    near_misses: int
    left_alone: int  # transcripts, for a fault


def correct(inputs: Inputs, transcripts: Path, settings: Settings, out: Path) -> Corrected:
    """A transcript that does not fit its audio is written as it is, and named in problems.txt."""
    with assuming_encoding(settings.encoding):
        return _correct(inputs, transcripts, settings, out)


def _correct(inputs: Inputs, transcripts: Path, settings: Settings, out: Path) -> Corrected:
    assert inputs.grammar
    files = _files_in(transcripts, out)
    inputs.refuse_to_replace([out / name for name in (*_OWN_FILES, *files)], *files.values())
    if out.exists() and not out.is_dir():
        raise InputError("the output must be a directory", out)
    warnings, audio = Warnings(), _audio_by_name(inputs, settings)
    faults: list[Problem] | None = [] if len(files) > 1 else None
    read = {name: own for name, path in files.items() if (own := _read(path, audio, faults))}
    warnings(faults or [])
    announce_compiling()
    models = open_for_any_call(inputs.model, [], settings)
    inventory = models.main.phones.inventory
    pronouncer, beliefs = read_given(inputs.lexicon, inventory, settings.alternatives)
    setup = Setup.of(
        read_grammar_with(settings, inputs.grammar), pronouncer, models, settings, beliefs
    )
    warnings(setup.lang.left_out)
    corrector = corrector_of(setup, setup.believed(setup.lang.lexicon))

    passages = [(name, passage) for name, own in read.items() for passage in own.passages]
    changes: dict[str, list[tuple[Passage, int, int, str]]] = defaultdict(list)
    rows, failed = [], []
    for name, passage in track(passages, "Correcting" * (len(passages) > 1), len(passages)):
        tokens = tokens_of(passage.text)
        try:
            source = _audio_of(name, passage, audio, len(passages) == 1) if inputs.data else None
            found = suggestions_for(tokens, source, corrector, setup)
        except InputError as error:
            cause = ": ".join(filter(None, [passage.id, error.problem.cause]))
            failed.append(Problem(cause, files[name], remedy=error.problem.remedy))
            continue
        changes[name] += _changes(read[name], passage, tokens, [s for s in found if s.is_applied])
        rows += [(name, passage.id, *_cells(passage, tokens, each)) for each in found]
    if len(failed) == len(passages) and (problems := failed or faults):
        report(problems[0], None)
    warnings(failed)
    mended = {name: transcript.with_changes(changes[name]) for name, transcript in read.items()}
    write_outputs(out, {**mended, EDITS_FILE: "\ufeff" + delimited([_COLUMNS, *rows])})
    write_problems(out, warnings)
    edits = sum(row[-1] == "yes" for row in rows)
    return Corrected(len(passages), edits, len(rows) - edits, len(failed) + len(faults or []))


def _files_in(transcripts: Path, out: Path) -> dict[str, Path]:
    """By the name that each gets in --out."""
    if not transcripts.is_dir():
        if transcripts.name in _OWN_FILES:
            raise InputError("an output has this name", transcripts, remedy="Rename it.")
        return {transcripts.name: transcripts}
    found = {
        path.relative_to(transcripts).as_posix(): path
        for path in sorted(transcripts.rglob("*"))
        if path.suffix.lower() in (*TIMED_SUFFIXES, ".txt") or path.name == "text"
        if path.is_file() and not path.name.startswith(".") and path.name not in _OWN_FILES
        if out.resolve() == transcripts.resolve() or out.resolve() not in path.resolve().parents
    }
    if not found:
        cause = "there is no transcript here: no .txt, .srt, .vtt or .json, and no `text`"
        raise InputError(cause, transcripts)
    return found


def _read(path: Path, ids: Mapping[str, object], faults: list[Problem] | None) -> Transcript | None:
    try:
        return read_transcript(path, ids.keys())
    except InputError as error:
        report(error.problem, faults)
        return None


def _audio_by_name(inputs: Inputs, settings: Settings) -> dict[str, list[AudioSource]]:
    """By a recording's id, and by its file's name without the suffix."""
    found: dict[str, dict[AudioSource, None]] = defaultdict(dict)
    for path in inputs.data:
        if path.is_file() and is_audio_name(path.name):
            found[path.stem][AudioSource(path, default_channel=settings.channel)] = None
            continue
        for each in read_recordings(path, inputs.allow_commands, settings.channel).recordings:
            found[each.id][each.audio] = None
            if each.audio.path and not each.audio.is_segment:
                found[each.audio.path.stem][each.audio] = None
    return {name: list(own) for name, own in found.items()}


def _audio_of(
    file: str, passage: Passage, audio: Mapping[str, list[AudioSource]], is_alone: bool
) -> AudioSource:
    """A transcript may be called meeting.srt, meeting.en.srt or meeting.wav.srt."""
    stem = Path(file).with_suffix("")
    names = [passage.id] if passage.id else ["-".join(stem.parts), stem.name, stem.stem]
    matches = next(filter(None, map(audio.get, names)), [])
    if not matches and is_alone and len(every := {a for own in audio.values() for a in own}) == 1:
        matches = list(every)
    if len(matches) != 1:
        cause = f"--data has {'several recordings' if matches else 'no recording'} of this name"
        raise InputError(cause, remedy="Name each transcript as its audio.")
    return matches[0]


def _changes(
    transcript: Transcript,
    passage: Passage,
    tokens: Sequence[TextToken],
    edits: Sequence[Suggestion],
) -> Iterator[tuple[Passage, int, int, str]]:
    """In the passage, and wherever the file has the same words again."""
    for own in (passage, *transcript.copies) if edits else ():
        theirs = tokens if own is passage else tokens_of(own.text)
        keys = ([token.key for token in each] for each in (tokens, theirs))
        blocks = Levenshtein.opcodes(*keys).as_matching_blocks()
        place = {a + step: b + step for a, b, size in blocks for step in range(size)}
        for edit in edits:
            if all(at in place for at in range(edit.first, edit.end)):
                old = [theirs[place[at]] for at in range(edit.first, edit.end)]
                yield from ((own, *each) for each in replacements(old, edit.words))


def _cells(passage: Passage, tokens: Sequence[TextToken], edit: Suggestion) -> list[object]:
    start, end = tokens[edit.first].start, tokens[edit.end - 1].end
    seconds = edit.seconds or passage.seconds_at(start, end) or ("", "")
    old, new = " ".join(passage.text[start:end].split()), " ".join(edit.words)
    return [*seconds, old, new, f"{edit.probability:.2f}", "yes" if edit.is_applied else "no"]
