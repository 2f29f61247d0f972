"""Names as people write them: their words, and when two spellings are the same."""

import re
import unicodedata
from collections.abc import Callable

from pronlearn.phonetics.phones import Lexicon, Pronunciation

# Symbols that are said aloud, and so count as words.
SPOKEN_SYMBOLS = {"&": "and", "+": "plus", "@": "at"}

_APOSTROPHES = "'`´‘’‛ʹʻʼʽʾʿ′＇"
_HYPHENS = "‐‑‒–—―−﹘﹣－"
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"
_UNSPOKEN = _INVISIBLE + "™℠®©"
_COMMAS_AND_QUOTES = ',;"“”„‟«»‹›‚，、'
_BRACKETS = "()[]{}<>（）「」"
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys(_APOSTROPHES, "'") | dict.fromkeys(_HYPHENS, "-") | dict.fromkeys(_UNSPOKEN, "")
)
_COMMENT_START = re.compile("^[#;/]+")  # a lexicon's reader would skip a word that starts so
_ACCENTS = re.compile("[\u0300-\u036f]")
_GAP_BETWEEN_INITIALS = re.compile(r"(?<=\b[a-z]) (?=[a-z]\b)")


def split_words(name: str) -> tuple[str, ...]:
    """The words in the user's spelling: `Smith, J.R. "Bud"` gives Smith, J.R. and Bud."""
    tokens = name.split()
    if "".join(tokens).isalnum():
        return tuple(tokens)
    tokens = _without_single_quotes([_unwrapped(token) for token in tokens])
    return tuple(_COMMENT_START.sub("", token) for token in tokens if _is_word(token))


def word_key(word: str) -> str:
    """A word's identity: blind to case, Unicode form and the kind of apostrophe or hyphen.

    An entry of several words has _ between them, as in a lexicon's line formats.
    """
    word = word.replace(" ", "_")
    if word.isascii():
        return word.lower().replace("`", "'")
    plain = unicodedata.normalize("NFKC", word.translate(_PLAIN_MARKS)).translate(_PLAIN_MARKS)
    # Not casefold(), which would make Strauß and Strauss one word.
    lower = plain.lower().replace("ς", "σ").replace("i\u0307", "i")
    return unicodedata.normalize("NFC", lower)


def keyed(
    lexicon: Lexicon, key: Callable[[str], str] = word_key
) -> dict[str, dict[Pronunciation, float]]:
    """The entries by `key`. A pronunciation listed twice keeps its greater weight."""
    merged: dict[str, dict[Pronunciation, float]] = {}
    for word, entry in lexicon.items():
        if (known := merged.get(own := key(word))) is None:
            merged[own] = dict(entry)
        else:
            known.update({phones: max(w, known.get(phones, w)) for phones, w in entry.items()})
    return merged


def match_key(name: str) -> str:
    """A loose key that matches a transcript to a name: `Mary-Jane Groß` is `mary jane gross`."""
    text = name.lower() if name.isascii() else without_accents(word_key(name))
    if not text.replace(" ", "").isalnum():
        text = "".join([c if c.isalnum() else _loose(c) for c in text])
    words = text.split()
    key = " ".join(words)
    # J.R., J. R. and JR are the same initials.
    return _GAP_BETWEEN_INITIALS.sub("", key) if 1 in map(len, words) else key


def without_accents(key: str) -> str:
    """A word key with its Latin letters in ASCII (é, ø, ß). Other scripts only lose accents."""
    if key.isascii():
        return key
    bare = _ACCENTS.sub("", unicodedata.normalize("NFD", key))
    if bare.isascii():
        return bare
    from anyascii import anyascii

    letters = [anyascii(c).lower() if script(c) == "LATIN" else c for c in bare]
    return unicodedata.normalize("NFC", "".join(letters))


def script(character: str) -> str:
    """The first word of a character's Unicode name, which for a letter is its script."""
    return unicodedata.name(character, "UNKNOWN").split()[0]


def _loose(symbol: str) -> str:
    if symbol in SPOKEN_SYMBOLS:
        return f" {SPOKEN_SYMBOLS[symbol]} "
    if symbol.isspace() or symbol in "-_.,;/":
        return " "
    # Indic and Thai vowels are marks, not letters.
    return symbol if unicodedata.category(symbol).startswith("M") else ""


def _unwrapped(token: str) -> str:
    core = token.strip(_COMMAS_AND_QUOTES + _BRACKETS)
    # The brackets of Jo(anne) are part of the word.
    if core != token and any(bracket in core for bracket in _BRACKETS):
        return token.strip(_COMMAS_AND_QUOTES)
    return core


def _is_word(token: str) -> bool:
    return any((c.isalnum() and c not in _APOSTROPHES) or c in SPOKEN_SYMBOLS for c in token)


def _without_single_quotes(tokens: list[str]) -> list[str]:
    """Drop quotes that pair up ('Big Jim'), and keep lone apostrophes ('t Hooft, Jones')."""
    opening = None
    for index, token in enumerate(tokens):
        if token and token[0] in _APOSTROPHES:
            opening = index
        if opening is not None and token and token[-1] in _APOSTROPHES:
            tokens[opening] = _unwrapped(tokens[opening][1:])
            tokens[index] = _unwrapped(tokens[index][:-1])
            opening = None
    return tokens
