"""The CMU Pronouncing Dictionary that ships with the package."""

import gzip
from bisect import bisect_left
from functools import cache

from pronlearn.base.config import DATA_DIR
from pronlearn.phonetics.phones import Pronunciation

CMUDICT_PATH = DATA_DIR / "cmudict" / "cmudict.dict.gz"


def look_up(word: str) -> list[Pronunciation]:
    """A lower-case word's pronunciations with stress, in the dictionary's order, or []."""
    lines = _sorted_lines()
    found = []
    # Variants, written `word(2) ...`, sort after `word's ...`: the two are not always adjacent.
    for prefix in (f"{word} ", f"{word}("):
        index = bisect_left(lines, prefix)
        while index < len(lines) and lines[index].startswith(prefix):
            headword, pronunciation = _parse(lines[index])
            if headword == word:
                found.append(pronunciation)
            index += 1
    return found


def entries() -> dict[str, list[Pronunciation]]:
    """The whole dictionary."""
    words: dict[str, list[Pronunciation]] = {}
    for word, pronunciation in map(_parse, _sorted_lines()):
        words.setdefault(word, []).append(pronunciation)
    return words


@cache
def _sorted_lines() -> list[str]:
    # Searching the lines spares every run the parsing of 135,000 entries.
    return sorted(gzip.decompress(CMUDICT_PATH.read_bytes()).decode("ascii").splitlines())


def _parse(line: str) -> tuple[str, Pronunciation]:
    headword, *phones = line.partition("#")[0].split()
    return headword.partition("(")[0], tuple(phones)
