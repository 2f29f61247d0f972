"""Records in XML and in INI files, as telephone systems keep their directories."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, cast

from pronlearn.base.console import log
from pronlearn.formats.table.rows import Record, Row, tabled
from pronlearn.formats.text import XmlElement, split_lines

_SECTION = re.compile(r"\[([^\]]+)\] ?(\(.*\))?")
_SETTING = re.compile(r"([\w.@+-]+)\s*=>?(.*)")
_COMMENT = re.compile(r";--(?!-)|(?<!\\);")  # Asterisk's, of a block or of a line
_INCLUDE = re.compile(r"#(try)?include\b|#exec\b")
_NO_MAILBOXES = ("general", "zonemessages", "aliases")
_SAMPLE_RECORDS, _SAMPLE_ELEMENTS, _MOST_TAGS = 200, 200, 50


def xml_rows(root: XmlElement, path: Path, merit: Callable[[list[Row]], Any]) -> list[Row]:
    """The records are the shallowest elements that repeat, unless those of another tag have more
    `merit`, as people do who are nested in groups."""
    by_tag = defaultdict(list)
    for element in cast(Iterator[XmlElement], root.iter()):
        if len(element) or element.attrib:
            by_tag[element.tag].append(element)

    def sample_of(elements: Sequence[XmlElement]) -> list[Row]:
        return _tabled(elements[:_SAMPLE_RECORDS], path, _SAMPLE_ELEMENTS)

    levels = [_shallowest_repeated(root), *islice(by_tag.values(), _MOST_TAGS)]
    return _tabled(max(levels, key=lambda each: merit(sample_of(each))), path)


def _tabled(elements: Sequence[XmlElement], path: Path, most: int | None = None) -> list[Row]:
    # Of two fields with one name, the first is the record's own.
    return tabled([(e.line, dict(reversed(list(_fields(e, most))))) for e in elements], path)


def _shallowest_repeated(root: XmlElement) -> list[XmlElement]:
    """Or else the only record there is."""
    level = [root]
    while len(level) == 1:
        children = [each for each in cast(list[XmlElement], level[0]) if len(each) or each.attrib]
        if not children:
            break
        [(tag, count)] = Counter(child.tag for child in children).most_common(1)
        if count == 1 and (len(children) > 1 or level[0].get("id")):
            break
        level = [child for child in children if child.tag == tag]
    return level


def _fields(record: XmlElement, most_elements: int | None) -> Iterator[tuple[str, str]]:
    for element in islice(record.iter(), most_elements):
        if element.attrib.keys() >= {"name", "value"}:
            yield element.attrib["name"], element.attrib["value"]
        elif element is record:
            yield from element.attrib.items()
        if element.tag == "user":  # FreeSWITCH's, whose id is dialled
            yield "extension", element.get("id", "")
        if not len(element) and (element.text or "").strip():
            yield element.tag.rpartition("}")[2], element.text or ""


def is_ini(text: str) -> bool:
    """Whether a section with a setting comes among its first lines that are no comments."""
    live = (line for line in _uncommented(text.splitlines()) if line and line[0] != "#")
    pairs = pairwise(line[:300] for line in islice(live, 200))
    return any(_SECTION.fullmatch(one) and _SETTING.match(following) for one, following in pairs)


def ini_rows(text: str, path: Path) -> list[Row]:
    """A section is a record. So is a line of Asterisk's voicemail.conf, without its PIN."""
    sections: list[tuple[int, dict[str, str]]] = []
    mailboxes: list[tuple[int, dict[str, str]]] = []
    for number, line in enumerate(_uncommented(split_lines(text, path)), 1):
        if _INCLUDE.match(line):
            notice = "warning: %s:%d: %r is not followed. Join the files, if that one has names."
            log.warning(notice, path, number, line[:100])
        elif section := _SECTION.match(line):
            sections.append((number, {"extension": section[1]}))
        elif (setting := _SETTING.match(line)) and sections:
            key, value, context = setting[1], setting[2].strip(), sections[-1][1]["extension"]
            has_a_pin = re.match(r"-?\d*,", value) and context not in _NO_MAILBOXES
            if has_a_pin or (key.isdecimal() and "," in value):
                mailboxes.append((number, _mailbox(key, value, context)))
            else:
                sections[-1][1][key] = re.split(r"\s#", value)[0].strip().strip('"')
    if len({fields["context"] for _, fields in mailboxes}) == 1:
        for _, fields in mailboxes:
            del fields["context"]
    return tabled(cast(list[Record], mailboxes or sections), path)


def _mailbox(key: str, value: str, context: str) -> dict[str, str]:
    is_quoted = value.startswith('"') and value.endswith('"')
    _, name, *rest = (value[1:-1] if is_quoted else value).split(",")
    hidden = {"hidden": "yes"} if "hidefromdir=yes" in ",".join(rest).lower() else {}
    return {"full name": name, "mailbox": key, "context": context, **hidden}


def _uncommented(lines: Sequence[str]) -> Iterator[str]:
    """A block comment runs from ;-- to --; and may hold others."""
    depth = 0
    for line in lines:
        kept, at = [], 0
        for mark in re.finditer(rf"--;|{_COMMENT.pattern}", line):
            if not depth:
                kept.append(line[at : mark.start()])
            if mark[0] == ";--":
                depth += 1
            elif not depth:
                at = len(line)
                break
            elif mark[0] == "--;":
                depth -= 1
            at = mark.end()
        yield "".join(kept if depth else [*kept, line[at:]]).replace("\\;", ";").strip()
