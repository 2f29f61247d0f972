"""The telephone extensions in a directory, by which mailboxes and calls find their names."""

import re
import unicodedata
from collections.abc import Sequence

from pronlearn.formats.grammar.columns import cell
from pronlearn.formats.grammar.headings import heading_key, is_secret
from pronlearn.formats.table import Row

# The first that any heading has wins.
_HEADINGS = (r"mailbox|voicemail|extension|^extn?$|durchwahl|^poste$|anexo", r"phone|^tel|^number$")
_NUMBER = re.compile(r"(?i)(?:[a-z0-9]+[:/])?(?:ext(?:ension)?\.? ?|x|#)?(\+?[\d ().-]*\d)(?:@.*)?")


def extension_in(text: str) -> str | None:
    """The digits of 204, x204, Ext. 204, SIP/204 or 204@default."""
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text[:100]).strip())
    return re.sub(r"\D", "", found[1].removesuffix(".0")) if found else None


def extensions_of(rows: Sequence[Row], header: Row | None) -> list[list[str]]:
    """Those of each row."""
    columns = _columns(rows, header)
    parts = ([p for column in columns for p in re.split("[,;]", cell(row, column))] for row in rows)
    return [list(filter(None, map(extension_in, own))) for own in parts]


def _columns(rows: Sequence[Row], header: Row | None) -> list[int]:
    if header:
        keys = list(map(heading_key, header.cells))
        by_sign = (
            [at for at, key in enumerate(keys) if re.search(s, key) and not is_secret(key)]
            for s in _HEADINGS
        )
        return next(filter(None, by_sign), [])  # any other number may be an employee's
    width = min(len(rows[0].cells), 50) if rows else 0
    numeric = [at for at in range(width) if all(cell(row, at).isdecimal() for row in rows[:50])]
    return numeric if len(numeric) == 1 else []
