"""`serve --keep-calls`: each call and its answer, where `learn --calls` reads them."""

import re
import secrets
import threading
import time
from collections import deque
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from pronlearn.atomic import write_bytes, write_text
from pronlearn.console import log
from pronlearn.errors import InputError
from pronlearn.formats.audio import Audio
from pronlearn.formats.grammar.sentences import labelled
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_rows
from pronlearn.library.answers import Answer
from pronlearn.settings import KeptCallSettings
from pronlearn.web.listening import LONGEST_SECONDS, as_stored

# The answer is no hint for learning, which would only confirm its own mistakes. A destination is.
_HEADER = ["audio", "destination", "answer_v1", "confidence"]
_FILE = re.compile(r"(\d{8}T\d{6}Z)-[0-9a-f]{8}\.wav")
_TIME = "%Y%m%dT%H%M%S%z"
_SLACK = 0.95  # of the size limit, to which it is cut, so that not every call rewrites the manifest


class _Call(NamedTuple):
    row: list[str]
    time: float
    size: int


class KeptCalls:
    """It deletes only files that it has named itself."""

    def __init__(self, folder: Path, limits: KeptCallSettings) -> None:
        self._folder, self._manifest, self._limits = folder, folder / "manifest.csv", limits
        self._lock = threading.Lock()
        rows = [row.cells for row in read_rows(self._manifest)] if self._manifest.exists() else []
        files = sorted(path for path in folder.glob("*") if not path.name.startswith("."))
        is_foreign = rows[0] != _HEADER if rows else not all(_FILE.fullmatch(p.name) for p in files)
        if is_foreign:
            cause = "--keep-calls would use this folder, which holds other files"
            raise InputError(cause, folder, remedy="Move it, or choose another --out.")
        listed = {cells[0]: list(map(unguarded, cells)) for cells in rows[1:]}
        self._calls = deque(
            _Call(listed.get(path.name, [path.name]), _seconds(found[1]), path.stat().st_size)
            for path in files
            if (found := _FILE.fullmatch(path.name))
        )
        self._size = sum(each.size for each in self._calls)
        self._write()
        self.prune()

    def add(self, audio: Audio, answer: Answer, is_confirmed: bool = False) -> None:
        """A call is answered whether or not it can be kept."""
        if not answer.nbest or audio.seconds > LONGEST_SECONDS:
            return
        best, wav, now = answer.nbest[0], as_stored(audio), datetime.now(timezone.utc)
        name = f"{now:%Y%m%dT%H%M%SZ}-{secrets.token_hex(4)}.wav"
        destination = (best.extension or best.name) if is_confirmed else ""
        reached = labelled(best.name, best.details) if answer.name else ""
        row = [name, destination, reached, f"{answer.confidence:.2f}"]
        try:
            with self._lock:
                write_bytes(self._folder / name, wav)
                self._calls.append(_Call(row, now.timestamp(), len(wav)))
                self._size += len(wav)
                with self._manifest.open("a", encoding="utf-8") as file:
                    file.write(delimited([row], ","))
            self.prune()
        except OSError as error:
            log.warning("warning: a call was not kept: %s", error)

    def prune(self) -> None:
        oldest, most = time.time() - 86400 * self._limits.days, self._limits.megabytes * 2**20
        with self._lock:
            calls, count = self._calls, len(self._calls)
            most *= _SLACK if self._size > most else 1
            while calls and (calls[0].time < oldest or self._size > most):
                self._size -= (call := calls.popleft()).size
                (self._folder / call.row[0]).unlink(missing_ok=True)
            if len(calls) < count:
                self._write()

    def prune_hourly(self) -> None:
        """For good, since old calls must go on a quiet line too."""
        while True:
            time.sleep(3600)
            with suppress(OSError):
                self.prune()

    def _write(self) -> None:
        rows = [_HEADER, *(each.row for each in self._calls)]
        write_text(self._manifest, "\ufeff" + delimited(rows, ","))


def _seconds(stamp: str) -> float:
    return datetime.strptime(stamp, _TIME).timestamp()
