"""ARPAbet phones as lexicons spell them."""

import re
from collections.abc import Sequence

from pronlearn.base import limits
from pronlearn.phonetics.phones import PHONE_INDEX, Pronunciation

# Either letter case, with or without Kaldi's mark of the position in the word.
SPELLINGS = {
    spell(phone + position): phone
    for phone in PHONE_INDEX
    for position in ("", "_B", "_I", "_E", "_S")
    for spell in (str.upper, str.lower, str.capitalize)
}
_NOISE = re.compile(r"(SIL|SP|SPN|NSN|LAU|NOISE|OOV|GBG|<\w+>|\[\w+\]|\+\w+\+)(_[BIES])?")
_NEAREST = {
    "AX": "AH",
    "AXR": "ER",
    "IX": "IH",
    "UX": "UW",
    "DX": "T or D",
    "NX": "N",
    "EL": "AH L",
    "EM": "AH M",
    "EN": "AH N",
    "WH": "W",
    "H": "HH",
    "J": "JH",
}


class EntryError(Exception):
    """A fault in one entry. The reader adds the word, the file and the line."""

    def __init__(self, cause: str, remedy: str | None = None) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def is_noise(symbols: Sequence[str]) -> bool:
    return bool(symbols) and all(_NOISE.fullmatch(symbol.upper()) for symbol in symbols)


def from_arpabet(symbols: Sequence[str]) -> Pronunciation:
    for symbol in within_limits(symbols):
        if symbol.upper() not in SPELLINGS:
            nearest = _NEAREST.get(symbol.upper().rstrip("012"))
            remedy = f"Write {nearest}." if nearest else "Use the 39 ARPAbet phones of CMUdict."
            raise EntryError(f"the unknown phone {symbol[:40]!r}", remedy)
    return tuple([SPELLINGS[symbol.upper()] for symbol in symbols])


def within_limits(phones: Sequence[str]) -> Pronunciation:
    if not phones:
        raise EntryError("no phones", "Write the word, then its phones with spaces between.")
    if len(phones) > limits.MAX_WORD_PHONES:
        raise EntryError(f"more phones than the limit of {limits.MAX_WORD_PHONES}")
    return tuple(phones)
