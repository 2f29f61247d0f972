"""A plain list: one name a line."""

import re
from collections.abc import Iterator

from pronlearn.base import limits
from pronlearn.formats.grammar.sentences import (
    Findings,
    Sentence,
    single_spaced,
    too_many_sentences,
)

# How a spreadsheet saves a cell that holds a comma or a quotation mark.
_QUOTED_CELL = re.compile(r'"((?:[^"]|""){0,1000})"')
_SCORE = re.compile(r" :-?\d+(\.\d+)?$")  # in a list of hotwords


def list_sentences(text: str, findings: Findings) -> Iterator[Sentence]:
    lines = text.split("\n", 2 * limits.MAX_SENTENCES)  # room for a blank line after each name
    if "\n" in lines[-1].strip():
        raise too_many_sentences(findings.path, None)
    comments, scores = [], []
    for number, line in enumerate(lines, 1):
        name = single_spaced(line)
        if name[:1] == "#":
            comments.append(number)
            continue
        if name[:1] == '"' and (cell := _QUOTED_CELL.fullmatch(name)):
            name = cell[1].replace('""', '"').strip()
        if scored := _SCORE.search(name[-20:]):
            name = name.removesuffix(scored[0])
            scores.append(number)
        if name:
            yield Sentence(name, name, 1.0, number)
    findings.note_lines("skipped as comments", comments)
    findings.note_lines("scores such as :2.0 are ignored", scores)
