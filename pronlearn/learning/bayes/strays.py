"""Words said along with a name, such as a "please": the term σ O(x) of equation 7."""

from collections.abc import Iterator, Sequence

import numpy as np

from pronlearn.learning.bayes.constants import STRAY
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_Ends = tuple[Pronunciation, Pronunciation]  # what is said before a word, and after it


def strays(candidates: Sequence[Pronunciation], language: Language) -> np.ndarray:
    """[part, whole]: the probability of the stray words that make one candidate into another."""
    numbers = {phones: at for at, phones in enumerate(candidates)}
    chances = np.zeros((len(candidates), len(candidates)))
    found = [
        (numbers[part], whole, ends)
        for whole, phones in enumerate(candidates)
        for part, ends in parts_of(phones, min(map(len, candidates)))
        if part in numbers
    ]
    if found:
        parts, wholes, additions = zip(*found, strict=True)
        np.add.at(chances, (parts, wholes), stray_chances(additions, language))
    return chances


def stray_chances(additions: Sequence[_Ends], language: Language) -> np.ndarray:
    """For each, the probability of saying that before and after a word."""
    ends = [end for addition in additions for end in addition]
    chances = STRAY * np.exp(language.as_speech(encoded(ends, language.inventory)))
    return np.where([bool(end) for end in ends], chances, 1).reshape(-1, 2).prod(axis=1)


def parts_of(phones: Pronunciation, shortest: int = 1) -> Iterator[tuple[Pronunciation, _Ends]]:
    """Each shorter stretch of the phones, and what lies before and after it."""
    for length in range(shortest, len(phones)):
        for start in range(len(phones) - length + 1):
            yield phones[start : start + length], (phones[:start], phones[start + length :])
