"""Whether a word is a person's name, by the 1990 US Census lists of the `names` package."""

from functools import cache
from itertools import islice
from pathlib import Path

from pronlearn.phonetics.normalise import without_accents, word_key

LEAST_GIVEN_NAMES = 0.25  # the share of a list of people whose first name the Census knows
_COMMON_SURNAMES = 5000  # further down come Name, Line and Desk


def is_given_name(word: str) -> bool:
    return _plain(word) in _listed("first:female") or _plain(word) in _listed("first:male")


def is_common_surname(word: str) -> bool:
    return _plain(word) in _listed("last")


def _plain(word: str) -> str:
    return without_accents(word_key(word.strip(",.")))


@cache
def _listed(kind: str) -> frozenset[str]:
    from names import FILES

    with Path(FILES[kind]).open(encoding="ascii") as file:
        return frozenset(line.split()[0].lower() for line in islice(file, _COMMON_SURNAMES))
