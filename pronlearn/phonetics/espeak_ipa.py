"""espeak-ng's IPA, in any language, as the nearest phones of American English."""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby

from pronlearn.phonetics.phones import VOWELS, Pronunciation

_NEAREST = {
    "AA": "a ɑ ɒ ä", "AE": "æ", "AH": "ə ʌ ɐ", "AO": "ɔ", "AW": "aʊ au ɑʊ ʌʊ", "AY": "aɪ ai",
    "EH": "ɛ", "ER": "ɚ ɜ ø œ", "EY": "e eɪ ei ɛɪ", "IH": "ɪ ᵻ ɨ", "IY": "i", "OW": "o oʊ ou əʊ",
    "OY": "ɔɪ oɪ ɔø ɔy œy", "UH": "ʊ ɵ ʏ", "UW": "u y ʉ ɯ",
    "B": "b β", "CH": "tʃ tɕ", "D": "d ð", "F": "f", "G": "ɡ g ɣ", "HH": "h x ç χ",
    "JH": "dʒ dʑ ɟ", "K": "k c q", "L": "l ɫ ɬ ɭ", "M": "m ɱ", "N": "n", "NG": "ŋ", "P": "p",
    "R": "ɹ r ɾ ʁ ʀ", "S": "s", "SH": "ʃ ɕ ʂ", "T": "t", "TH": "θ", "V": "v ʋ", "W": "w ɥ",
    "Y": "j ʝ ʎ", "Z": "z", "ZH": "ʒ ʑ ʐ",
    "N Y": "ɲ", "AH N": "n̩", "AH L": "l̩", "N ": "\N{COMBINING TILDE}",
}  # fmt: skip
_FOREIGN = {
    unicodedata.normalize("NFD", symbol): phones.split()
    for phones, symbols in _NEAREST.items()
    for symbol in symbols.split()
}
# In English the flap and the glottal stop are ways to say T, and "oː" comes only before R.
_ENGLISH = _FOREIGN | {"ð": ["DH"], "ɾ": ["T"], "ʔ": ["T"], "oː": ["AO"], "x": ["K"], "a": ["AE"]}
_HUGH = ("HH", "Y")
_STRANDED = {"Y": "IY0", "W": "UW0", "HH": "K"}
_UNENGLISH = frozenset(("NG", *_STRANDED))  # in some places
_DIPHTHONGS = {
    ("AA", "Y"): "AY", ("EH", "Y"): "EY", ("EY", "Y"): "EY", ("AO", "Y"): "OY", ("OW", "Y"): "OY",
    ("IY", "Y"): "IY", ("AA", "W"): "AW", ("AO", "W"): "OW", ("OW", "W"): "OW", ("UW", "W"): "UW",
}  # fmt: skip
_SYMBOL = re.compile("|".join(["ˈ", "ˌ", *sorted(_ENGLISH, key=len, reverse=True)]))
_LANGUAGE_SWITCH = re.compile(r"\([a-z-]+\)")


def to_arpabet(ipa: str, english: bool) -> Pronunciation:
    """`ipa` has its phonemes parted by `_`. Length and other marks are dropped.

    Vowels carry 1 where stressed, else 0: "p_ˈeɪ_n" gives ("P", "EY1", "N").
    """
    phones: list[str] = []
    stress, last = "0", ""
    for phoneme in ipa.split("_"):
        for phone in _phones_of(phoneme, english):
            if phone in "01":
                stress = phone
            # English has no long consonants, and ER holds its own R.
            elif phone != last and (last, phone) != ("ER", "R"):
                last = phone
                if phone in VOWELS:
                    phone, stress = phone + stress, "0"
                phones.append(phone)
    return tuple(phones) if _UNENGLISH.isdisjoint(phones) else _anglicised(phones)


@lru_cache(maxsize=4096)
def _phones_of(phoneme: str, english: bool) -> tuple[str, ...]:
    """With a digit for a mark of stress."""
    table = (_ENGLISH if english else _FOREIGN) | {"ˈ": ["1"], "ˌ": ["0"]}
    symbols = _SYMBOL.findall(unicodedata.normalize("NFD", _LANGUAGE_SWITCH.sub("", phoneme)))
    return tuple(phone for each in symbols for phone in table.get(each) or table.get(each[0], []))


def _anglicised(phones: list[str]) -> Pronunciation:
    """English has Y, W and HH only before a vowel, and NG only after one."""
    result: list[str] = []
    for phone, following in zip(phones, [*phones[1:], ""], strict=False):
        last = result[-1] if result else ""
        if phone == "NG" and last[:-1] not in VOWELS:
            result.append("N")
        elif (phone, following) == ("HH", "W"):  # Juan
            continue
        elif phone not in _STRANDED or following[:-1] in VOWELS or (phone, following) == _HUGH:
            result.append(phone)
        elif (last[:-1], phone) in _DIPHTHONGS:
            result[-1] = _DIPHTHONGS[last[:-1], phone] + last[-1]
        else:
            result.append(_STRANDED[phone])
    return tuple(phone for phone, _ in groupby(result))
