"""Rows of an Excel workbook."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pronlearn.base import limits
from pronlearn.base.console import log
from pronlearn.base.errors import InputError, some_of
from pronlearn.formats.table.rows import MAX_CELLS, TOO_MANY_CELLS, Row
from pronlearn.formats.text import tidy

_EXCEL_ROWS = 2**20
_OTHER_KINDS = {
    "word/document.xml": "a Word document",
    "content.xml": "an OpenDocument file",
    "Index/Document.iwa": "an Apple Numbers or Pages document",
}


def workbook_rows(
    content: bytes, path: Path, title: str | None = None, suits: Callable[[list[Row]], bool] = bool
) -> list[Row]:
    """Of the sheet with that title; else of the first that suits, or the first with any rows."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_FILE_BYTES:
                megabytes = limits.MAX_FILE_BYTES >> 20
                raise InputError(f"the workbook unpacks to over the limit of {megabytes} MB", path)
            for member in _OTHER_KINDS.keys() & archive.namelist():
                cause = f"this is {_OTHER_KINDS[member]}, not an Excel workbook"
                raise InputError(cause, path, remedy="Save it as .xlsx, CSV or plain text.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _chosen_rows(workbook.worksheets, path, title, suits)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        cause = "this is not an Excel workbook, or it is damaged"
        raise InputError(cause, path, remedy="Save it again as .xlsx or CSV.") from None


def _chosen_rows(
    sheets: Sequence[Any], path: Path, title: str | None, suits: Callable[[list[Row]], bool]
) -> list[Row]:
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if title is not None:
        if named := [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]:
            return list(_sheet_rows(named[0], path))
        titles = some_of([repr(sheet.title) for sheet in shown], 20)
        raise InputError(f"there is no sheet {title[:40]!r}; it has {titles}", path)
    chosen: tuple[str, list[Row]] = ("", [])
    for sheet in shown:
        rows = list(_sheet_rows(sheet, path))
        is_wanted = suits(rows)
        if is_wanted or not chosen[1]:
            chosen = sheet.title, rows
        if is_wanted:
            break
    if len(shown) > 1 and chosen[1]:
        log.info("%s: reading only the sheet %r", path, chosen[0])
    return chosen[1]


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # some exporters state a wrong size
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _EXCEL_ROWS:
            raise InputError(f"more rows than Excel's limit of {_EXCEL_ROWS:,}", path)
        if (count := count + len(values)) > MAX_CELLS:
            raise InputError(TOO_MANY_CELLS, path, number, "Copy the names to a new workbook.")
        cells = [_cell_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return tidy(str(value).replace("_x000D_", "")).strip()
