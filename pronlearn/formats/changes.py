"""changes.tsv: each learned pronunciation with its evidence, for a person to veto or add to."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import Row, read_rows
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation, without_stress

VERSION = 1
ACTIONS = ("keep", "veto", "add")
DOUBTFUL = "doubtful"  # the origin of a row that is offered vetoed, for a person to accept

_MARK = re.compile(r"#\s*pronlearn changes (\d{1,9})")
_OFFERED, _MARKS_A_LINE = "# offered", 200
_NEEDED = ("action", "word", "pronunciation")


class Change(NamedTuple):
    """A row. Only the first five fields are read back; the rest is evidence."""

    action: str
    word: str
    pronunciation: Pronunciation
    weight: float
    origin: str = "user"  # or baseline, learned, rule, withheld, doubtful
    recordings: int = 0  # of the word
    preferred_by: int = 0  # recordings that it fits best
    mean_gain: float = 0.0  # score over the baseline, on those
    fixed: int = 0  # training errors
    caused: int = 0
    near: str = ""  # a name that it comes close to
    probability: float | None = None  # that people really say the word so; the default method's
    speakers: int | None = None  # who do
    stressed: Pronunciation = ()


class Review(NamedTuple):
    changes: dict[int, Change]  # by line
    offered: frozenset[str] | None  # the `mark` of each row as written; None if the file lacks them


def mark(word: str, pronunciation: Pronunciation) -> str:
    """By which a row can be missed once it is deleted."""
    text = " ".join([word_key(word), *without_stress(pronunciation)])
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:10]


def changes_lines(changes: Sequence[Change]) -> tuple[str, list[str], str]:
    """The file's head, a line for each change, and its foot."""
    lines = [delimited([_cells(change)]) for change in changes]
    offered = [each for each in changes if each.origin not in ("baseline", DOUBTFUL)]
    marks = [mark(each.word, each.pronunciation) for each in offered]
    foot = "".join(
        " ".join([_OFFERED, *marks[at : at + _MARKS_A_LINE]]) + "\n"
        for at in range(0, len(marks), _MARKS_A_LINE)
    )
    if changes and not foot:
        # A reader would take a file with no foot for one whose foot was deleted.
        foot = f"{_OFFERED}\n"
    # The byte-order mark is what makes Excel read accents correctly.
    return f"\ufeff# pronlearn changes {VERSION}\n" + delimited([Change._fields]), lines, foot


def changes_text(changes: Sequence[Change]) -> str:
    head, lines, foot = changes_lines(changes)
    return "".join([head, *lines, foot])


def _cells(change: Change) -> list[object]:
    values = [*change[:3], f"{change.weight:g}", *change[4:]]
    return [" ".join(v) if isinstance(v, tuple) else "" if v is None else v for v in values]


def read_changes(path: Path, encoding: str | None = None, inventory: Inventory = ARPABET) -> Review:
    rows = read_rows(path, encoding)
    for line, cells in rows:
        if (stated := _MARK.match(cells[0])) and int(stated[1]) != VERSION:
            cause = f"this is format {stated[1]}, and only {VERSION} can be read"
            raise InputError(cause, path, line, "Upgrade pronlearn.")
    for at, (_, cells) in enumerate(rows):
        columns = {cell.lower(): index for index, cell in enumerate(cells)}
        if all(name in columns for name in _NEEDED):
            body = [row for row in rows[at + 1 :] if not row.cells[0].startswith("#")]
            lists = [cells[0].split()[2:] for _, cells in rows if cells[0].startswith(_OFFERED)]
            offered = frozenset(chain.from_iterable(lists)) if lists else None
            changes = {row.line: _change(row, columns, path, inventory) for row in body}
            return Review(_without_open_doubts(changes), offered)
    raise InputError(f"no header with the columns {', '.join(_NEEDED)}", path)


def _without_open_doubts(changes: Mapping[int, Change]) -> dict[int, Change]:
    """A doubtful row that is still vetoed is nobody's decision. Any other was accepted."""
    return {
        line: change._replace(action="add") if change.origin == DOUBTFUL else change
        for line, change in changes.items()
        if (change.origin, change.action) != (DOUBTFUL, "veto")
    }


def _change(row: Row, columns: Mapping[str, int], path: Path, inventory: Inventory) -> Change:
    def cell(name: str) -> str:
        index = columns.get(name, len(row.cells))
        return unguarded(row.cells[index]) if index < len(row.cells) else ""

    def fault(cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, path, row.line, remedy)

    action, phones = cell("action").lower(), tuple(cell("pronunciation").split())
    phones = tuple(map(str.upper, phones)) if inventory == ARPABET else phones
    if action not in ACTIONS:
        raise fault(f"unknown action {cell('action')!r}", "Write keep, veto or add.")
    if not cell("word") or not 0 < len(phones) <= limits.MAX_WORD_PHONES:
        raise fault(f"a row needs a word and 1 to {limits.MAX_WORD_PHONES} phones")
    for phone in phones:
        if phone not in inventory.index:
            raise fault(
                f"unknown phone {phone!r}",
                "Use ARPAbet, as in P EY N." if inventory == ARPABET else None,
            )
    try:
        weight = float(cell("weight").replace(",", ".") or 1)
    except ValueError:
        weight = math.nan
    if not 0 < weight <= 1:
        raise fault(f"the weight {cell('weight')!r} is not above 0 and at most 1")
    origin = DOUBTFUL if cell("origin").lower() == DOUBTFUL else "user"
    return Change(action, cell("word"), phones, weight, origin)
