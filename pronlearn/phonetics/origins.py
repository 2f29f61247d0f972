"""How a name's spelling is read in the languages that it may come from, in English phones."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.phonetics import espeak
from pronlearn.phonetics.normalise import without_accents
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed
from pronlearn.phonetics.pinyin import read_pinyin

# espeak-ng's names. Indonesian stands for the many languages that are romanised letter by letter.
LANGUAGES = (
    *(espeak.ENGLISH, "es-419", "pt-br", "fr", "it", "de", "nl", "sv"),
    *("pl", "hr", "hu", "tr", "ga", "cy", "vi", "id"),
)
_LATIN_WORD = re.compile("[a-z']{2,30}")
# Glides that English speakers do not hear as a vowel of their own: Caoimhe, Niamh, Nguyen, Huynh.
_SMOOTHED = {
    "ga": (("AH IY", "IY"), ("IY AH", "IY")),
    "vi": (("IY EH", "IH"), ("IY N IY$", "IH N")),
}
_VIETNAMESE_TONES = dict.fromkeys(map(ord, "\u0300\u0301\u0303\u0309\u0323"))


def readings_by_origin(words: Sequence[str]) -> dict[str, list[tuple[Pronunciation, float]]]:
    """For each lower-case word, its readings, each with the share of languages that give it."""
    readable = [word for word in words if _LATIN_WORD.fullmatch(without_accents(word))]
    counts: dict[str, Counter[Pronunciation]] = {word: Counter() for word in words}
    try:
        for language in LANGUAGES if readable else ():
            for word, phones in _read_as(language, readable):
                counts[word][phones] += 1
    except (InputError, OSError) as error:
        log.warning("warning: spellings cannot be read as in other languages: %s", error)
    for word in readable:
        if phones := read_pinyin(without_accents(word)):
            counts[word][phones] += 1
    return {
        word: [(phones, count / own.total()) for phones, count in own.most_common()]
        for word, own in counts.items()
    }


def _read_as(language: str, words: Sequence[str]) -> Iterator[tuple[str, Pronunciation]]:
    spellings = [_respelled(word.replace("'", ""), language) for word in words]
    for word, said in zip(words, espeak.pronounce(spellings, language), strict=True):
        phones = _smoothed(unstressed(said), language)
        # Where its rules fail, espeak-ng spells letters out, or finds no vowel.
        if len(phones) <= len(word) + 1 and not VOWELS.isdisjoint(phones):
            yield word, phones


def _respelled(word: str, language: str) -> str:
    """Vietnamese loses its tones, and regains the ê without which its rules give up."""
    if language != "vi":
        return word
    toneless = unicodedata.normalize("NFD", word).translate(_VIETNAMESE_TONES)
    return re.sub("(?<=[iy])e(?=[a-z])", "ê", unicodedata.normalize("NFC", toneless))


def _smoothed(phones: Pronunciation, language: str) -> Pronunciation:
    if language not in _SMOOTHED:
        return phones
    text = " ".join(phones)
    for pattern, replacement in _SMOOTHED[language]:
        text = re.sub(pattern, replacement, text)
    return tuple(text.split())
