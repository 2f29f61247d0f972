"""The JSpeech Grammar Format, 1.0."""

import re
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar.notation import NotationParser
from pronlearn.formats.grammar.rules import (
    Document,
    Expansion,
    Reference,
    Repeat,
    Special,
    Syntax,
    Tag,
    Words,
)
from pronlearn.formats.grammar.sentences import single_spaced

_HEADER = re.compile(r"\s*#JSGF[ \t]+V?1\.0(?:[ \t]+[\w.:-]+){0,2}[ \t]*;", re.IGNORECASE)
_GRAMMAR_NAME = re.compile(r"grammar\s+([^\s;]+)")
_IMPORT = re.compile(r"import\s*<([^<>\s]+\.[^<>\s.]+)>")
_RULE_START = re.compile(r"(public\s*)?<([^<>\s]+)>")
_RULE = re.compile(r"<([^<>\s]+)>")
_QUOTED = re.compile(r'"([^"\\]*(?:\\.[^"\\]*){0,1000})"', re.DOTALL)
_TAG = re.compile(r"\{([^}\\]*(?:\\.[^}\\]*){0,1000})\}", re.DOTALL)
_REPEAT = re.compile(r"[*+]")


def parse_jsgf(text: str, path: Path) -> Document:
    if not (header := _HEADER.match(text)):
        raise InputError("the JSGF header is not valid", path, 1, "Write '#JSGF V1.0;'.")
    return _JsgfParser(text, header.end(), Document(path, Syntax.JSGF)).parse()


class _JsgfParser(NotationParser):
    WORDS = re.compile(r'[^;=|*+<>()\[\]{}/"]+')

    def parse(self) -> Document:
        if name := self.take(_GRAMMAR_NAME):
            self.document.name = name[1]
            self.expect_mark(";")
        while self.next:
            line = self.line
            if imported := self.take(_IMPORT):
                self.document.imports.append(Reference(imported[1], line))
                self.expect_mark(";")
            else:
                start = self.expect(_RULE_START, "a rule such as '<name> = ...;'")
                self.define_rule(start[2], bool(start[1]), line)
        return self.document

    def item(self) -> Expansion | None:
        line = self.line
        if found := self.take(_TAG):
            return Tag(re.sub(r"\\([\\{}])", r"\1", found[1]), line)
        if found := self.take(_QUOTED):
            return Words(single_spaced(re.sub(r'\\([\\"])', r"\1", found[1])), line)
        if found := self.take(_RULE):
            return (Special if found[1] in ("NULL", "VOID") else Reference)(found[1], line)
        return None

    def suffix(self, body: Expansion) -> Expansion | None:
        line = self.line
        found = self.take(_REPEAT)
        return Repeat(body, int(found[0] == "+"), None, line) if found else None
