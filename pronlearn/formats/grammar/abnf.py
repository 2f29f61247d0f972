"""W3C SRGS 1.0, ABNF form."""

import re
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar.notation import NotationParser
from pronlearn.formats.grammar.rules import (
    SPECIAL_RULES,
    Document,
    Expansion,
    Reference,
    Special,
    Syntax,
    Tag,
    Words,
)
from pronlearn.formats.grammar.sentences import single_spaced

_HEADER = re.compile(r"\s*#ABNF[ \t]+1\.0(?:[ \t]+[\w.:-]+)?[ \t]*;[ \t]*\n")
_RULE_NAME = r"\$(\w[\w.:-]*)"
_RULE_START = re.compile(rf"(?:(public|private)\s*)?{_RULE_NAME}")
_LOCAL_RULE = re.compile(_RULE_NAME)
_URI = r"<([^<>\n]*)>(?:\s*~\s*<([^<>\n]*)>)?"
_EXTERNAL_RULE = re.compile(rf"\${_URI}")
_QUOTED = re.compile(r'"([^"]*)"')
_TAG = re.compile(r"\{!\{(.*?)\}!\}|\{(?!!\{)([^}]*)\}", re.DOTALL)
_REPEAT = re.compile(r"<([^<>/]*)(?:/([^<>/]*)/\s*)?>")
_LANGUAGE = re.compile(r"![A-Za-z][A-Za-z0-9-]*")
_STRING = r"""("[^"]*"|'[^']*')"""
_NAME_AND_CONTENT = re.compile(rf"{_STRING}\s*is\s*{_STRING}")
_DECLARATIONS = {
    "language": (re.compile(r"([\w-]+)"), "a language such as en-US"),
    "mode": (re.compile(r"(\w+)"), "voice"),
    "root": (_LOCAL_RULE, "a rule such as $main"),
    "tag-format": (re.compile(_URI), "a format such as <semantics/1.0>"),
    "base": (re.compile(_URI), "a folder such as <lists/>"),
    "lexicon": (re.compile(_URI), "a file such as <names.pls>"),
    "meta": (_NAME_AND_CONTENT, '"name" is "content"'),
    "http-equiv": (_NAME_AND_CONTENT, '"name" is "content"'),
}
_KEYWORD = re.compile(rf"({'|'.join(_DECLARATIONS)})\b")


def parse_abnf(text: str, path: Path) -> Document:
    if not (header := _HEADER.match(text)):
        remedy = "Write '#ABNF 1.0;' or '#ABNF 1.0 UTF-8;' on a line of its own."
        raise InputError("the ABNF header is not valid", path, 1, remedy)
    return _AbnfParser(text, header.end(), Document(path, Syntax.ABNF)).parse()


class _AbnfParser(NotationParser):
    WORDS = re.compile(r'[^;=|*+<>()\[\]{}/!$"]+')

    def parse(self) -> Document:
        self._declarations()
        while self.next:
            line, start = self.line, self.expect(_RULE_START, "a rule such as '$name = ...;'")
            self.define_rule(start[2], start[1] == "public", line)
        return self.document

    def _declarations(self) -> None:
        declared: dict[str, str] = {}
        meta_base = ""
        while self.next and not _RULE_START.match(self.text, self.position):
            line = self.line
            if not self.take(_TAG):  # a tag here is a script for the whole grammar
                keyword = self.expect(_KEYWORD, "a declaration or a rule")[1]
                value = self.expect(*_DECLARATIONS[keyword])
                if keyword == "meta" and value[1][1:-1] == "base":
                    meta_base = value[2][1:-1]
                elif keyword == "mode":
                    self.document.check_mode(value[1], line)
                if keyword in declared and keyword not in ("meta", "http-equiv", "lexicon"):
                    raise self.document.fault(f"{keyword} is declared twice", line)
                declared[keyword] = value[1]
            self.expect_mark(";")
        if "language" not in declared:
            remedy = "Add a line such as 'language en-US;' below the header."
            raise self.document.fault("the grammar declares no language", 1, remedy)
        self.document.root = declared.get("root")
        self.document.base = declared.get("base", meta_base)
        self.document.tag_format = declared.get("tag-format", "")

    def item(self) -> Expansion | None:
        line = self.line
        if found := self.take(_TAG):
            return Tag(found[1] or found[2] or "", line)
        if found := self.take(_QUOTED):
            return Words(single_spaced(found[1]), line)
        if found := self.take(_EXTERNAL_RULE):
            return Reference(found[1].strip(), line, found[2])
        if found := self.take(_LOCAL_RULE):
            name = found[1]
            return Special(name, line) if name in SPECIAL_RULES else Reference(f"#{name}", line)
        return None

    def suffix(self, body: Expansion) -> Expansion | None:
        line = self.line
        if found := self.take(_REPEAT):
            return self.document.repeat(body, found[1], found[2], line)
        if self.next in ("*", "+"):
            cause = f"{self.next!r} is reserved in ABNF, and an unbounded repeat has no end"
            raise self.document.fault(cause, line, "Write a bounded repeat, such as <1-3>.")
        return body if self.take(_LANGUAGE) else None
