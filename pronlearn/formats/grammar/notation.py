"""What ABNF and JSGF share: comments, alternatives, weights, groups and quoted words."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.grammar.rules import (
    MAX_SYMBOLS,
    Choice,
    Document,
    Expansion,
    Repeat,
    Rule,
    Words,
    series,
)
from pronlearn.formats.grammar.sentences import quoted, single_spaced

_SPACE = re.compile(r"\s*")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_WEIGHT = re.compile(r"/([^/\n]*)/")
_UNCLOSED = {"/*": "a comment", '"': "a quotation mark", "{": "a tag", "<": "an angle bracket"}
_CLOSERS = {"(": ")", "[": "]"}


class NotationParser(ABC):
    """Recursive descent over the text, in which a list of alternatives is a loop.

    `position` always rests on the next symbol, past any white space and comments.
    """

    WORDS: ClassVar[re.Pattern[str]]  # a run of unquoted words

    def __init__(self, text: str, start: int, document: Document) -> None:
        if text.count("|") >= limits.MAX_SENTENCES:
            raise document.too_many_alternatives()
        self.text, self.document = text, document
        self.position, self.line, self._symbols = 0, 1, 0
        self._advance(start)

    @abstractmethod
    def item(self) -> Expansion | None:
        """Take a quoted phrase, a tag or a rule reference, if one comes next."""

    @abstractmethod
    def suffix(self, body: Expansion) -> Expansion | None:
        """Take an operator that applies to `body`, if one comes next."""

    @property
    def next(self) -> str:
        return self.text[self.position : self.position + 1]

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self._advance(found.end())
        return found

    def expect(self, pattern: re.Pattern[str], expected: str) -> re.Match[str]:
        if found := self.take(pattern):
            return found
        raise self.unexpected(expected)

    def expect_mark(self, mark: str, expected: str | None = None) -> None:
        if self.next != mark:
            raise self.unexpected(expected or repr(mark))
        self._advance(self.position + 1)

    def unexpected(self, expected: str) -> InputError:
        ahead = self.text[self.position : self.position + 30].partition("\n")[0]
        found = quoted(ahead) if ahead else "the end of the file"
        hints = [name for mark, name in _UNCLOSED.items() if ahead.startswith(mark)]
        remedy = f"Is {hints[0]} left open?" if hints else None
        if ahead.startswith("="):
            remedy = "Does the rule before this one end with a semicolon?"
        return self.document.fault(f"expected {expected} but found {found}", self.line, remedy)

    def define_rule(self, name: str, public: bool, line: int) -> None:
        """Take the rest of a rule, from its equals sign."""
        self.expect_mark("=")
        body = self._alternatives(0)
        self.expect_mark(";", "';' at the end of the rule")
        self.document.define(Rule(name, body, public, line))

    def _advance(self, end: int) -> None:
        text = self.text
        while True:
            self._symbols += 1
            if self._symbols > MAX_SYMBOLS:
                raise self.document.too_large(self.line)
            if space := _SPACE.match(text, end):
                end = space.end()
            if text[end : end + 1] != "/" or not (comment := _COMMENT.match(text, end)):
                break
            end = comment.end()
        self.line += text.count("\n", self.position, end)
        self.position = end

    def _alternatives(self, depth: int) -> Expansion:
        if depth > limits.MAX_NESTING:
            raise self.document.too_deep(self.line)
        choice = Choice([], [], self.line)
        while True:
            line, weight = self.line, self.take(_WEIGHT) if self.next == "/" else None
            choice.weights.append(self.document.number(weight[1], line) if weight else 1.0)
            choice.options.append(self._series(depth))
            if self.next != "|":
                return choice.options[0] if choice.weights == [1.0] else choice
            self._advance(self.position + 1)

    def _series(self, depth: int) -> Expansion:
        parts: list[Expansion] = []
        start = self.line
        while self.next not in "|;)]":
            line = self.line
            if run := self.take(self.WORDS):
                parts += self._words(single_spaced(run[0]), line)
                continue
            if not (part := self.item() or self._group(depth)):
                break
            parts.append(self._with_suffixes(part))
        if not parts:
            raise self.unexpected("a word, a rule or a group")
        return series(parts, start)

    def _words(self, text: str, line: int) -> list[Expansion]:
        """An operator after a run of words applies to the last word alone."""
        before, _, last = text.rpartition(" ")
        word = Words(last, line)
        if self.next in "|;" or (operated := self._with_suffixes(word)) is word:
            return [Words(text, line)]
        return [Words(before, line), operated] if before else [operated]

    def _with_suffixes(self, part: Expansion) -> Expansion:
        for _ in range(limits.MAX_NESTING):
            if not (operated := self.suffix(part)):
                return part
            part = operated
        raise self.document.too_deep(self.line)

    def _group(self, depth: int) -> Expansion | None:
        line, opener = self.line, self.next
        if not (closer := _CLOSERS.get(opener)):
            return None
        self._advance(self.position + 1)
        body = series([], line) if self.next == closer else self._alternatives(depth + 1)
        self.expect_mark(closer, f"{closer!r} to close the {opener!r} on line {line}")
        return Repeat(body, 0, 1, line) if opener == "[" else body
