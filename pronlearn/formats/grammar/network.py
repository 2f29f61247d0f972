"""A finite grammar with its references resolved. Each node knows its size before it is expanded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from pronlearn.formats.grammar.tags import Assignment, Literal


class Order:
    """Bits for what some path has, in this order though not side by side."""

    WORD, GARBAGE, WORD_GARBAGE, GARBAGE_WORD, WORD_GARBAGE_WORD = 1, 2, 4, 8, 16

    @classmethod
    def joined(cls, head: int, tail: int) -> int:
        pairs = (
            (cls.WORD, cls.GARBAGE, cls.WORD_GARBAGE),
            (cls.GARBAGE, cls.WORD, cls.GARBAGE_WORD),
            (cls.WORD_GARBAGE, cls.WORD, cls.WORD_GARBAGE_WORD),
            (cls.WORD, cls.GARBAGE_WORD, cls.WORD_GARBAGE_WORD),
        )
        return reduce(or_, (both for a, b, both in pairs if head & a and tail & b), head | tail)


class Size(NamedTuple):
    paths: int = 1  # ways through the node: its sentences, counting duplicates
    words: int = 0  # on the longest path
    characters: int = 0  # on the longest path, with a space after each word
    marks: int = 0  # tag terms and rules on the busiest path, not counting those inside the rules
    work: int = 1  # steps to list every path
    depth: int = 0
    tagged: bool = False  # it has a tag, not counting those inside the rules
    tagged_within: bool = False  # a rule that it calls has one, at any depth
    order: int = 0


@dataclass(slots=True)
class Phrase:
    text: str
    line: int | None  # in the main file; None in another
    size: Size


@dataclass(slots=True)
class TagScript:
    statements: tuple[Literal | Assignment, ...]
    size: Size


@dataclass(slots=True)
class Chain:
    parts: Sequence[Node]
    size: Size


@dataclass(slots=True)
class Fork:
    options: Sequence[Node]
    log_weights: Sequence[float]
    breadth: int  # alternatives passed over by taking one; a repeat has none
    size: Size


@dataclass(slots=True)
class Call:
    rule: str
    body: Node
    line: int | None
    size: Size


Node = Phrase | TagScript | Chain | Fork | Call

NULL = Chain((), Size())
GARBAGE = Chain((), Size(order=Order.GARBAGE))
VOID = Fork((), (), 0, Size(paths=0))


def phrase(text: str, line: int | None) -> Node:
    size = Size(1, text.count(" ") + 1, len(text) + 1, order=Order.WORD)
    return Phrase(text, line, size) if text else NULL


def script(statements: tuple[Literal | Assignment, ...]) -> Node:
    marks = sum(len(each.terms) if isinstance(each, Assignment) else 1 for each in statements)
    return TagScript(statements, Size(marks=marks, tagged=True)) if statements else NULL


def chain(parts: Sequence[Node], most_paths: int) -> Node:
    """Counting stops just past `most_paths`, or a long chain would make huge numbers."""
    parts = [part for part in parts if part is not NULL]
    if any(part is VOID for part in parts):
        return VOID
    if len(parts) < 2:
        return parts[0] if parts else NULL
    paths, words, characters, marks, work, depth, tagged, within, order = Size()
    for part in parts:
        size = part.size
        paths = min(paths * size.paths, most_paths + 1)
        words += size.words
        characters += size.characters
        marks += size.marks
        work += size.work + paths * (1 + marks // 16)
        depth, tagged = max(depth, size.depth), tagged or size.tagged
        within, order = within or size.tagged_within, Order.joined(order, size.order)
    return Chain(parts, Size(paths, words, characters, marks, work, depth, tagged, within, order))


def fork(options: Sequence[Node], log_weights: Sequence[float], breadth: int) -> Node:
    live = [pair for pair in zip(options, log_weights, strict=True) if pair[0] is not VOID]
    if not live:
        return VOID
    options, log_weights = zip(*live, strict=True)
    paths, words, characters, marks, work, depth, tagged, within, orders = zip(
        *(option.size for option in options), strict=True
    )
    longest = max(words), max(characters), max(marks)
    tags = any(tagged), any(within)
    size = Size(
        sum(paths), *longest, sum(work) + sum(paths), max(depth) + 1, *tags, reduce(or_, orders)
    )
    return Fork(options, log_weights, breadth, size)


def call(rule: str, body: Node, line: int | None) -> Node:
    if body is VOID:
        return VOID
    size = body.size
    work = size.work + size.paths * (1 + size.marks)
    within = size.tagged or size.tagged_within
    size = size._replace(
        marks=1, work=work, depth=size.depth + 1, tagged=False, tagged_within=within
    )
    return Call(rule, body, line, size)
