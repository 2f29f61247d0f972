"""How the common first names and surnames of the US Census sound."""

from functools import cache

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import loosely

_LEAST_PERCENT = 0.001  # of people, who bear it


def is_near_a_common_name(phones: Pronunciation, most_edits: int) -> bool:
    how = {"scorer": Levenshtein.distance, "score_cutoff": most_edits}
    return process.extractOne(loosely(phones), _sounds(), **how) is not None  # type: ignore[call-overload]


@cache
def _sounds() -> list[Pronunciation]:
    borne = (*census.given_names().items(), *census.surnames().items())
    names = (name for name, percent in borne if percent >= _LEAST_PERCENT)
    return list({loosely(phones) for name in names for phones in cmudict.look_up(name)})
