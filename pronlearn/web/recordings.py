"""The recordings that people confirmed: a folder with a manifest, which `learn --data` reads."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from pronlearn.atomic import write_bytes, write_text
from pronlearn.errors import InputError
from pronlearn.formats.recordings.recording import token
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_rows
from pronlearn.learning.task import Variant

_HEADER = ["audio", "text", "speaker", "confirmed_v1"]
_FILE = re.compile(r"[0-9a-f]{32}\.wav")


class Kept(NamedTuple):
    name: str
    confirmed: list[Variant]  # each word, as its speaker chose


class RecordingFolder:
    """A file is written before its row and deleted before it, so a kill leaves no row that lies."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._manifest = folder, folder / "manifest.csv"
        self.kept: dict[str, Kept] = self._read() if self._manifest.exists() else {}  # by id

    def path_of(self, key: str) -> Path:
        return self.folder.absolute() / f"{key}.wav"

    def add(self, key: str, wav: bytes, kept: Kept) -> None:
        write_bytes(self.path_of(key), wav)
        self._write({**self.kept, key: kept})

    def remove(self, key: str) -> None:
        self.path_of(key).unlink(missing_ok=True)
        self._write({other: each for other, each in self.kept.items() if other != key})

    def _read(self) -> dict[str, Kept]:
        rows = read_rows(self._manifest)
        if not rows or rows[0].cells != _HEADER:
            remedy = "Move that folder, or choose another --out."
            raise InputError("`pronlearn serve` did not write this", self._manifest, 1, remedy)
        kept = {}
        for line, cells in rows[1:]:
            try:
                file, name, _, chosen = map(unguarded, cells)
                confirmed = [(word, tuple(phones.split())) for word, phones in json.loads(chosen)]
                if not _FILE.fullmatch(file):
                    raise ValueError
            except (AttributeError, TypeError, ValueError):
                raise InputError("the row is damaged", self._manifest, line, "Delete it.") from None
            kept[Path(file).stem] = Kept(name, confirmed)
        return kept

    def _write(self, kept: dict[str, Kept]) -> None:
        rows = []
        for key, (name, confirmed) in kept.items():
            chosen = [[word, " ".join(phones)] for word, phones in confirmed]
            rows.append([f"{key}.wav", name, token(name), json.dumps(chosen, ensure_ascii=False)])
        write_text(self._manifest, "\ufeff" + delimited([_HEADER, *rows], ","))
        self.kept = kept
