"""Rows of text whose cells are set apart by commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.table.rows import MAX_CELLS, TOO_MANY_CELLS, Row
from pronlearn.formats.text import split_lines

_DELIMITERS = "\t;,|"  # on a tie the first wins: commas also stand inside names
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)  # Excel's own hint
_SAMPLE_ROWS = 200
_OPEN_QUOTE = re.compile(r'(^|\t)"(?:[^"]|"")*$')
_HEADED = re.compile(r"(?i)\b(name|audio|path|word|first|last|file)\b|name[,;\t]")
_WHOLLY_QUOTED = re.compile(r'"((?:[^"]|"")*)"[,;\t ]*')


def delimited_rows(text: str, path: Path) -> list[Row]:
    text = _without_outer_quotes(text)
    if hint := _SEPARATOR_LINE.match(text):
        delimiter, text = hint[1], text[hint.end() - 1 :]
        if delimiter not in _DELIMITERS:
            raise InputError(f"{delimiter!r} cannot separate columns", path, 1, "Use commas.")
    else:
        delimiter = _delimiter(text, path)
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS, path, remedy="Remove the columns that are not needed.")
    return with_first_cells_split(list(_rows(split_lines(text, path), delimiter, path)))


def with_first_cells_split(rows: list[Row]) -> list[Row]:
    """For a table that a spreadsheet took as one column, beside which someone has added more."""
    heading = rows[0].cells[0] if len(rows) > 1 else ""
    inner = re.search(r"[,;\t](?=\S)", heading)
    if not inner or not _HEADED.search(heading):
        return rows
    try:
        split = [
            next(csv.reader([" ".join(row.cells[0].splitlines())], delimiter=inner[0]), [])
            for row in rows
        ]
    except csv.Error:
        return rows
    width = len(split[0])
    if 2 * sum(len(cells) == width for cells in split[1:]) < len(split[1:]):
        return rows
    padded = ([*map(str.strip, cells), *[""] * (width - len(cells))] for cells in split)
    return [Row(row.line, own + row.cells[1:]) for row, own in zip(rows, padded, strict=True)]


def is_doubly_quoted(text: str) -> bool:
    """Whether each row is one cell, as when a spreadsheet opened the file with another separator.

    Only a row that holds a quotation mark or that separator need be quoted.
    """
    lines = [line for line in text[:200_000].split("\n")[:_SAMPLE_ROWS] if line.strip()]
    inner = [found[1] for line in lines if (found := _WHOLLY_QUOTED.fullmatch(line))]
    if len(inner) < sum(line.startswith('"') for line in lines) - 1:
        return False  # those rows have more cells
    if any(re.search(r'[,;\t]""[^"]+""([,;\t]|$)|^""[^"]+""[,;\t]', each) for each in inner):
        return len(inner) + sum('"' not in line for line in lines) >= len(lines) - 1
    # Not "Smith, John", whose comma has a space after it, nor "Smith,John", which has no heading.
    headed = bool(inner) and _HEADED.search(inner[0])
    return bool(headed) and len(inner) == len(lines) and bool(re.search(r"[,;\t]\S", inner[0]))


def _without_outer_quotes(text: str) -> str:
    if not is_doubly_quoted(text):
        return text
    return "\n".join(
        found[1].replace('""', '"') if (found := _WHOLLY_QUOTED.fullmatch(line)) else line
        for line in text.split("\n")
    )


def _delimiter(text: str, path: Path) -> str:
    """The delimiter that splits the most rows into the same number of cells."""
    head = [line for line in text[:200_000].split("\n")[:-1] if line]
    if _has_bare_quotes(head):
        return "\t"
    sample = re.sub(r'(?<![^\t;,| \n])"[^"]*(?:""[^"]*)*"', "q", text[:200_000])
    if path.suffix.lower() in (".tsv", ".tab"):
        sample = sample.replace(", ", " ")  # "Smith, Ann" is one cell there
    lines = [line for line in sample.split("\n") if line.strip()][:_SAMPLE_ROWS]

    def agreement(delimiter: str) -> int:
        # Tabs at the ends of a line are stray white space, not columns.
        counts = Counter(line.strip().count(delimiter) for line in lines)
        del counts[0]
        return max(counts.values(), default=0) + counts.total()

    best = max(_DELIMITERS, key=agreement)
    if agreement(best):
        return best
    return "," if "," in text and path.suffix.lower() == ".csv" else "\t"


def _rows(lines: list[str], delimiter: str, path: Path) -> Iterator[Row]:
    if delimiter == "\t" and _has_bare_quotes(lines):
        rows = ([cell.strip() for cell in line.split("\t")] for line in lines)
        yield from (Row(number, cells) for number, cells in enumerate(rows, 1) if any(cells))
        return
    reader = csv.reader((text + "\n" for text in lines), delimiter=delimiter, skipinitialspace=True)
    between = re.escape(delimiter)
    cell = rf' *(?:"[^"]*(?:""[^"]*)*"[^\S{between}\n]*|[^" {between}\n][^{between}\n]*|)'
    # The csv module lets a stray quotation mark swallow the rows after it.
    well_quoted = re.compile(rf"{cell}(?:{between}{cell})*")
    line = 1
    try:
        for cells in reader:
            source = "\n".join(lines[line - 1 : reader.line_num])
            if '"' in source and not well_quoted.fullmatch(source):
                if reader.line_num > line or "\n" in cells[-1]:
                    remedy = "Close it, or remove it."
                    raise InputError("a quotation mark is not closed", path, line, remedy)
                cells = _loose_cells(source, delimiter)
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        cause = f"a cell is longer than {csv.field_size_limit():,} characters"
        raise InputError(cause, path, line, "Look for an unclosed quotation mark.") from None


def _has_bare_quotes(lines: list[str]) -> bool:
    """Whether every line is a whole row, though some leave a quotation open (Common Voice)."""
    widths = {line.count("\t") for line in lines if line.strip()}
    is_even = len(widths) == 1 and 0 not in widths
    return is_even and any(map(_OPEN_QUOTE.search, lines))


def _loose_cells(line: str, delimiter: str) -> list[str]:
    """A row with a cell such as `"Bud" Smith`, whose quotation marks are part of the text."""
    between = re.escape(delimiter)
    cell = rf'{between}(?: *"((?:[^"]|"")*)" *(?={between}|$)|([^{between}]*))'
    return [
        quoted.replace('""', '"') or bare for quoted, bare in re.findall(cell, delimiter + line)
    ]
