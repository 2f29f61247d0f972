"""The rules of an SRGS or JSGF grammar, as its parser finds them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.grammar.sentences import quoted

# Phrases, tags and operators in one file. A million tagged names take three million.
MAX_SYMBOLS = 4 * limits.MAX_SENTENCES
SPECIAL_RULES = ("NULL", "VOID", "GARBAGE")

_NUMBER = re.compile(r"\s*((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[fF]?\s*")
_REPEAT = re.compile(r"\s*([0-9]{1,18})\s*(?:(-)\s*(?:([0-9]{1,18})\s*)?)?")


class Syntax(Enum):
    """Each with its media type."""

    XML = "application/srgs+xml"
    ABNF = "application/srgs"
    JSGF = "application/x-jsgf"


@dataclass(slots=True)
class Words:
    text: str
    line: int


@dataclass(slots=True)
class Tag:
    text: str
    line: int


@dataclass(slots=True)
class Special:
    name: str  # one of SPECIAL_RULES
    line: int


@dataclass(slots=True)
class Reference:
    target: str  # in SRGS a URI (`#name`, `staff.grxml#name`); in JSGF a rule's name
    line: int
    media_type: str | None = None


@dataclass(slots=True)
class Series:
    parts: list[Expansion]
    line: int


@dataclass(slots=True)
class Choice:
    options: list[Expansion]
    weights: list[float]
    line: int


@dataclass(slots=True)
class Repeat:
    body: Expansion
    least: int
    most: int | None  # None: without bound
    line: int
    probability: float | None = None  # of one more repetition


Expansion = Words | Tag | Special | Reference | Series | Choice | Repeat


@dataclass(slots=True)
class Rule:
    name: str
    body: Expansion
    public: bool
    line: int


@dataclass
class Document:
    """One grammar file."""

    path: Path
    syntax: Syntax
    rules: dict[str, Rule] = field(default_factory=dict)
    root: str | None = None
    base: str = ""  # the URI that references start from
    tag_format: str = ""
    name: str = ""  # JSGF: `com.example.staff`
    imports: list[Reference] = field(default_factory=list)  # JSGF: `com.example.staff.*`

    def fault(self, cause: str, line: int | None, remedy: str | None = None) -> InputError:
        return InputError(cause, self.path, line, remedy)

    def define(self, rule: Rule) -> None:
        if rule.name in SPECIAL_RULES and (self.syntax, rule.name) != (Syntax.JSGF, "GARBAGE"):
            raise self.fault(f"{rule.name} is a special rule and cannot be defined", rule.line)
        if (first := self.rules.setdefault(rule.name, rule)) is not rule:
            cause = f"the rule {quoted(rule.name)} is already defined on line {first.line}"
            raise self.fault(cause, rule.line)

    def check_mode(self, mode: str, line: int) -> None:
        if mode == "dtmf":
            cause = "this is a DTMF grammar, for key presses"
            raise self.fault(cause, line, "Give a voice grammar.")
        if mode != "voice":
            raise self.fault(f"the mode is {quoted(mode)}, and must be voice", line)

    def number(self, text: str, line: int) -> float:
        """A weight or a probability."""
        found = _NUMBER.fullmatch(text)
        if not found or not math.isfinite(value := float(found[1])):
            raise self.fault(f"{quoted(text)} is not a weight such as 2 or 0.5", line)
        return value

    def repeat(self, body: Expansion, times: str, probability: str | None, line: int) -> Repeat:
        """`body` repeated as SRGS writes it: `2`, `0-1` or `1-`."""
        if not (found := _REPEAT.fullmatch(times)):
            raise self.fault(f"{quoted(times)} is not a repeat count such as 2 or 0-1", line)
        least = int(found[1])
        most = int(found[3]) if found[3] else None if found[2] else least
        if most is not None and most < least:
            raise self.fault(f"the repeat count {least}-{most} runs backwards", line)
        chance = None if probability is None else self.number(probability, line)
        if chance is not None and chance > 1:
            raise self.fault(f"the repeat probability {chance:g} is over 1", line)
        return Repeat(body, least, most, line, chance)

    def too_deep(self, line: int) -> InputError:
        cause = f"groups and rules are nested past the limit of {limits.MAX_NESTING} levels"
        return self.fault(cause, line)

    def too_many_alternatives(self) -> InputError:
        cause = f"the file has more alternatives than the limit of {limits.MAX_SENTENCES:,}"
        return self.fault(cause, None, "Split it.")

    def too_large(self, line: int | None) -> InputError:
        cause = f"the file is over the limit of {MAX_SYMBOLS:,} phrases, tags and operators"
        return self.fault(cause, line)


def series(parts: list[Expansion], line: int) -> Expansion:
    """`parts` one after another, with no needless nesting."""
    if len(parts) == 1:
        return parts[0]
    flat: list[Expansion] = []
    for part in parts:
        flat += part.parts if isinstance(part, Series) else [part]
    return Series(flat, line)
