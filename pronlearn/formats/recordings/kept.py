"""The manifest of the recordings that people made on the Record page. `learn --data` reads it."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.errors import InputError, some_of
from pronlearn.formats.changes import mark
from pronlearn.formats.recordings.recording import token
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_rows
from pronlearn.phonetics.phones import Pronunciation

RECORDINGS_FOLDER, MANIFEST_FILE = "recordings", "manifest.csv"

# The name of a column gives the format's version.
_HEADER_1 = ["audio", "text", "speaker", "confirmed_v1"]
_HEADER_2 = ["audio", "text", "speaker", "confirmed_v2", "details", "recorded", "held_for"]
_FILE = re.compile(r"[0-9a-f]{32}\.wav")


class KeptRecording(NamedTuple):
    name: str
    # Each word, as its speaker chose. It has no phones where she asked the reviewer instead.
    confirmed: list[tuple[str, Pronunciation]]
    details: str = ""  # what tells her from others of that name
    recorded: str = ""  # the time, in ISO 8601
    held_for: str = ""  # the name that would lose calls, if her choices wait for a reviewer

    @property
    def marks(self) -> set[str]:
        return {mark(word, phones) for word, phones in self.confirmed if phones}


def key_of(audio: Path | None) -> str | None:
    """If the file is named as these recordings are. That holds wherever it has been moved."""
    return audio.stem if audio and _FILE.fullmatch(audio.name) else None


def is_kept_manifest(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"confirmed_v" in file.readline(200)


def read_kept(path: Path) -> dict[str, KeptRecording]:
    """By key, which is the name of the audio file without its suffix."""
    rows = read_rows(path)
    headings = [each.lower() for each in rows[0].cells] if rows else []
    header = _HEADER_1 if _HEADER_1[-1] in headings else _HEADER_2
    if missing := [each for each in header if each not in headings]:
        cause = f"this release of `pronlearn serve` did not write this: it lacks {some_of(missing)}"
        remedy = "Put those columns back. If the folder is not this run's, choose another --out."
        raise InputError(cause, path, 1, remedy)
    kept, columns = {}, list(map(headings.index, header))
    for line, cells in rows[1:]:
        try:
            file, name, _, chosen, *more = (unguarded(cells[at]) for at in columns)
            confirmed = [(word, tuple(phones.split())) for word, phones in json.loads(chosen)]
            if not (key := key_of(Path(file))) or not all(isinstance(w, str) for w, _ in confirmed):
                raise ValueError
            kept[key] = KeptRecording(name, confirmed, *more)
        except (AttributeError, IndexError, TypeError, ValueError):
            raise InputError("the row is damaged", path, line, "Delete it.") from None
    return kept


def kept_text(kept: Mapping[str, KeptRecording]) -> str:
    rows = []
    for key, (name, confirmed, details, *more) in kept.items():
        chosen = json.dumps([[w, " ".join(phones)] for w, phones in confirmed], ensure_ascii=False)
        rows.append([f"{key}.wav", name, token(f"{name} {details}"), chosen, details, *more])
    return "\ufeff" + delimited([_HEADER_2, *rows], ",")
