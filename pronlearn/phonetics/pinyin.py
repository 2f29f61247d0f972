"""Names in Hanyu Pinyin, as English speakers who know them say them.

espeak-ng reads Pinyin only where every syllable has its tone number, which no directory gives.
"""

import re

from pronlearn.phonetics.phones import Pronunciation

_INITIALS = {
    "zh": "JH", "ch": "CH", "sh": "SH", "b": "B", "p": "P", "m": "M", "f": "F", "d": "D", "t": "T",
    "n": "N", "l": "L", "g": "G", "k": "K", "h": "HH", "j": "JH", "q": "CH", "x": "SH", "r": "R",
    "z": "Z", "c": "T S", "s": "S", "y": "Y", "w": "W",
}  # fmt: skip
_FINALS = {
    "iang": "Y AA NG", "iong": "Y AO NG", "uang": "W AA NG", "ang": "AA NG", "eng": "AH NG",
    "ing": "IH NG", "ong": "AO NG", "ian": "Y EH N", "iao": "Y AW", "uai": "W AY", "uan": "W AA N",
    "ai": "AY", "an": "AA N", "ao": "AW", "ei": "EY", "en": "AH N", "ia": "Y AA", "ie": "Y EH",
    "in": "IH N", "iu": "Y OW", "ou": "OW", "ua": "W AA", "ue": "W EH", "ui": "W EY", "un": "UH N",
    "uo": "W OW", "a": "AA", "e": "AH", "i": "IY", "o": "OW", "u": "UW",
}  # fmt: skip
_SYLLABLE = f"({'|'.join(_INITIALS)})({'|'.join(_FINALS)})(?![aeiou])"
_MOST_SYLLABLES = 2
_HOLDS_THE_Y = re.compile(r"\b(SH|CH|JH) Y\b")  # Xiao is "shao"


def read_pinyin(word: str) -> Pronunciation:
    """Empty unless the lower-case word is one or two syllables of Pinyin, without tones."""
    if not re.fullmatch(f"(?:{_SYLLABLE}){{1,{_MOST_SYLLABLES}}}", word):
        return ()
    syllables = [f"{_INITIALS[a]} {_FINALS[b]}" for a, b in re.findall(_SYLLABLE, word)]
    return tuple(_HOLDS_THE_Y.sub(r"\1", " ".join(syllables)).split())
