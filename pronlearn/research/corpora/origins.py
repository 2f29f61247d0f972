"""Which language's spelling rules the speakers of a synthetic corpus apply to a word."""

import random
import re

from pronlearn.phonetics import census

# The first pattern that matches wins. These are rough cues, not etymology.
_CUES = {
    "pl": r"(sk[iya]|cki|wicz|czyk|iak)$|cz|sz|rz",
    "de": r"sch|tz|(mann|berg|berger|stein|bach|meyer|meier|hardt|dorf|feld|baum|haus)$",
    "fr": r"eau|oux|ieu|(ault|ette|elle|ier|que|ois)$",
    "it": r"(tt|ll|cc|zz|ss|n|r)i$|(tt|cc|zz|ss)[oa]$|cch|gli",
    "es-419": r"(ez|az|iz|os|[gijr]as|ado|ero|era|illo|illa|ano|ena|edo)$|j[aou].*[aoe]$",
    "nl": r"^van|aa|ij|(sma|stra)$",
    "sv": r"(strom|quist|gren|lund)$",
}
LANGUAGES = tuple(_CUES)
_FAMILIAR_PERCENT = 0.1  # of people: everyone knows how John and Brown are said


def language_of_origin(word: str, uncued_share: float, rng: random.Random) -> str | None:
    """The language that the spelling suggests; failing that, any, for `uncued_share` of the
    unfamiliar words.
    """
    for language, cue in _CUES.items():
        if re.search(cue, word):
            return language
    if max(census.given_names().get(word, 0), census.surnames().get(word, 0)) >= _FAMILIAR_PERCENT:
        return None
    return rng.choice(LANGUAGES) if rng.random() < uncued_share else None
