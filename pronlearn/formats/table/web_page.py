"""An HTML table, which many directories export under the name .xls."""

import re
from html.parser import HTMLParser
from pathlib import Path

from pronlearn.errors import InputError
from pronlearn.formats.table.rows import MAX_CELLS, TOO_MANY_CELLS, Row, cell_of

HTML = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|meta|style|table|div)\b", re.I
)


def declared_charset(content: bytes) -> str | None:
    found = re.search(rb"(?i)<meta[^>]{0,200}charset\s*=\s*[\"']?([\w-]+)", content[:8192])
    return found[1].decode() if found and not found[1].lower().startswith(b"u") else None


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[Row]] = []
        self._open: list[list[Row]] = []
        self._in_cell, self._spanned, self._hidden = False, 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._hidden = tag in ("script", "style")
        if tag == "table":
            self.tables.append([])
            self._open.append(self.tables[-1])
            self._in_cell = False
        elif tag == "tr" and self._open:
            self._open[-1].append(Row(self.getpos()[0], []))
            self._in_cell, self._spanned = False, 0
        elif tag in ("td", "th") and self._open and self._open[-1]:
            self._open[-1][-1].cells.extend([""] * (1 + self._spanned))
            span = dict(attrs).get("colspan") or ""
            self._in_cell, self._spanned = (
                True,
                int(span) - 1 if re.fullmatch("[1-9][0-9]?", span) else 0,
            )
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._hidden = False
        self._in_cell &= tag not in ("td", "th", "tr", "table")
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._in_cell and not self._hidden:
            self._open[-1][-1].cells[-1] += data


def html_rows(text: str, path: Path) -> list[Row]:
    """Of its longest table."""
    if text.count("<") > MAX_CELLS:
        raise InputError(TOO_MANY_CELLS, path)
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # its way to refuse a declaration
        raise InputError("the HTML is not well formed", path, parser.getpos()[0]) from None
    if not parser.tables:
        raise InputError(
            "this is a web page without a table", path, remedy="Save the names as CSV."
        )
    rows = (Row(line, list(map(cell_of, cells))) for line, cells in max(parser.tables, key=len))
    return [row for row in rows if any(row.cells)]
