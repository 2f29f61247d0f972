"""What a directory says of each person beside the name, and how much of that others may see."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set

from pronlearn.base.errors import InputError, some_of
from pronlearn.formats.grammar.columns import cell
from pronlearn.formats.grammar.extensions import MailboxColumns, extension_columns, extensions_in
from pronlearn.formats.grammar.headings import heading_key, is_secret
from pronlearn.formats.grammar.sentences import Columns, Findings, quoted, single_spaced
from pronlearn.formats.table import Row

_DEPARTMENTS = ("department", "dept", "departmentname", "team", "division", "ou")
_SECRET_SETTING = re.compile(r"(?i)(pass(word|wd)?|secret|pin|token)\s?[=:]")  # among options

_Named = Sequence[tuple[str, Row]]


def note_columns(
    named: _Named, header: Row | None, of_names: Set[int], findings: Findings
) -> dict[int, str]:
    """Gives `findings` everyone's columns. Returns namesakes' details, by place in `named`."""
    # A column without a heading might hold PINs, so it is no field.
    headings = {
        column: heading
        for column, heading in enumerate(header.cells if header else ())
        if heading and column not in of_names and not is_secret(heading)
    }
    department = next((at for at, h in headings.items() if heading_key(h) in _DEPARTMENTS), None)
    dialled = extension_columns([row for _, row in named], header)
    usual = dialled if department is None else [*dialled, department]
    shown = sorted({*usual, *_asked_for(header, findings)} - of_names)
    details = _namesakes(named, header, of_names, shown, findings)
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
        texts = {column: text for column in headings if (text := _unless_secret(row, column))}
        own = Columns(
            extension=next(iter(numbers), None),
            department="" if department is None else single_spaced(cell(row, department)),
            fields={headings[column]: text for column, text in texts.items()},
            shown={headings[column]: texts[column] for column in shown if column in texts},
        )
        findings.columns.setdefault((name, details.get(place, "")), own)
    return details


def _asked_for(header: Row | None, findings: Findings) -> list[int]:
    """The columns of `show_columns`."""
    cells, columns = header.cells if header else [], []
    for wanted in findings.show_columns:
        found = [at for at, text in enumerate(cells) if heading_key(text) == heading_key(wanted)]
        if len(found) != 1:
            cause = f"show_columns: {'more than one' if found else 'no'} column is {quoted(wanted)}"
            remedy = f"The headings are {some_of(list(map(quoted, cells)), 30) or 'missing'}."
            raise InputError(cause, findings.path, header and header.line, remedy)
        if is_secret(cells[found[0]]):
            cause = f"show_columns: {quoted(wanted)} may hold PINs or passwords, and is never shown"
            raise InputError(cause, findings.path, header and header.line, "Leave it out.")
        columns += found
    return columns


def _namesakes(
    named: _Named, header: Row | None, of_names: Set[int], shown: Sequence[int], findings: Findings
) -> dict[int, str]:
    """Any column can show that two rows are two people. Only the `shown` ones may say how."""
    places: dict[str, list[int]] = defaultdict(list)
    for place, (name, _) in enumerate(named):
        places[name.casefold()].append(place)
    secret = {at for at, text in enumerate(header.cells if header else ()) if is_secret(text)}
    ignored = secret | of_names
    details: dict[int, str] = {}
    shared: list[str] = []
    numbered: list[str] = []
    for group in (each for each in places.values() if len(each) > 1):
        rows = {place: named[place][1] for place in group}
        person_at = {
            place: tuple(
                (at, text) for at, text in enumerate(row.cells) if text and at not in ignored
            )
            for place, row in rows.items()
        }
        people = {person: rows[place] for place, person in person_at.items()}
        if len(people) == 1:
            continue
        telling = [at for at in shown if len({cell(row, at) for row in rows.values()}) > 1]
        texts = {person: _described(row, header, telling) for person, row in people.items()}
        distinct = _numbered(texts)
        details |= {place: distinct[person] for place, person in person_at.items()}
        (shared if distinct == texts else numbered).append(quoted(named[group[0]][0]))
    if shared:
        findings.note(f"names of several people, told apart by other columns: {some_of(shared)}")
    if numbered:
        cause = f"names of several people, told apart by their order: {some_of(numbered)}"
        findings.note(cause, remedy="To use a column, give it as show_columns=[...].")
    return details


def _described(row: Row, header: Row | None, columns: Sequence[int]) -> str:
    cells = ((cell(header, at) if header else "", _unless_secret(row, at)) for at in columns)
    return ", ".join(single_spaced(f"{heading} {text}") for heading, text in cells if text)


def _numbered(texts: Mapping[tuple, str]) -> dict[tuple, str]:
    """Equal texts get "1 of 2" and "2 of 2"."""
    totals, numbered = Counter(texts.values()), {}
    so_far: Counter[str] = Counter()
    for person, text in texts.items():
        so_far[text] += 1
        number = f"{so_far[text]} of {totals[text]}" if totals[text] > 1 else ""
        numbered[person] = ", ".join(filter(None, [text, number]))
    return numbered


def _unless_secret(row: Row, column: int) -> str:
    return "" if _SECRET_SETTING.search(text := cell(row, column)) else text
