"""Praat's TextGrid files, in long or short form, as the Montreal Forced Aligner's corpora have."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pronlearn.errors import InputError
from pronlearn.formats.text import read_text

# The two forms hold the same strings and numbers. The long one only adds labels between them.
_VALUE = re.compile(r'"((?:[^"]|"")*)"|(?<![^\s=])(-?[\d.]+(?:[eE][-+]?\d+)?)(?!\S)|!.*')
_NOT_SPEECH = re.compile(r"(?i)(.* - )?(phones?|notes)")


class Interval(NamedTuple):
    tier: str
    start: str  # seconds
    end: str
    text: str
    line: int


def read_textgrid(path: Path, encoding: str | None) -> list[Interval]:
    """The intervals that have a text, apart from the tiers of phones and of notes."""
    values = _values(read_text(path, encoding))

    def take(count: int) -> list[str]:
        return [next(values)[0] for _ in range(count)]

    intervals, line = [], 1
    try:
        _, kind, _, _, tiers = take(5)
        if kind != "TextGrid":
            raise ValueError
        for _ in range(int(tiers)):
            kind, tier, _, _, count = take(5)
            for _ in range(int(count)):
                start, line = next(values)
                *end, text = take(2 if kind == "IntervalTier" else 1)
                if end and text.strip() and not _NOT_SPEECH.fullmatch(tier):
                    intervals.append(Interval(tier, start, end[0], " ".join(text.split()), line))
    except (StopIteration, ValueError):
        remedy = "Save it again from Praat, as a text file."
        raise InputError("this TextGrid is damaged or cut short", path, line, remedy) from None
    return intervals


def _values(text: str) -> Iterator[tuple[str, int]]:
    """Each with its line."""
    line, done = 1, 0
    for found in _VALUE.finditer(text):
        line, done = line + text.count("\n", done, found.start()), found.start()
        if found[1] is not None or found[2]:
            yield found[2] or found[1].replace('""', '"'), line
