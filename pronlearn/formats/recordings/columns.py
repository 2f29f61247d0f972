"""Which column of a manifest holds what: by its heading, or else by its cells."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.formats.audio_source import is_audio_name
from pronlearn.formats.table import Row

# Headings without case, spaces or punctuation. Of two for one role, the earlier here wins.
_HEADINGS = {
    "audio": "audio audiopath audiofile audiofilepath wav wavpath wavfile wavfilename path "
    "filepath file filename recording clip",
    "text": "text transcript transcription sentence name fullname label word words wrd",
    "first": "first firstname givenname forename",
    "middle": "middle middlename",
    "last": "last lastname surname familyname",
    "speaker": "speaker speakerid speakername spk spkid clientid caller callerid",
    "id": "id utt uttid utterance utteranceid recordingid key",
    "start": "start starttime begin begintime onset tmin xmin offset",
    "end": "end endtime stop stoptime tmax xmax",
    "duration": "duration dur",
    "channel": "channel",
    "destination": "destination finaldestination dest dst transferredto transferto routedto "
    "connectedto wentto reached callee extension ext hint",
}
_TIME_UNIT = re.compile(
    r"(?P<role>(start|begin|onset|offset|end|stop|dur(ation)?)(time)?)(in)?"
    r"((hhmm)?ssm(s|sec)|s|secs?|seconds|(?P<ms>ms|msecs?|millis(econds)?)|(?P<samples>samples?))"
)
# There these headings mean a telephone line and the time of day, and no part of the audio.
_DATE = r"\d\d[-/]\d\d?[-/]\d|\d[-/.]\d\d?[-/.]\d{4}|^1\d{9}\b"
_OF_A_CALL_LOG = {"channel": r"[^\W\d]/.", "start": _DATE, "end": _DATE}
_SAMPLE_RATES = (8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000)
_TITLE_ROWS = 20
_REMEDY = "Start it with a header such as: audio,text,speaker"


class Layout(NamedTuple):
    columns: dict[str, int]  # by role
    header: Row | None
    body: list[Row]  # the rows of recordings
    ticks: dict[str, int]  # for a column of times that are not in seconds: how many make a second


def layout_of(rows: list[Row], path: Path, is_audio_id: Callable[[str], bool]) -> Layout:
    """`is_audio_id` says whether a cell is an audio file's name without its folder or suffix."""
    top = rows[:_TITLE_ROWS]
    first = next((at for at, row in enumerate(top) if any(map(is_audio_name, row.cells))), None)
    candidates = [(_roles(row), at) for at, row in enumerate(top[:first])]
    columns, at = max(candidates, key=lambda pair: (len(pair[0]), pair[1]), default=({}, 0))
    header, body = (rows[at], rows[at + 1 :]) if columns else (None, rows[first or 0 :])
    if first is not None:
        files = [at for at, cell in enumerate(rows[first].cells) if is_audio_name(cell)]
        if columns.get("audio") not in files:
            columns["audio"] = files[0]
    elif "audio" not in columns and any(is_audio_id(row.cells[0]) for row in body[:_TITLE_ROWS]):
        columns["audio"] = 0
    if "audio" not in columns:
        raise InputError("no column of this table names audio files", path, rows[0].line, _REMEDY)
    for role, foreign in _OF_A_CALL_LOG.items():
        if role in columns and _mostly(foreign, filter(None, _cells(body, columns[role]))):
            del columns[role]
    if header and "last" in columns and "first" not in columns and "text" in columns:
        is_given_name = _heading(header.cells[columns["text"]]) == "name"  # Name, Surname
        columns["first" if is_given_name else "text"] = columns.pop("text")
    if not columns.keys() & {"text", "first", "last"}:
        used = {at for row in body[:_TITLE_ROWS] for at, cell in enumerate(row.cells) if cell}
        others = sorted(used - set(columns.values()))
        if others and not header:
            columns["text"] = _transcripts_among(others, body, path)
        elif others and "destination" not in columns:
            log.warning("%s: no column is headed text or name, so there are no transcripts", path)
    return Layout(columns, header, body, _ticks(columns, header, body, path) if header else {})


def _roles(row: Row) -> dict[str, int]:
    headings = [_heading(cell) for cell in row.cells]
    headings = [timed["role"] if (timed := _TIME_UNIT.fullmatch(h)) else h for h in headings]
    return {
        role: headings.index(name)
        for role, names in _HEADINGS.items()
        for name in reversed(names.split())
        if name in headings
    }


def _heading(cell: str) -> str:
    return re.sub(r"\((s|sec|seconds)\)|[\W_]", "", cell.lower())


def _cells(body: Sequence[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in body[:200]]


def _mostly(pattern: str, cells: Iterable[str]) -> bool:
    matches = [bool(re.search(pattern, each[:200])) for each in cells]
    return 2 * sum(matches) > len(matches)


def _transcripts_among(columns: list[int], body: Sequence[Row], path: Path) -> int:
    """A speaker's label is one token, and often has a digit. Names are words."""
    cells = {column: _cells(body, column) for column in columns}

    anything, letters_without_digits, several_words = "", r"^\D*[^\W\d]\D*$", r"\w \w"
    for pattern in (anything, letters_without_digits, several_words):
        columns = [each for each in columns if _mostly(pattern, cells[each])] or columns
        # LJSpeech has each text twice: as written, and with its numbers spelled out.
        same = sum(a == b for a, b in zip(cells[columns[0]], cells[columns[-1]], strict=True))
        if len(columns) <= 2 and 2 * same > len(cells[columns[0]]):
            return columns[-1]
    raise InputError("it is unclear which column has the names", path, body[0].line, _REMEDY)


def _ticks(columns: dict[str, int], header: Row, body: Sequence[Row], path: Path) -> dict[str, int]:
    timed = [role for role in ("start", "end", "duration") if role in columns]
    units = {role: _TIME_UNIT.fullmatch(_heading(header.cells[columns[role]])) for role in timed}
    ticks: dict[str, int] = {role: 1000 for role, unit in units.items() if unit and unit["ms"]}
    if len(timed) == 3 and not ticks and (rate := _ticks_by_duration(columns, body)):
        return {"start": rate, "end": rate}
    if any(unit and unit["samples"] for unit in units.values()):
        remedy = "Give start and end in seconds, or add a column of durations in seconds."
        raise InputError(
            "the times are sample counts of an unknown rate", path, header.line, remedy
        )
    return ticks


def _ticks_by_duration(columns: dict[str, int], body: Sequence[Row]) -> int | None:
    """SpeechBrain counts start and stop in samples, and only the duration in seconds."""
    starts, ends, durations = (_cells(body, columns[role]) for role in ("start", "end", "duration"))
    try:
        rate = (sum(map(int, ends)) - sum(map(int, starts))) / sum(map(float, durations))
    except (ValueError, ZeroDivisionError):
        return None
    return next((each for each in (1000, *_SAMPLE_RATES) if abs(rate / each - 1) < 0.03), None)
