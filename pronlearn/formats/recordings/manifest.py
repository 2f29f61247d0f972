"""A table with a row for each recording: CSV, TSV, xlsx or JSON Lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.clock import seconds
from pronlearn.formats.recordings.columns import layout_of
from pronlearn.formats.recordings.recording import (
    Locator,
    Recording,
    RecordingList,
    segment,
    token,
    unique_ids,
)
from pronlearn.formats.recordings.transcribed import spoken_text
from pronlearn.formats.table import Row, read_rows
from pronlearn.formats.text import read_bytes, read_text
from pronlearn.formats.transcripts import TIMED_SUFFIXES

_AUDIO_FOLDERS = ("clips", "wavs", "wav", "audio")  # as in Common Voice and LJSpeech
_AUDIO_SUFFIXES = (".wav", ".flac", ".mp3", ".ogg", ".opus")
_TRANSCRIPT_FILE = re.compile(r"(?i)[^\n]*\S\.(txt|lab)")


def read_manifest(path: Path) -> RecordingList:
    _refuse_lhotse(path)
    rows = read_rows(path, _names_audio)
    found = RecordingList([], [])
    if not rows:
        return found
    folders = path.parent, Path(), *(path.parent / each for each in _AUDIO_FOLDERS)
    locate = Locator(folders, path.parent)
    columns, header, body, ticks = layout_of(rows, path, lambda cell: bool(_by_id(cell, locate)))
    width = len(header.cells if header else body[0].cells)
    kept: dict[AudioSource, tuple[int, Recording]] = {}
    disputed = set()
    for row in body:
        if header and row.cells == header.cells:  # two files joined
            continue
        cells = {role: row.cells[at] for role, at in columns.items() if at < len(row.cells)}
        try:
            if any(row.cells[width:]):
                remedy = "Put a name that has a comma in quotation marks."
                raise InputError(f"the row has more than {width} cells", remedy=remedy)
            if any(map(_swallows_a_row, row.cells)):
                cause = "a stray quotation mark joins this row to those after it"
                raise InputError(cause, remedy="Remove it.")
            cells |= {r: str(_count_in(cells[r]) / n) for r, n in ticks.items() if cells.get(r)}
            recording = _recording(cells, locate)
            line, earlier = kept.setdefault(recording.audio, (row.line, recording))
            if earlier.text != recording.text:
                disputed.add(recording.audio)
                cause = f"line {line} gives the same audio another transcript"
                remedy = (
                    "Keep one of the two. Parts of one file need columns start and end, in seconds."
                )
                raise InputError(cause, remedy=remedy)
        except InputError as error:
            name = cells.get("id") or cells.get("audio") or next(filter(None, row.cells))
            cause = f"{name[:200]}: {replace(error.problem, remedy=None)}"
            found.problems.append(Problem(cause, path, row.line, error.problem.remedy))
    found.recordings.extend(
        _with_ids([r for audio, (_, r) in kept.items() if audio not in disputed])
    )
    if header:
        taken = ", ".join(
            f"{role} from {header.cells[at][:50]!r}"
            for role, at in columns.items()
            if at < len(header.cells) and header.cells[at] != role
        )
        found.notes.extend([Problem(f"columns taken: {taken}", path, header.line)] * bool(taken))
    return found


def _refuse_lhotse(path: Path) -> None:
    if ".json" in path.name.lower() and re.search(
        rb'"(supervisions|sources)": ?\[', read_bytes(path)[: 2**16]
    ):
        remedy = "Write it as a Kaldi data directory, with `lhotse kaldi export`."
        raise InputError("this is a Lhotse manifest, which is not read", path, remedy=remedy)


def _names_audio(rows: list[Row]) -> bool:
    return any(is_audio_name(cell) for row in rows[:50] for cell in row.cells)


def _count_in(cell: str) -> float:
    """A number of milliseconds or samples, in which 1,700 means 1700 and not 1.7."""
    figure = cell.removesuffix("ms").strip()
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", figure)
    return seconds(re.sub(r"\D", "", figure) if is_grouped else figure)


def _by_id(cell: str, locate: Locator) -> Path | None:
    return next(filter(None, (locate.find(cell + suffix) for suffix in _AUDIO_SUFFIXES)), None)


def _swallows_a_row(cell: str) -> bool:
    return "\n" in cell and any(map(is_audio_name, re.split(r"[\n\t,;|]", cell)))


def _with_ids(recordings: list[Recording]) -> Iterator[Recording]:
    """Rows without an id go by their file's name, and by its folder's too if names repeat."""
    paths = {r.audio.path for r in recordings if r.audio.path and not r.id}
    names: dict[Path | None, str] = {path: path.stem for path in paths}
    if len(set(names.values())) < len(paths):
        names = {path: f"{path.parent.name}-{path.stem}" for path in paths}
    ids = unique_ids(r.id or names[r.audio.path] for r in recordings)
    return (replace(each, id=key) for key, each in zip(ids, recordings, strict=True))


def _recording(cells: dict[str, str], locate: Locator) -> Recording:
    if not cells.get("audio"):
        raise InputError("the row names no audio file")
    file = cells["audio"]
    audio = AudioSource(locate.find(file) or _by_id(file, locate) or locate(file))
    start, end, channel = (cells.get(role, "") for role in ("start", "end", "channel"))
    if start and not end and cells.get("duration"):
        end = str(round(seconds(start) + seconds(cells["duration"]), 6))
    if start or end or channel:
        audio = segment(audio, start or "0", end or "-1", channel)
    text = cells.get("text") or " ".join(
        cells.get(role, "") for role in ("first", "middle", "last")
    )
    if _TRANSCRIPT_FILE.fullmatch(text):
        text = read_text(locate(text))
    if is_checked := text.lower().endswith(TIMED_SUFFIXES):
        text = spoken_text(locate(text))
    speaker = token(cells.get("speaker", ""))
    said, destination = " ".join(text.split()), cells.get("destination")
    return Recording(
        cells.get("id", ""), audio, said or None, speaker or None, destination or None, is_checked
    )
