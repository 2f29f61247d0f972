"""Reading a lexicon whose phones are not the ARPAbet. Every symbol is taken as it is written."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from pronlearn.base import limits
from pronlearn.base.errors import InputError, Problem, report
from pronlearn.formats.lexicon.arpabet import is_noise
from pronlearn.formats.text import read_text, split_lines
from pronlearn.phonetics.phones import VOID, Pronunciation

_VARIANT = re.compile(r"(?<=.)\([0-9]+\)$")
_FIGURE = re.compile(r"[0-9]*\.[0-9]+([eE]-?[0-9]+)?|[0-9]+[eE]-[0-9]+")
_RESERVED = re.compile(rf"#.*|<eps>|{VOID}")


def read_own_lexicon(
    path: Path,
    phones: Collection[str] | None,
    problems: list[Problem] | None = None,
) -> dict[str, dict[Pronunciation, float]]:
    """With `phones`, any other symbol is a fault. A weight has a decimal point, or is 1."""
    try:
        lines = split_lines(read_text(path), path)
    except InputError as error:
        report(error.problem, problems)
        return {}
    return own_entries(lines, path, phones, problems)


def own_entries(
    lines: Sequence[str], path: Path, phones: Collection[str] | None, problems: list[Problem] | None
) -> dict[str, dict[Pronunciation, float]]:
    lexicon: dict[str, dict[Pronunciation, float]] = {}
    entries = [
        (n, _fields(line))
        for n, line in enumerate(lines, 1)
        if line.strip() and not line.lstrip().startswith(("#", ";;"))
    ]
    # A bare 1 may be a phone. It is a weight if the file has weights, or the model no such phone.
    weighted = any(_FIGURE.fullmatch(field) for _, (_, *fields) in entries for field in fields[:1])
    weighted = weighted or (phones is not None and "1" not in phones)
    for number, (word, *symbols) in entries:
        figures = [symbols.pop(0)] if weighted and symbols[:1] == ["1"] else []
        while symbols and _FIGURE.fullmatch(symbols[0]):
            figures.append(symbols.pop(0))
        is_known = [
            s in phones if phones else not _RESERVED.fullmatch(s) and not is_noise([s])
            for s in symbols
        ]
        if symbols and not any(is_known) and (is_noise(symbols) or word[0] in "<![+"):
            continue
        weight = float(figures[0]) if figures else 1.0
        if not all(is_known):
            stranger, fault = symbols[is_known.index(False)], "lacks" if phones else "cannot have"
            cause = f"the phone {stranger[:40]!r}, which the model {fault}"
        elif not 0 < len(symbols) <= limits.MAX_WORD_PHONES:
            cause = f"no phones, or more than {limits.MAX_WORD_PHONES}"
        elif not 0 < weight <= 1:
            cause = f"the weight {figures[0][:40]}, which is not above 0 and at most 1"
        else:
            entry = lexicon.setdefault(_VARIANT.sub("", word), {})
            entry[tuple(symbols)] = max(weight, entry.get(tuple(symbols), 0.0))
            continue
        report(Problem(f"{word[:60]!r} has {cause}", path, number), problems)
    return lexicon


def _fields(line: str) -> list[str]:
    """The word ends at the first tab, so that it may hold spaces; else at the first space."""
    word, tab, rest = line.strip().partition("\t")
    return [" ".join(word.split()), *rest.split()] if tab else word.split()
