"""What every kind of table is read into."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.text import tidy

MAX_CELLS = 20 * limits.MAX_SENTENCES
TOO_MANY_CELLS = f"more cells than the limit of {MAX_CELLS:,}"


Record = tuple[int, Mapping[str, object]]  # with its line


class Row(NamedTuple):
    line: int  # where the row starts; in a workbook, its row number
    cells: list[str]


def tabled(records: Iterable[Record], path: Path) -> list[Row]:
    """With a header row of their keys."""
    listed = list(records)
    headings = list(dict.fromkeys(key for _, record in listed for key in record))
    if len(listed) * len(headings) > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS, path, remedy="Remove the fields that are not needed.")
    rows = [
        Row(line, [cell_of(record.get(key, "")) for key in headings]) for line, record in listed
    ]
    return [Row(rows[0].line, list(map(cell_of, headings))), *rows] if rows else []


def cell_of(value: object) -> str:
    # JSON can spell half a character.
    return " ".join(tidy(str(value).encode(errors="replace").decode()).split())
