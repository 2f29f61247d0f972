"""Between ARPAbet and the International Phonetic Alphabet, for English."""

import re
import unicodedata
from collections.abc import Iterable

from pronlearn.formats.lexicon.arpabet import EntryError, within_limits
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed

# The first symbol is the one written. The rest are other dictionaries' spellings and allophones.
_SYMBOLS = {
    "AA": "ɑ ɒ a",
    "AE": "æ",
    "AH": "ə ʌ ɐ",
    "AO": "ɔ",
    "AW": "aʊ ɑʊ æʊ aw",
    "AY": "aɪ ʌɪ aj",
    "B": "b",
    "CH": "tʃ ʧ",
    "D": "d",
    "DH": "ð",
    "EH": "ɛ",
    "ER": "ɚ ɝ ɜ ɜɹ ɜr əɹ ər ə˞ ɜ˞ ɹ̩ r̩",
    "EY": "eɪ ej e",
    "F": "f",
    "G": "ɡ g ɟ",
    "HH": "h ɦ ç",
    "IH": "ɪ ɨ ᵻ",
    "IY": "i",
    "JH": "dʒ ʤ",
    "K": "k c",
    "L": "l ɫ ʎ",
    "M": "m ɱ",
    "N": "n ɲ",
    "NG": "ŋ",
    "OW": "oʊ əʊ ow o",
    "OY": "ɔɪ oɪ ɔj",
    "P": "p",
    "R": "ɹ r ɻ",
    "S": "s",
    "SH": "ʃ",
    "T": "t ɾ ʔ ʈ",
    "TH": "θ",
    "UH": "ʊ",
    "UW": "u ʉ",
    "V": "v ʋ",
    "W": "w ʍ",
    "Y": "j",
    "Z": "z",
    "ZH": "ʒ",
}
_WRITTEN = {phone: symbols.split()[0] for phone, symbols in _SYMBOLS.items()}
_WRITTEN |= {"AH1": "ʌ", "AH2": "ʌ", "ER1": "ɝ", "ER2": "ɝ"}
_READ: dict[str, Pronunciation] = {
    symbol: (phone,) for phone, symbols in _SYMBOLS.items() for symbol in symbols.split()
}
_READ |= {symbol + "\u0329": ("AH", *_READ[symbol]) for symbol in "lɫmn"}  # syllabic
# Where a vendor's en-US table spells a phone otherwise.
_VENDORS = {"polly": {"CH": "t͡ʃ", "JH": "d͡ʒ"}, "azure": {"G": "g"}}
_X_SAMPA = {"@`": "ɚ", "3`": "ɝ", "r\\": "ɹ"}  # the longer symbols come first
_X_SAMPA |= zip('A{@VOUIEDTSZNg"%3Q64?5}1=', "ɑæəʌɔʊɪɛðθʃʒŋɡˈˌɜɒɐɾʔɫʉɨ\u0329", strict=True)
_X_SAMPA_SYMBOL = re.compile("|".join(map(re.escape, _X_SAMPA)))
_IPA_LETTER = re.compile("[æðŋθ\u0250-\u02ff]")
_STRESS = {"ˈ": "1", "'": "1", "ˌ": "2"}
_MARKS = {"1": "ˈ", "2": "ˌ"}
# Length, aspiration, ties and other detail that ARPAbet does not record.
_DETAIL = re.compile("[ːˑ:ʰʲʷˠ‿/\\[\\]()\u200d\u0300-\u0328\u032a-\u036f]")
# Where such detail stands for a sound, as it does in the Montreal Forced Aligner's dictionaries.
_HIDDEN_SOUNDS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        ("(?<=[kcgɡɟtdpbs])ʰ?ʷ(?! ?w)", "w"),  # Gwen is ɟʷ ɛ n
        ("(?<=[^td])ʲ(?= ?[ʉuʊəɚoɑa](?!j))", "j"),  # fusion is fʲ ʉː ʒ ə n
        ("(?<=[ʎɲ])(?= ?[əɚ])", "j"),  # William is w ɪ ʎ ə m
        ("(c\u0327|cʰ?|ɟ)(?= ?ʉ)", r"\1j"),  # huge is ç ʉː dʒ
        ("c\u0327", "h"),
        ("ɲ(?= ?[cɟkgɡ])", "ŋ"),
        ("ɾ\u0303", "n"),
        ("(?<=[aɑɛeɔoœə])\u0303(?!ː? ?[mnŋɲ])", "n"),
        ("t\u032a(?! ?θ)", "θ"),
        ("d\u032a(?! ?[θð])", "ð"),
        ("(?<=ɚ) ?ʔ(?= ?[ɚə])", " "),  # a break between two vowels, and no T
    )
]
_TOKEN = re.compile("|".join(sorted(_READ, key=len, reverse=True)) + "|.", re.DOTALL)
_CLUSTERS = (
    "P R,P L,P Y,B R,B L,B Y,T R,T W,D R,D W,K R,K L,K W,K Y,G R,G L,G W,F R,F L,F Y,TH R,SH R,"
    "M Y,HH Y,V Y,S P,S T,S K,S M,S N,S L,S W,S P R,S P L,S T R,S K R,S K W,S K Y"
)
_ONSETS = {tuple(cluster.split()) for cluster in _CLUSTERS.split(",")} | {
    (phone,) for phone in _SYMBOLS if phone not in VOWELS and phone != "NG"
}


def is_ipa(transcriptions: Iterable[str]) -> bool:
    has_its_letters = [bool(_IPA_LETTER.search(text)) for text in transcriptions]
    return 2 * sum(has_its_letters) > len(has_its_letters)


def from_ipa(transcription: str) -> Pronunciation:
    """The nearest phones. Vowels get stress digits if the transcription marks any stress."""
    text = unicodedata.normalize("NFD", transcription)
    for pattern, plain in _HIDDEN_SOUNDS:
        text = pattern.sub(plain, text)
    text = _DETAIL.sub("", text)
    unmarked = "0" if any(mark in text for mark in _STRESS) else ""
    phones, stress = [], unmarked
    for symbol in _TOKEN.findall(text):
        if symbol in _STRESS:
            stress = _STRESS[symbol]
        elif symbol in _READ:
            for phone in _READ[symbol]:
                phones.append(phone + stress if phone in VOWELS else phone)
                stress = unmarked if phone in VOWELS else stress
        elif symbol not in ".-" and not symbol.isspace():
            cause = f"the IPA symbol {symbol!r}, which is not an English phone"
            raise EntryError(cause, "Write the nearest English sound.")
    return within_limits(phones)


def from_x_sampa(transcription: str) -> Pronunciation:
    return from_ipa(_X_SAMPA_SYMBOL.sub(lambda found: _X_SAMPA[found[0]], transcription))


def as_x_sampa(ipa: str) -> str:
    return ipa.translate({ord(own): plain for plain, own in _X_SAMPA.items()} | {0x361: None})


def to_ipa(pronunciation: Pronunciation, vendor: str | None = None) -> str:
    return "".join(ipa_pieces(pronunciation, vendor))


def ipa_pieces(pronunciation: Pronunciation, vendor: str | None = None) -> list[str]:
    """One for each phone, with any mark that comes before it."""
    plain, written = unstressed(pronunciation), _WRITTEN | _VENDORS.get(vendor or "", {})
    marks = {}
    for number, index in enumerate(at for at, phone in enumerate(plain) if phone in VOWELS):
        # Unless every syllable is marked, Azure stresses the one before a stress mark.
        boundary = "." if vendor == "azure" and number else ""
        if mark := boundary + _MARKS.get(pronunciation[index][-1], ""):
            marks[syllable_start(plain, index)] = mark
    pieces, previous = [], ""
    for index, phone in enumerate(pronunciation):
        symbol = written.get(phone) or written[plain[index]]
        # A syllable break keeps the T SH of "nutshell" from reading as CH.
        would_merge = previous and previous + symbol[0] in _READ
        pieces.append(marks.get(index, "." if would_merge else "") + symbol)
        previous = symbol
    return pieces


def syllable_start(phones: Pronunciation, vowel: int) -> int:
    if VOWELS.isdisjoint(phones[:vowel]):
        return 0
    starts = range(max(vowel - 3, 0), vowel)
    return next((start for start in starts if phones[start:vowel] in _ONSETS), vowel)
