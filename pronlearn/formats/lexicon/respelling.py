"""Pronunciations for people who read no ARPAbet: JAR-vis, with what changed marked."""

from difflib import SequenceMatcher
from itertools import pairwise

from pronlearn.formats.lexicon.ipa import ipa_pieces, syllable_start
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed

# Where a phone is not simply its name in lower case.
_SPELLINGS = {
    "AA": "ah", "AE": "a", "AH": "uh", "AO": "aw", "AW": "ow", "AY": "igh", "EY": "ay", "IY": "ee",
    "OW": "oh", "UH": "uu", "UW": "oo", "HH": "h", "JH": "j",
}  # fmt: skip
_BEFORE_A_CONSONANT = {"AH": "u", "EH": "e", "IH": "i"}
_BEFORE_R = {"AA": "a", "AO": "o", "EH": "ai", "IH": "ee", "UH": "oo", "AE": "ar", "AH": "uh"}
_SHORT = frozenset(("AE", "AH", "EH", "IH", "UH"))

Marked = list[tuple[str, bool]]  # pieces of text, and whether each differs from the other word


def respelling_pieces(stressed: Pronunciation) -> list[str]:
    """One for each phone. Hyphens part the syllables, and the stressed one is in capitals."""
    plain, pieces = unstressed(stressed), []
    starts = _syllable_starts(stressed)
    for start, end in zip(starts, [*starts[1:], len(plain)], strict=True):
        loud = len(starts) > 1 and any(phone.endswith("1") for phone in stressed[start:end])
        for at in range(start, end):
            text = _spelled(plain[start:end], at - start)
            pieces.append("-" * (0 < at == start) + (text.upper() if loud else text))
    return pieces


def marked(stressed: Pronunciation, other: Pronunciation) -> tuple[Marked, Marked]:
    """The respelling and the IPA, with the phones that `other` lacks marked."""
    blocks = SequenceMatcher(None, unstressed(stressed), unstressed(other)).get_matching_blocks()
    same = {block.a + offset for block in blocks for offset in range(block.size)}
    differs = [bool(other) and at not in same for at in range(len(stressed))]
    respelling, ipa = respelling_pieces(stressed), ipa_pieces(stressed)
    return list(zip(respelling, differs, strict=True)), list(zip(ipa, differs, strict=True))


def _syllable_starts(stressed: Pronunciation) -> list[int]:
    plain, starts = unstressed(stressed), [0]
    vowels = [at for at, phone in enumerate(plain) if phone in VOWELS]
    for before, vowel in pairwise(vowels):
        start = syllable_start(plain, vowel)
        # A short stressed vowel reads best with a consonant after it: AL-is, not A-lis.
        short = plain[before] in _SHORT or plain[before + 1] == "R"
        leans = stressed[before][-1] in "12" and not stressed[vowel].endswith("1")
        starts.append(start + (short and leans and start == before + 1 < vowel))
    return starts


def _spelled(syllable: Pronunciation, at: int) -> str:
    phone, following = syllable[at], syllable[at + 1 : at + 2]
    usual = _SPELLINGS.get(phone, phone.lower())
    if following == ("R",):
        return _BEFORE_R.get(phone, usual)
    if phone == "AY" and at == 0:
        return "eye"
    return _BEFORE_A_CONSONANT.get(phone, usual) if following else usual
