"""A directory export: a table with names in one column or several."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pronlearn.errors import some_of
from pronlearn.formats.grammar.columns import (
    cell,
    chosen_columns,
    find_header,
    guessed_columns,
    other_first_names,
)
from pronlearn.formats.grammar.extensions import MailboxColumns, extension_columns, extensions_in
from pronlearn.formats.grammar.headings import (
    Role,
    heading_key,
    hiding_values,
    is_secret,
    phonetic_role,
)
from pronlearn.formats.grammar.sentences import Columns, Findings, Sentence, quoted, single_spaced
from pronlearn.formats.grammar.spoken_forms import spoken_forms, surname_of
from pronlearn.formats.table import Row
from pronlearn.phonetics.normalise import match_key, script

_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NULL!|NUM!|SPILL!)")
_PLACEHOLDER = re.compile(r"[\W_]*")
_SWALLOWED_ROW = re.compile(r"[,;\t]\S.*\n|\n.*[,;\t]\S")
_DEPARTMENTS = ("department", "dept", "departmentname", "team", "division", "ou")
_SECRET_SETTING = re.compile(r"(?i)(pass(word|wd)?|secret|pin|token)\s?[=:]")  # among options
_BETWEEN_NICKNAMES = re.compile(r"[,;/|]| or ")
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
        if not header and len(body[0].cells) > 1:
            _tell_columns(ways[0], header, body, findings)
    else:
        ways = guessed_columns(header, body, findings.path)
        _tell_columns(ways[0], header, body, findings)
    findings.note_lines("skipped as a title", [row.line for row in rows[: index or 0]])
    nameless, repeated_headers, hidden, named = [], [], [], []
    headings = dict(enumerate(header.cells if header else ()))
    hiding = {at: values for at, text in headings.items() if (values := hiding_values(text))}
    for row in body:
        name = _name_in(row, ways)
        if header and row.cells == header.cells:
            repeated_headers.append(row.line)
        elif row is body[-1] and _TOTAL.fullmatch(name):
            findings.note_lines("skipped as a total", [row.line])
        elif any(cell(row, column).lower() in values for column, values in hiding.items()):
            hidden.append(row.line)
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
    findings.note_lines("skipped, as the directory hides them", hidden)
    taken = {column for way in ways for column in way}
    details = _namesakes(named, header, taken, findings)
    findings.has_people = len(ways[0]) > 1 or None
    _note_columns(named, details, header, taken, findings)
    halves = [row.line for name, row in named if len(ways[0]) > 1 and " " not in name]
    findings.note_lines("only one part of the name is given", halves)
    called = [] if name_columns else other_first_names(header)
    by_role = {phonetic_role(text): column for column, text in headings.items()}
    phonetic = [by_role[each] for each in (Role.FIRST, Role.LAST) if each in by_role]
    phonetic = phonetic or [by_role[each] for each in (Role.FULL, Role.NAME) if each in by_role]
    for place, (name, row) in enumerate(named):
        spelled = _joined(row, phonetic)
        said = spelled if spelled and _is_latin(spelled) and not _is_latin(name) else name
        for text in (said, *_other_names(name, row, ways, called)):
            yield Sentence(text, name, 1.0, row.line, details.get(place, ""))


def _note_columns(
    named: Sequence[tuple[str, Row]],
    details: Mapping[int, str],
    header: Row | None,
    taken: set[int],
    findings: Findings,
) -> None:
    """A column without a heading might hold PINs, so it is no field."""
    headings = {
        column: heading
        for column, heading in enumerate(header.cells if header else ())
        if heading and column not in taken and not is_secret(heading)
    }
    department = next((at for at, h in headings.items() if heading_key(h) in _DEPARTMENTS), None)
    dialled = extension_columns([row for _, row in named], header)
    if dialled:
        titles = (quoted(cell(header, at)) if header else f"column {at + 1}" for at in dialled)
        findings.note(
            f"the extensions are taken from {' and '.join(titles)}", header and header.line
        )
    mailbox = MailboxColumns.of(header)
    for place, (name, row) in enumerate(named):
        numbers = extensions_in(row, dialled)
        for number in mailbox.names(row, numbers):
            if name not in (owners := findings.extensions.setdefault(number, [])):
                owners.append(name)
        cells = ((heading, cell(row, column)) for column, heading in headings.items())
        own = Columns(
            extension=next(iter(numbers), None),
            department="" if department is None else single_spaced(cell(row, department)),
            fields={
                heading: text
                for heading, text in cells
                if text and not _SECRET_SETTING.search(text)
            },
        )
        findings.columns.setdefault((name, details.get(place, "")), own)


def _name_in(row: Row, ways: Sequence[Sequence[int]]) -> str:
    """By the first way for which the row has every cell; else by the first that gives anything."""
    whole = [columns for columns in ways if all(_joined(row, [each]) for each in columns)]
    return next(filter(None, (_joined(row, columns) for columns in (*whole, *ways))), "")


def _other_names(
    name: str, row: Row, ways: Sequence[Sequence[int]], called: Sequence[int]
) -> list[str]:
    """Bob Taylor beside Robert Taylor, from a display name or a preferred first name."""
    firsts = [each for at in called for each in _BETWEEN_NICKNAMES.split(_joined(row, [at])[:200])]
    if len(ways[0]) > 1:
        surname = _joined(row, ways[0][-1:])
    else:
        surname = surname_of(name) if any(firsts) and len(name) < 200 else ""
    if not surname:
        return []
    others = [_joined(row, columns) for columns in ways[1:]]
    for first in filter(None, map(str.strip, firsts)):
        others.append(first if surname in first else f"{first} {surname}")
    own_words, family = set(match_key(name).split()), set(match_key(surname).split())
    found = {}
    for other in (each for each in others if each and each != name):
        words = set(match_key(spoken_forms(other)[0]).split())
        has_surname_and_more = family < words
        only_adds_or_drops_words = own_words <= words or words <= own_words
        if has_surname_and_more and not only_adds_or_drops_words:
            found[frozenset(words)] = other
    return list(found.values())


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
            is_private = header and is_secret(cell(header, column))
            if column not in taken and not is_private and differs and is_wanted:
                columns, kinds = [*columns, column], finer
        for place, row in zip(group, rows, strict=True):
            texts = [(cell(header, c) if header else "", cell(row, c)) for c in columns]
            details[place] = ", ".join(single_spaced(" ".join(t)) for t in texts if t[1])
        shared += [quoted(named[group[0]][0])] * bool(columns)
    if shared:
        findings.note(f"names of several people, told apart by other columns: {some_of(shared)}")
    return details


def _is_latin(text: str) -> bool:
    return any(script(each) == "LATIN" for each in text[:200])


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
