"""A table with a row for each recording: CSV, TSV, xlsx or JSON Lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pronlearn.console import log
from pronlearn.errors import InputError, Problem
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.recordings.recording import (
    Locator,
    Recording,
    RecordingList,
    seconds,
    segment,
    token,
    unique_ids,
)
from pronlearn.formats.table import Row, read_rows

# Headings without case, spaces or punctuation. Of two for one role, the earlier here wins.
_HEADINGS = {
    "audio": "audio audiopath audiofile audiofilepath wav wavpath wavfile wavfilename path "
    "filepath file filename recording clip",
    "text": "text transcript transcription sentence name fullname label word words",
    "first": "first firstname givenname forename",
    "middle": "middle middlename",
    "last": "last lastname surname familyname",
    "speaker": "speaker speakerid speakername spk spkid clientid caller callerid",
    "id": "id utt uttid utterance utteranceid recordingid key",
    "start": "start starttime begin offset",
    "end": "end endtime stop",
    "duration": "duration",
    "channel": "channel",
    "destination": "destination finaldestination dest dst transferredto transferto routedto "
    "connectedto wentto reached callee extension ext hint",
}
_TITLE_ROWS = 20
_REMEDY = "Start it with a header such as: audio,text,speaker"


def read_manifest(path: Path, encoding: str | None) -> RecordingList:
    rows = read_rows(path, encoding)
    found = RecordingList([], [])
    if not rows:
        return found
    columns, header, body = _layout(rows, path)
    locate = Locator((path.parent, Path(), path.parent / "clips"), path.parent)  # Common Voice's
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
            recording = _recording(cells, locate)
            line, earlier = kept.setdefault(recording.audio, (row.line, recording))
            if earlier.text != recording.text:
                disputed.add(recording.audio)
                cause = f"line {line} gives the same audio another transcript"
                raise InputError(cause, remedy="Keep one of the two.")
        except InputError as error:
            name = cells.get("id") or cells.get("audio") or next(filter(None, row.cells))
            cause = f"{name[:200]}: {error.problem.cause}"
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
    audio = AudioSource(locate(cells["audio"]))
    start, end, channel = (cells.get(role, "") for role in ("start", "end", "channel"))
    if start and not end and cells.get("duration"):
        end = str(round(seconds(start) + seconds(cells["duration"]), 6))
    if start or end or channel:
        audio = segment(audio, start or "0", end or "-1", channel)
    text = cells.get("text") or " ".join(
        cells.get(role, "") for role in ("first", "middle", "last")
    )
    speaker = token(cells.get("speaker", ""))
    said, destination = " ".join(text.split()), cells.get("destination")
    return Recording(cells.get("id", ""), audio, said or None, speaker or None, destination or None)


def _layout(rows: list[Row], path: Path) -> tuple[dict[str, int], Row | None, list[Row]]:
    """Each role's column, the header if there is one, and the rows of recordings."""
    top = rows[:_TITLE_ROWS]
    first = next((at for at, row in enumerate(top) if any(map(is_audio_name, row.cells))), None)
    candidates = [(_roles(row), at) for at, row in enumerate(top[:first])]
    columns, at = max(candidates, key=lambda pair: (len(pair[0]), pair[1]), default=({}, 0))
    header, body = (rows[at], rows[at + 1 :]) if columns else (None, rows[first or 0 :])
    if first is not None:
        files = [at for at, cell in enumerate(rows[first].cells) if is_audio_name(cell)]
        if columns.get("audio") not in files:
            columns["audio"] = files[0]
    if "audio" not in columns:
        raise InputError("no column of this table names audio files", path, rows[0].line, _REMEDY)
    if header and "last" in columns and "first" not in columns and "text" in columns:
        is_given_name = _heading(header.cells[columns["text"]]) == "name"  # Name, Surname
        columns["first" if is_given_name else "text"] = columns.pop("text")
    if not columns.keys() & {"text", "first", "last"}:
        used = {at for row in body[:_TITLE_ROWS] for at, cell in enumerate(row.cells) if cell}
        others = sorted(used - set(columns.values()))
        if len(others) == 1 and not header:
            columns["text"] = others[0]
        elif others and not header:
            raise InputError(
                "it is unclear which column has the names", path, body[0].line, _REMEDY
            )
        elif others and "destination" not in columns:
            log.warning("%s: no column is headed text or name, so there are no transcripts", path)
    return columns, header, body


def _roles(row: Row) -> dict[str, int]:
    headings = [_heading(cell) for cell in row.cells]
    return {
        role: headings.index(name)
        for role, names in _HEADINGS.items()
        for name in reversed(names.split())
        if name in headings
    }


def _heading(cell: str) -> str:
    return re.sub(r"\((s|sec|seconds)\)|[\W_]", "", cell.lower())
