"""A pronunciation that someone types for a word of the directory."""

from collections.abc import Iterable

from pronlearn.formats.lexicon.respelling import respelling_pieces
from pronlearn.formats.lexicon.typed import is_respelling, read_typed
from pronlearn.phonetics.phones import ARPABET, VOWELS, Inventory, Pronunciation, without_stress


def typed_among(text: str, shown: Iterable[Pronunciation], inventory: Inventory) -> Pronunciation:
    """A respelling cannot tell all phones apart. One that the page has shown means what it did."""
    typed = read_typed(text, inventory)
    if inventory != ARPABET or not is_respelling(text):
        return typed
    for phones in shown:
        respelling = "".join(respelling_pieces(phones))
        read_back = read_typed(respelling, inventory)
        if text.strip() == respelling or typed == read_back:
            return phones
        if _letters(text) == _letters(respelling) or without_stress(typed) == without_stress(
            read_back
        ):
            return _with_stress_of(phones, typed)
    return typed


def _letters(respelling: str) -> str:
    return "".join(filter(str.isalpha, respelling.lower()))


def _with_stress_of(phones: Pronunciation, other: Pronunciation) -> Pronunciation:
    digits = [phone[-1] for phone in other if phone[-1].isdigit()]
    plain = without_stress(phones)
    if len(digits) != sum(phone in VOWELS for phone in plain):
        return phones
    return tuple(phone + digits.pop(0) if phone in VOWELS else phone for phone in plain)
