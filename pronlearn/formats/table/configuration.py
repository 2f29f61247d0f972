"""Records in XML and in INI files, as telephone systems keep their directories."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from pronlearn.formats.table.rows import Record, Row, tabled
from pronlearn.formats.text import XmlElement, split_lines

INI = re.compile(
    r"^\s*\[[^\]\n]+\](\(.*\))?\s*(;.*)?\n(\s*[;#].*\n|\s*\n)*\s*[\w.-]+\s*=", re.MULTILINE
)

_SECTION = re.compile(r"\[([^\]]+)\].*")
_SETTING = re.compile(r"([\w.-]+)\s*=>?\s*(.*)")


def xml_rows(root: XmlElement, path: Path) -> list[Row]:
    """The records are the shallowest elements that repeat, or else the only one there is."""
    level = [root]
    while len(level) == 1:
        children = [each for each in cast(list[XmlElement], level[0]) if len(each) or each.attrib]
        if not children:
            break
        [(tag, count)] = Counter(child.tag for child in children).most_common(1)
        if count == 1 and (len(children) > 1 or level[0].get("id")):
            break
        level = [child for child in children if child.tag == tag]
    return tabled([(each.line, dict(reversed(list(_fields(each))))) for each in level], path)


def _fields(record: XmlElement) -> Iterator[tuple[str, str]]:
    for element in record.iter():
        if element.attrib.keys() >= {"name", "value"}:
            yield element.attrib["name"], element.attrib["value"]
        elif element is record:
            yield from element.attrib.items()
            if element.tag == "user":  # FreeSWITCH's, whose id is dialled
                yield "extension", element.get("id", "")
        if not len(element) and (element.text or "").strip():
            yield element.tag.rpartition("}")[2], element.text or ""


def ini_rows(text: str, path: Path) -> list[Row]:
    """A section is a record. So is a line of Asterisk's voicemail.conf, without its PIN."""
    sections: list[tuple[int, dict[str, str]]] = []
    mailboxes: list[Record] = []
    for number, line in enumerate(split_lines(text, path), 1):
        line = re.split(r";|(?:^|\s)#", line)[0].strip()
        if section := _SECTION.fullmatch(line):
            sections.append((number, {"extension": section[1]}))
        elif (setting := _SETTING.fullmatch(line)) and sections:
            key, value = setting.groups()
            if key.isdecimal() and "," in value:
                mailboxes.append((number, {"full name": value.split(",")[1], "mailbox": key}))
            else:
                sections[-1][1][key] = value.strip('"')
    return tabled(mailboxes or sections, path)
