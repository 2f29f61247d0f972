"""An HTML table, which many directories export under the name .xls."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from pronlearn.base.errors import InputError
from pronlearn.formats.table.rows import MAX_CELLS, TOO_MANY_CELLS, Row, cell_of

if TYPE_CHECKING:
    from turbohtml import Element

HTML = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|meta|style|table|div)\b", re.I
)
_WIDEST = 100  # columns; pages write a huge span to mean all


def declared_charset(content: bytes) -> str | None:
    found = re.search(rb"(?i)<meta[^>]{0,200}charset\s*=\s*[\"']?([\w-]+)", content[:8192])
    return found[1].decode() if found and not found[1].lower().startswith(b"u") else None


def html_rows(text: str, path: Path) -> list[Row]:
    """The rows of its longest table. A cell that spans rows is repeated in each."""
    import turbohtml

    if text.count("<") > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS, path)
    page = turbohtml.parse(text).remove("script, style, template")
    if not (tables := [table.select(":scope > * > tr") for table in page.select("table")]):
        remedy = "Save the names as CSV."
        raise InputError("this is a web page without a table", path, remedy=remedy)
    for element in page.select("br, p, div, td td"):
        element.insert_before(turbohtml.Text(" "))
    # Not `Element.rows`, which tells no lines, and would repeat a name that spans two columns.
    rows, count, above = list[Row](), 0, dict[int, tuple[int, str]]()
    for number, row in enumerate(longest := max(tables, key=len)):
        if row.parent != longest[number - 1].parent:  # a span ends with its <thead> or <tbody>
            above.clear()
        above = {column: span for column, span in above.items() if span[0] > number}
        cells, column = {column: value for column, (_, value) in above.items()}, 0
        for cell in row.select(":scope > td, :scope > th"):
            while column in cells:
                column += 1
            for value in [cell_of(cell.text)] + [""] * (min(_span(cell, "colspan"), _WIDEST) - 1):
                cells[column], above[column] = value, (number + _span(cell, "rowspan"), value)
                column += 1
        if (count := count + (width := max(cells, default=-1) + 1)) > MAX_CELLS:
            raise InputError(TOO_MANY_CELLS, path, row.source_line)
        rows.append(Row(row.source_line or 1, [cells.get(column, "") for column in range(width)]))
    return [row for row in rows if any(row.cells)]


def _span(cell: "Element", attribute: str) -> int:
    span = cell.attr(attribute) or ""
    return int(span) if re.fullmatch("[1-9][0-9]{0,5}", span) else 1
