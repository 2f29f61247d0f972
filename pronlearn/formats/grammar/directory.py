"""A directory export: a table with names in one column or several."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pronlearn.errors import some_of
from pronlearn.formats.grammar.columns import cell, chosen_columns, find_header, guessed_columns
from pronlearn.formats.grammar.extensions import extensions_of
from pronlearn.formats.grammar.sentences import Findings, Sentence, quoted, single_spaced
from pronlearn.formats.table import Row

_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NULL!|NUM!|SPILL!)")
_PLACEHOLDER = re.compile(r"[\W_]*")
_SWALLOWED_ROW = re.compile(r"[,;\t]\S.*\n|\n.*[,;\t]\S")
_DETAILS = 3  # columns shown, unless it takes more
_TOTAL = re.compile(r"(grand )?totals?(\W+\d.*|\W*)", re.IGNORECASE)


def directory_sentences(
    rows: Sequence[Row], name_columns: Sequence[str], delimited: bool, findings: Findings
) -> Iterator[Sentence]:
    """`delimited` says that the rows come from text, where a stray comma shifts the cells."""
    if not rows:
        return
    index = find_header(rows, name_columns)
    header, body = (None, rows) if index is None else (rows[index], rows[index + 1 :])
    if not body:
        return
    if name_columns:
        ways = [chosen_columns(name_columns, header, body, findings.path)]
    else:
        ways = guessed_columns(header, body, findings.path)
        _tell_columns(ways[0], header, body, findings)
    findings.note_lines("skipped as a title", [row.line for row in rows[: index or 0]])
    nameless, repeated_headers, named = [], [], []
    for row in body:
        name = next(filter(None, (_joined(row, columns) for columns in ways)), "")
        if header and row.cells == header.cells:
            repeated_headers.append(row.line)
        elif row is body[-1] and _TOTAL.fullmatch(name):
            findings.note_lines("skipped as a total", [row.line])
        elif header and delimited and any(row.cells[len(header.cells) :]):
            cause = "this row has more cells than the header, so its name may be cut or misplaced"
            findings.fault(cause, row.line, "Put quotation marks round a cell that has a comma.")
        elif error := _SPREADSHEET_ERROR.search(name):
            findings.fault(f"the name is the spreadsheet error {error[0]}", row.line)
        elif any(_SWALLOWED_ROW.search(cell(row, column)) for column in ways[0]):
            cause = "a stray quotation mark joins this row to those after it"
            findings.fault(cause, row.line, "Remove it.")
        elif name:
            named.append((name, row))
        else:
            nameless.append(row.line)
    findings.note_lines("skipped as repeats of the header", repeated_headers)
    findings.note_lines("skipped for want of a name", nameless)
    findings.extensions = extensions_of(named, header)
    details = _namesakes(named, header, {column for way in ways for column in way}, findings)
    for place, (name, row) in enumerate(named):
        yield Sentence(name, name, 1.0, row.line, details.get(place, ""))


def _namesakes(
    named: Sequence[tuple[str, Row]], header: Row | None, taken: set[int], findings: Findings
) -> dict[int, str]:
    """For each row whose name another person has too, the cells that tell them apart."""
    places: dict[str, list[int]] = defaultdict(list)
    for place, (name, _) in enumerate(named):
        places[name.casefold()].append(place)
    details, shared = {}, []
    for group in (each for each in places.values() if len(each) > 1):
        rows = [named[place][1] for place in group]
        columns: list[int] = []
        kinds = [""] * len(rows)
        for column in range(max(len(row.cells) for row in rows)):
            finer = [f"{kind}\t{cell(row, column)}" for kind, row in zip(kinds, rows, strict=True)]
            differs = len({cell(row, column) for row in rows}) > 1
            is_wanted = len(columns) < _DETAILS or len(set(finer)) > len(set(kinds))
            if column not in taken and differs and is_wanted:
                columns, kinds = [*columns, column], finer
        for place, row in zip(group, rows, strict=True):
            texts = [(cell(header, c) if header else "", cell(row, c)) for c in columns]
            details[place] = ", ".join(single_spaced(" ".join(t)) for t in texts if t[1])
        shared += [quoted(named[group[0]][0])] * bool(columns)
    if shared:
        findings.note(f"names of several people, told apart by other columns: {some_of(shared)}")
    return details


def _joined(row: Row, columns: Sequence[int]) -> str:
    parts = [cell(row, column) for column in columns]
    return single_spaced(" ".join(part for part in parts if not _PLACEHOLDER.fullmatch(part)))


def _tell_columns(
    columns: Sequence[int], header: Row | None, body: Sequence[Row], findings: Findings
) -> None:
    if header:
        headings = " and ".join(quoted(cell(header, column)) for column in columns)
        findings.note(f"the names are taken from {headings}", header.line)
    else:
        cause = f"no header was found, so the names in column {columns[0] + 1} start here"
        findings.note(cause, body[0].line, "If this is a heading, give it as name_columns=[...].")
