"""Writing the lexicon formats that have a line for each pronunciation."""

import re

from pronlearn.base.errors import InputError
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation, without_stress

WEIGHTED = ("kaldi-prob", "mfa")
_NUMBERED = ("cmudict", "sphinx")
_MFA_LEAST_WEIGHT = 0.01


def lines_text(lexicon: Lexicon, format: str) -> str:
    joined: dict[str, dict[Pronunciation, float]] = {}
    for word, weights in lexicon.items():
        entry = joined.setdefault("_".join(word.split()), {})
        entry |= {without_stress(p) if format == "sphinx" else p: w for p, w in weights.items()}
    return "".join(
        entry_line(format, word, number, phones, weight) + "\n"
        for word, entry in joined.items()
        for number, (phones, weight) in enumerate(entry.items(), 1)
    )


def entry_line(
    format: str, word: str, number: int, phones: Pronunciation, weight: float | None
) -> str:
    """A word's pronunciation `number`, from 1. White space would end the word, so it becomes _."""
    fields = [
        "_".join(word.split()),
        " ".join(without_stress(phones) if format == "sphinx" else phones),
    ]
    if format in _NUMBERED:
        if word.endswith(")") and "(" in word[1:]:
            cause = f"the word {word!r} would be read as a numbered variant of another"
            raise InputError(cause, remedy="Remove its brackets.")
        fields[0] += f"({number})" if number > 1 else ""
    if format in WEIGHTED and weight is not None:
        fields.insert(1, _decimal(max(weight, _MFA_LEAST_WEIGHT if format == "mfa" else 0)))
    return ("\t" if format == "mfa" else " ").join(fields)


def skipped_as_comments(text: str, inventory: Inventory | None) -> dict:
    """The entries of `lines_text` whose word starts as a comment does."""
    lexicon: dict[str, dict[Pronunciation, float]] = {}
    for word, weight, symbols in re.findall(r"(?m)^([#;/]\S+) (?:([01]\.\d+) )?(.+)$", text):
        phones = tuple(symbols.split())
        if inventory and all(each in inventory.index for each in phones):
            lexicon.setdefault(word, {})[phones] = float(weight or 1)
    return lexicon


def _decimal(weight: float) -> str:
    # No exponent, which MFA would take for a phone; never rounded down to zero.
    text = f"{max(weight, 1e-6):.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text
