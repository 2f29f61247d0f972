"""groups.tsv: calls that sound alike and match nobody, for a person to label once."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.errors import InputError
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_own_table

VERSION = 1
NOBODY = "nobody"  # as a label: these calls ask for no one in the directory
MOST_MEMBERS = 500  # a spreadsheet's cell holds no more


class GroupRow(NamedTuple):
    name: str  # a person's label, or empty
    calls: int
    sounds_like: str
    perhaps: str  # the likeliest name
    example: str  # a recording to listen to
    members: tuple[str, ...]  # the `member_mark` of each call


def member_mark(digest: str) -> str:
    """A call, by its audio. The letter keeps a spreadsheet from taking it for a number."""
    return f"c{digest[:12]}"


def groups_text(rows: Sequence[GroupRow]) -> str:
    cells = [(*row[:-1], " ".join(row.members)) for row in rows]
    return f"\ufeff# pronlearn groups {VERSION}\n" + delimited([GroupRow._fields, *cells])


def read_groups(path: Path) -> dict[int, GroupRow]:
    """By line."""
    columns: dict[str, int] = {}
    groups = {}
    for line, cells in read_own_table(path, "groups", VERSION):
        if columns:
            own = {name: unguarded(cells[at]) for name, at in columns.items() if at < len(cells)}
            name, _, *hints, members = (own.get(each, "") for each in GroupRow._fields)
            calls = own.get("calls", "")
            count = int(calls) if re.fullmatch("[0-9]{1,9}", calls) else len(members.split())
            groups[line] = GroupRow._make([name, count, *hints, tuple(members.split())])
        elif {"name", "members"} <= set(map(str.lower, cells)):
            columns = {cell.lower(): at for at, cell in enumerate(cells)}
    if not columns:
        raise InputError("no header with the columns name and members", path)
    return {line: row for line, row in groups.items() if row.members}
