"""A folder of audio per name, or audio with a transcript beside each file, as MFA has it."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from pronlearn.base import limits
from pronlearn.base.errors import InputError, Problem, some_of
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.recordings.recording import (
    Recording,
    RecordingList,
    segment,
    token,
    unique_ids,
)
from pronlearn.formats.recordings.textgrid import read_textgrid
from pronlearn.formats.recordings.transcribed import spoken_text
from pronlearn.formats.text import read_text
from pronlearn.formats.transcripts import TIMED_SUFFIXES
from pronlearn.phonetics.normalise import match_key

_SYSTEM_NAMES = (".", "__MACOSX", "@eaDir", "Thumbs.db", "desktop.ini")
_TRANSCRIPT_SUFFIXES = (".lab", ".txt")  # the first wins
# Asterisk's details of a voicemail, and labels with times.
_NOT_A_TRANSCRIPT = re.compile(r"^\s*(\w+=|[0-9.]+\s+[0-9.]+\s+\S+.*\n\s*[0-9.]+\s)", re.MULTILINE)
_TIMES = re.compile(r"\A\s*[0-9.]+\t[0-9.]+\t")  # of Audacity's one label

_Parts = tuple[str, ...]


def read_folder(path: Path) -> RecordingList:
    """`John_Smith/1.wav` is the recording John_Smith-1 of the name John Smith."""
    found = RecordingList([], [])
    if path.is_dir():
        root = path.absolute()
        files = sorted(_files(root, found.problems))
    else:
        root = path.absolute().parent
        suffixes = *_TRANSCRIPT_SUFFIXES, *TIMED_SUFFIXES, ".TextGrid"
        beside = (path.with_suffix(suffix) for suffix in suffixes)
        files = [(each.name,) for each in (path, *filter(Path.is_file, beside))]
    audio = [parts for parts in files if is_audio_name(parts[-1])]
    others = {_key(parts): parts for parts in files if not is_audio_name(parts[-1])}
    grids = {p: grid for p in audio if (grid := others.pop(_beside(p, ".textgrid"), None))}
    texts, unread = _transcripts(root, audio, others, found.problems)
    untold = [parts for parts in audio if parts not in texts and parts not in unread]
    timed = _timed_transcripts(root, untold, others)
    texts |= timed
    # Beside transcripts, a folder is a speaker's, unless it is named for what they say.
    names = {p[0] for p, text in texts.items() if match_key(text) == match_key(_name(p) or "")}
    speakers = {parts[0] for parts in (audio if 2 * len(texts) > len(audio) else texts)}
    if not names.isdisjoint(speakers):
        speakers = {parts[0] for parts in texts} - names
    ids = unique_ids("-".join(parts).rpartition(".")[0] for parts in audio)
    for key, parts in zip(ids, audio, strict=True):
        is_speaker = len(parts) > 1 and parts[0] in speakers
        text = texts.get(parts, None if is_speaker else _name(parts))
        if parts in grids and parts not in texts:
            files_of_it = root.joinpath(*parts), root.joinpath(*grids[parts])
            _add_intervals(key, *files_of_it, parts[0] if len(parts) > 1 else key, found)
        elif parts not in unread:
            source = AudioSource(root.joinpath(*parts))
            speaker = token(parts[0]) if is_speaker else None
            found.recordings.append(
                Recording(key, source, text or None, speaker, is_checked=parts in timed)
            )
    if texts:
        cause = f"transcripts taken from a file beside the audio: {len(texts):,}"
        found.notes.append(Problem(cause, path))
    if skipped := ["/".join(parts) for parts in others.values()]:
        cause = f"files skipped, as they are not named as audio: {len(skipped):,}"
        found.notes.append(Problem(f"{cause} ({some_of(skipped, 20)})", path))
    return found


def _transcripts(
    root: Path,
    audio: list[_Parts],
    others: dict[_Parts, _Parts],
    problems: list[Problem],
) -> tuple[dict[_Parts, str], set[_Parts]]:
    """Each recording's, and the recordings whose own is unreadable. They leave `others`."""
    texts, unread, used = {}, set(), set()
    for parts in audio if others else ():
        keys = [_beside(parts, suffix) for suffix in _TRANSCRIPT_SUFFIXES]
        if key := next((each for each in keys if each in others), None):
            try:
                text = read_text(root.joinpath(*others[key]))
            except InputError as error:
                problems.append(error.problem)
                unread.add(parts)
                used.add(key)
                continue
            if text.strip() and not _NOT_A_TRANSCRIPT.search(text):
                texts[parts] = " ".join(_TIMES.sub("", text).split())
                used.add(key)
    for key in used:
        del others[key]
    return texts, unread


def _timed_transcripts(
    root: Path, audio: list[_Parts], others: dict[_Parts, _Parts]
) -> dict[_Parts, str]:
    """They leave `others`. A file that is none, as most JSON is not, stays among those skipped."""
    texts = {}
    for parts, suffix in product(audio if others else (), TIMED_SUFFIXES):
        if (key := _beside(parts, suffix)) in others and parts not in texts:
            with suppress(InputError):
                texts[parts] = spoken_text(root.joinpath(*others[key]))
                del others[key]
    return texts


def _add_intervals(key: str, audio: Path, grid: Path, speaker: str, found: RecordingList) -> None:
    """A tier is a speaker, as in MFA's corpora. `speaker` is for a tier that names none."""
    try:
        intervals = read_textgrid(grid, limits.MAX_SENTENCES - len(found.recordings))
    except InputError as error:
        found.problems.append(error.problem)
        return
    if not intervals:
        found.problems.append(Problem("no interval has a text", grid))
    for number, (tier, start, end, text, line) in enumerate(intervals, 1):
        try:
            part, who = segment(AudioSource(audio), start, end), token(tier or speaker)
            found.recordings.append(Recording(f"{key}-{number:04d}", part, text, who))
        except InputError as error:
            found.problems.append(Problem(error.problem.cause, grid, line))


def _beside(parts: _Parts, suffix: str) -> _Parts:
    return (*parts[:-1], parts[-1].rpartition(".")[0] + suffix)


def _key(parts: _Parts) -> _Parts:
    stem, dot, suffix = parts[-1].rpartition(".")
    return (*parts[:-1], stem + dot + suffix.lower())


def _name(parts: _Parts) -> str | None:
    folder = parts[0].encode("utf-8", "backslashreplace").decode() if len(parts) > 1 else ""
    return " ".join(unicodedata.normalize("NFC", folder).replace("_", " ").split()) or None


def _files(root: Path, problems: list[Problem]) -> Iterator[_Parts]:
    def unreadable(error: OSError) -> None:
        problems.append(Problem(f"cannot read the folder: {error.strerror}", Path(error.filename)))

    seen, count = set(), 0
    for name, folders, files in os.walk(root, onerror=unreadable, followlinks=True):
        folder = Path(name)
        if (real := folder.resolve()) in seen:  # a link back, or a second way to one folder
            folders.clear()
            continue
        seen.add(real)
        if "wav.scp" in files:
            cause = "this is not a list of recordings, but it holds a Kaldi data directory"
            raise InputError(cause, root, remedy=f"Give that directory, such as {folder}.")
        folders[:] = sorted(child for child in folders if not child.startswith(_SYSTEM_NAMES))
        shown = [file for file in files if not file.startswith(_SYSTEM_NAMES)]
        if (count := count + sum(map(is_audio_name, shown))) > limits.MAX_SENTENCES:
            raise InputError(f"more recordings than the limit of {limits.MAX_SENTENCES:,}", root)
        parts = folder.relative_to(root).parts
        yield from ((*parts, file) for file in shown)
