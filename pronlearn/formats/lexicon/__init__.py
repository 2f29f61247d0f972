"""Pronunciation lexicons in and out: Kaldi, CMUdict, Sphinx, MFA and W3C PLS."""

from pathlib import Path

from pronlearn.base.errors import Problem
from pronlearn.formats.lexicon.own_phones import read_own_lexicon
from pronlearn.formats.lexicon.reading import read_lexicon
from pronlearn.formats.lexicon.writing import EXPORT_FORMATS, FORMATS, is_spoken, write_lexicon
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation

__all__ = [
    "EXPORT_FORMATS",
    "FORMATS",
    "is_spoken",
    "read_lexicon",
    "read_lexicon_in",
    "write_lexicon",
]


def read_lexicon_in(
    path: Path,
    inventory: Inventory | None,
    problems: list[Problem] | None = None,
) -> dict[str, dict[Pronunciation, float]]:
    """In a model's phones; with None, in whatever symbols the file has."""
    if inventory == ARPABET:
        return read_lexicon(path, problems)
    return read_own_lexicon(path, inventory.index if inventory else None, problems)
