"""changes.tsv: each learned pronunciation with its evidence, for a person to veto or add to."""

import hashlib
import math
import re
from collections.abc import Callable, Mapping, Sequence, Set
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import Row, read_own_table
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation, without_stress

VERSION = 1
ACTIONS = ("keep", "veto", "add")
DOUBTFUL = "doubtful"  # the origin of a row that is offered vetoed, for a person to accept
WITHHELD = "withheld"  # of one that is vetoed for the sake of other names
CONFIRMED = "confirmed"  # of one that a speaker chose on the Record page

_OFFERED, _MARKS_A_LINE = "# offered", 200
_NEEDED = ("action", "word", "pronunciation")


class Change(NamedTuple):
    """A row. The first five fields decide; the rest is evidence."""

    action: str
    word: str
    pronunciation: Pronunciation
    weight: float
    origin: str = "user"  # or baseline, learned, rule, withheld, doubtful, confirmed
    recordings: int = 0  # of the word
    preferred_by: int = 0  # recordings that it fits best
    mean_gain: float = 0.0  # score over the baseline, on those
    fixed: int = 0  # training errors
    caused: int = 0
    near: str = ""  # a name that it comes close to
    probability: float | None = None  # that people really say the word so; the default method's
    speakers: int | None = None  # who do
    stressed: Pronunciation = ()

    @property
    def mark(self) -> str:
        return mark(self.word, self.pronunciation)

    @property
    def is_open_doubt(self) -> bool:
        """Offered as doubtful, and not accepted. Its veto is nobody's decision."""
        return (self.origin, self.action) == (DOUBTFUL, "veto")


class Review(NamedTuple):
    changes: dict[int, Change]  # by line
    deleted: frozenset[str] = frozenset()  # the `mark` of each row that a person deleted
    lacks_marks: bool = False  # then a deleted row cannot be told from a variant that is new


def mark(word: str, pronunciation: Pronunciation) -> str:
    """By which a row can be missed once it is deleted."""
    text = " ".join([word_key(word), *without_stress(pronunciation)])
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:10]


def changes_lines(
    changes: Sequence[Change], deleted: Set[str] = frozenset()
) -> tuple[str, list[str], str]:
    """The file's head, a line for each change, and its foot."""
    lines = [delimited([_cells(change)]) for change in changes]
    offered = [each for each in changes if each.origin not in ("baseline", DOUBTFUL)]
    marks = [each.mark for each in offered]
    marks += sorted(deleted - {each.mark for each in changes})
    foot = "".join(
        " ".join([_OFFERED, *marks[at : at + _MARKS_A_LINE]]) + "\n"
        for at in range(0, len(marks), _MARKS_A_LINE)
    )
    if changes and not foot:
        # A reader would take a file with no foot for one whose foot was deleted.
        foot = f"{_OFFERED}\n"
    # The byte-order mark is what makes Excel read accents correctly.
    return f"\ufeff# pronlearn changes {VERSION}\n" + delimited([Change._fields]), lines, foot


def changes_text(changes: Sequence[Change], deleted: Set[str] = frozenset()) -> str:
    head, lines, foot = changes_lines(changes, deleted)
    return "".join([head, *lines, foot])


def _cells(change: Change) -> list[object]:
    values = [*change[:3], f"{change.weight:g}", *change[4:]]
    return [" ".join(v) if isinstance(v, tuple) else "" if v is None else v for v in values]


def read_changes(path: Path, encoding: str | None = None, inventory: Inventory = ARPABET) -> Review:
    """The rows that have a say in the lexicon."""
    review = read_all_changes(path, encoding, inventory)
    return review._replace(changes=without_open_doubts(review.changes))


def read_all_changes(path: Path, encoding: str | None, inventory: Inventory) -> Review:
    rows = read_own_table(path, encoding, "changes", VERSION)
    for at, (_, cells) in enumerate(rows):
        columns = {cell.lower(): index for index, cell in enumerate(cells)}
        if all(name in columns for name in _NEEDED):
            body = [row for row in rows[at + 1 :] if not row.cells[0].startswith("#")]
            lists = [cells[0].split()[2:] for _, cells in rows if cells[0].startswith(_OFFERED)]
            changes = {row.line: _change(row, columns, path, inventory) for row in body}
            present = (each.mark for each in changes.values())
            return Review(changes, frozenset(chain(*lists)).difference(present), not lists)
    raise InputError(f"no header with the columns {', '.join(_NEEDED)}", path)


def without_open_doubts(changes: Mapping[int, Change]) -> dict[int, Change]:
    """Any other doubtful row was accepted, and so becomes an addition."""
    return {
        line: change._replace(action="add") if change.origin == DOUBTFUL else change
        for line, change in changes.items()
        if not change.is_open_doubt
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

    def figure(name: str, kind: Callable[[float], Any], default: float | None) -> Any:
        text = cell(name).replace(",", ".")
        return kind(float(text)) if re.fullmatch(r"-?[0-9]{1,9}(\.[0-9]*)?", text) else default

    stressed = tuple(cell("stressed").split())
    return Change(
        action,
        cell("word"),
        phones,
        weight,
        cell("origin").lower() or "user",
        figure("recordings", int, 0),
        figure("preferred_by", int, 0),
        figure("mean_gain", float, 0.0),
        figure("fixed", int, 0),
        figure("caused", int, 0),
        cell("near"),
        figure("probability", float, None),
        figure("speakers", int, None),
        stressed if without_stress(stressed) == without_stress(phones) else (),
    )
