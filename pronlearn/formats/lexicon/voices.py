"""Formats for a synthetic voice, which takes one pronunciation of a word."""

import json
from collections.abc import Mapping

from pronlearn.formats.lexicon.ipa import to_ipa
from pronlearn.formats.lexicon.pls import alias_text
from pronlearn.formats.lexicon.respelling import respelling_pieces
from pronlearn.phonetics.phones import VOWELS, Lexicon, Pronunciation, without_stress

VOICE_FORMATS = ("espeak", "respelling", "pls-alias")

# Where espeak-ng's en-us differs from our IPA. A phone with its digit goes before one without.
_ESPEAK = {
    "AA": "ɑː", "AO": "ɔː", "ER": "ɜː", "ER0": "ɚ", "IY": "iː", "IY0": "i", "UW": "uː",
    "AH": "ʌ", "AH0": "ə",
}  # fmt: skip
_STRESS_MARKS = {"1": "ˈ", "2": "ˌ"}


def voice_text(lexicon: Lexicon, format: str) -> str:
    """Each word gets its heaviest pronunciation."""
    chosen = {word: max(entry, key=entry.__getitem__) for word, entry in lexicon.items() if entry}
    if format == "espeak":
        return _json({word: in_espeak_symbols(phones) for word, phones in chosen.items()})
    respelled = {word: "".join(respelling_pieces(phones)) for word, phones in chosen.items()}
    if format == "respelling":
        return _json(respelled)
    # A voice would spell out a syllable in capitals, letter by letter.
    return alias_text({word: text.lower() for word, text in respelled.items()})


def in_espeak_symbols(phones: Pronunciation) -> str:
    """Its stress marks stand just before the vowel, and not before the syllable."""
    symbols = []
    for phone, plain in zip(phones, without_stress(phones), strict=True):
        mark = _STRESS_MARKS.get(phone[-1], "") if plain in VOWELS else ""
        symbols.append(mark + (_ESPEAK.get(phone) or _ESPEAK.get(plain) or to_ipa((plain,))))
    return "".join(symbols)


def _json(entries: Mapping[str, str]) -> str:
    return json.dumps(entries, ensure_ascii=False, indent=1) + "\n"
