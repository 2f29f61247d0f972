"""A table whose columns are lined up with spaces, as PowerShell and SQL clients print one."""

import re
from itertools import pairwise

from pronlearn.formats.table.rows import Row

_RULE = re.compile(r"\s*[-=]{2,}(\s+[-=]{2,})*\s*")
_LONGEST_LINE = 2000


def aligned_rows(lines: list[str]) -> tuple[list[Row], bool]:
    """The rows, and whether dashes stand under the first. Without columns, there are no rows."""
    numbered = [(at, line) for at, line in enumerate(lines, 1) if line.strip()]
    rule = next((line for _, line in numbered[1:2] if _RULE.fullmatch(line)), None)
    if len(numbered) < 2 or not (rule or "  " in numbered[0][1].strip()):
        return [], False
    if any("\t" in line or len(line) > _LONGEST_LINE for _, line in numbered):
        return [], False
    body = [(at, line) for at, line in numbered if not _RULE.fullmatch(line)]
    inked = {column for _, line in body for column, letter in enumerate(line) if letter != " "}
    # All the lines laid over each other: an x wherever any of them has a character.
    shadow = "".join("x" if column in inked else " " for column in range(max(inked, default=0) + 1))
    # The widest cell may have a single space after it, which only the dashes tell from its own.
    gaps = re.finditer(r"(?<=\S) +(?=\S)", rule) if rule else re.finditer("(?<=x) {2,}", shadow)
    cuts = [_cut_in(shadow, gap.start(), gap.end()) for gap in gaps]
    if not cuts and not rule:
        return [], False
    bounds = list(pairwise([0, *cuts, _LONGEST_LINE]))
    return [Row(at, [line[a:b].strip() for a, b in bounds]) for at, line in body], bool(rule)


def _cut_in(shadow: str, start: int, end: int) -> int:
    """The last column of the gap that is blank in every line."""
    blank = shadow.rfind(" ", start, end)
    return blank if blank >= 0 else end
