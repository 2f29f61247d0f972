"""Rows of a table: delimited text, a workbook, or records in another notation."""

import re
from collections.abc import Callable
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.table.contacts import LDIF, VCARD, ldif_rows, vcard_rows
from pronlearn.formats.table.delimited import delimited_rows, with_first_cells_split
from pronlearn.formats.table.json_records import JSON, json_rows
from pronlearn.formats.table.rows import Row
from pronlearn.formats.table.web_page import HTML, declared_charset, html_rows
from pronlearn.formats.table.workbook import workbook_rows
from pronlearn.formats.text import decode, read_bytes

__all__ = ["WORKBOOK", "Row", "parse_rows", "read_own_table", "read_rows", "record_reader"]

WORKBOOK = b"PK\x03\x04"


def read_rows(path: Path, suits: Callable[[list[Row]], bool] = bool) -> list[Row]:
    """The rows that are not blank, with trimmed cells. Rows may differ in length.

    `suits` chooses among a workbook's sheets.
    """
    return parse_rows(read_bytes(path), path, suits)


def read_own_table(path: Path, kind: str, version: int) -> list[Row]:
    """A table that pronlearn wrote, whose line `# pronlearn <kind> <version>` may be deleted."""
    rows, version_line = read_rows(path), re.compile(rf"#\s*pronlearn {kind} (\d{{1,9}})")
    for line, cells in rows:
        if (stated := version_line.match(cells[0])) and int(stated[1]) != version:
            cause = f"this is format {stated[1]}, and only {version} can be read"
            raise InputError(cause, path, line, "Upgrade pronlearn.")
    return rows


def parse_rows(
    content: bytes,
    path: Path,
    suits: Callable[[list[Row]], bool] = bool,
    sheet: str | None = None,
) -> list[Row]:
    if content.startswith(WORKBOOK):
        return with_first_cells_split(workbook_rows(content, path, sheet, suits))
    text = decode(content, path, declared_charset(content))
    return (record_reader(text) or delimited_rows)(text, path)


def record_reader(text: str) -> Callable[[str, Path], list[Row]] | None:
    """For text in a notation other than delimited rows."""
    start = text[:8192]
    if JSON.match(start):
        return json_rows
    if HTML.match(start):
        return html_rows
    if VCARD.search(start):
        return vcard_rows
    return ldif_rows if LDIF.search(start) else None
