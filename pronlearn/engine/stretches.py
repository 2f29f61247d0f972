"""The runs of words that may be a name, in another recogniser's text of a request."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from pronlearn.base.settings import ExtraWordSettings
from pronlearn.correction.terms import letters_of
from pronlearn.decoding.abilities import Entry
from pronlearn.formats.transcripts.words import plain, tokens_of
from pronlearn.phonetics import likeness
from pronlearn.phonetics.spelling_aloud import letters_in
from pronlearn.phonetics.usage import usage_of

MOST_WORDS = 60

_LONGEST_NAME = 4  # words
_FILLERS = ("uh", "um", "er", "erm")
_LINKS = ("in", "from")  # before a department
_POLITE = "mr mrs ms miss dr doctor my name is it good morning afternoon you for with no sorry"
# "Not Ann Lee", to the end of its clause.
_REFUSED = re.compile(
    r"\b(?:not|don['’]?t|isn['’]?t|except|(?:any|every)(?:one|body) but)\b[^,.;?!]*", re.I
)
_DOTTED = re.compile(r"\b[A-Za-z]\.(?=[A-Za-z]\b)")  # K.A.Y.
_COMMON_ZIPF, _FUNCTION_ZIPF, _COMMON_SURNAME, _COMMON_WORD = 4.5, 5.6, 0.01, 0.03


class Stretch(NamedTuple):
    letters: str
    sound: str  # empty if it is spelled
    around: float  # the other words of its text, by how much they look like names
    words: int = 0
    beside: int = 0  # the words next to it that speak against its being half a name
    is_plain: bool = True  # whether all its text's other words are those of asking for someone
    follows_not_asking: bool = False  # as after "my name is"


class Stretches:
    def __init__(
        self, listed: Container[str], entry_of: Callable[[str], Entry], extra: ExtraWordSettings
    ) -> None:
        self._listed, self._entry_of = listed, entry_of
        phrases = *extra.before, *extra.after, _POLITE
        self._asking = {word for each in phrases for word in _words_of(each)}
        self._not_asking = [_words_of(each) for each in extra.not_asking]

    def of(self, text: str) -> Iterator[Stretch]:
        """As said, or as spelled."""
        words = _words_of(_REFUSED.sub(" ", _DOTTED.sub(r"\g<0> ", text)))[:MOST_WORDS]
        if spelled := letters_in(words):
            yield from self._spelled(spelled)
            words = [each for each in words if len(each) > 2]
        words = [each for each in words if each not in _FILLERS]
        sounds = [likeness.sound_from(next(iter(self._entry_of(each)), ())) for each in words]
        strangeness = list(map(self._as_a_name, words))
        for first, end in combinations(range(len(words) + 1), 2):
            if end - first > _LONGEST_NAME or self._is_only_asking(words[first:end]):
                continue
            if sound := "".join(sounds[first:end]):
                yield Stretch(
                    letters=letters_of("".join(words[first:end])),
                    sound=sound,
                    around=sum(strangeness) - sum(strangeness[first:end]) + bool(spelled),
                    words=end - first,
                    beside=self._beside(words, first, end),
                    is_plain=self._asking.issuperset([*words[:first], *words[end:]]),
                    follows_not_asking=self._ends_in_not_asking(words[:first]),
                )

    def _ends_in_not_asking(self, words: list[str]) -> bool:
        return any(each and words[-len(each) :] == each for each in self._not_asking)

    def _is_only_asking(self, words: Sequence[str]) -> bool:
        """As "may I" is, also where a May is listed."""
        return self._asking.issuperset(words) and any(each not in self._listed for each in words)

    def _spelled(self, spelled: Sequence[str]) -> Iterator[Stretch]:
        single = [at for at, each in enumerate(spelled) if len(each) == 1]
        edges = {(0, len(spelled)), (single[0], single[-1] + 1), (single[0], len(spelled))}
        for first, end in sorted(edges):
            around = sum(map(self._as_a_name, [*spelled[:first], *spelled[end:]]))
            yield Stretch(letters_of("".join(spelled[first:end])), "", around)
        yield Stretch("".join(spelled[at] for at in single), "", len(spelled) - len(single))

    def _beside(self, words: Sequence[str], first: int, end: int) -> int:
        """A neighbour may be the misheard rest of the name, or make a sentence: "the price"."""
        before, after = words[max(first - 1, 0) : first], words[end : end + 1]
        if all(usage_of(each).is_ordinary for each in words[first:end]):
            is_introduced = self._asking.issuperset(before) and before not in (
                ["the"],
                ["i"],
                ["you"],
            )
            return (not is_introduced) + (after not in ([], ["please"], ["thanks"], ["thank"]))
        others = (each for each in (*before, *after) if each not in self._asking)
        return sum(usage_of(each).zipf < _FUNCTION_ZIPF for each in others)

    def _as_a_name(self, word: str) -> float:
        """1 for a name, a rare word or a department, and next to nothing for "please"."""
        usage = usage_of(word)
        is_borne = usage.is_usual_given_name or usage.surname > _COMMON_SURNAME
        is_listed = word in self._listed and word not in _LINKS
        is_common = usage.zipf > _COMMON_ZIPF and (usage.is_ordinary or len(word) < 3)
        is_no_name = word in self._asking or (is_common and not is_borne)
        return _COMMON_WORD if is_no_name and not is_listed else 1.0


def _words_of(text: str) -> list[str]:
    return [plain(each.stem) for each in tokens_of(text)]
