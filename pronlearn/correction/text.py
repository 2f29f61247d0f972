"""The words of a transcript, and how to put others in their place and leave all else."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pronlearn.phonetics.normalise import word_key

# An address, a figure such as 3.50, or a word. Only the last can be a name.
_LETTERS = r"(?:[^\W_]|[\u0300-\u036f])+"
_TOKEN = re.compile(
    rf"(?<!\S)(?=\S{{0,200}}(?:@|://))\S+|\d+(?:[.,:]\d+)+|({_LETTERS}(?:['’]{_LETTERS})*)"
)
_JOINS = re.compile(r"-|\s+")
_POSSESSIVE = re.compile(r"(?i)(?<=\w)['’]s$")
_SENTENCE_END = re.compile(r'[.?!:"“]')

LONGEST_SPAN = 4


class TextToken(NamedTuple):
    start: int  # in the text
    end: int
    text: str
    key: str  # of the lexicon
    is_word: bool
    gap: str  # what stands between it and the token before

    @property
    def may_continue(self) -> bool:
        """A name, that is: no punctuation comes before it."""
        return self.is_word and _JOINS.fullmatch(self.gap) is not None

    @property
    def is_capitalised(self) -> bool:
        """Other than as the first word of a sentence."""
        starts_one = not self.gap or _SENTENCE_END.search(self.gap)
        return self.text[0].isupper() and not self.text.isupper() and not starts_one


class Replacement(NamedTuple):
    start: int
    end: int
    text: str


def tokens_of(text: str) -> list[TextToken]:
    tokens, end = list[TextToken](), 0
    for found in _TOKEN.finditer(text):
        is_word = bool(found[1]) and not any(map(str.isdigit, found[0]))
        gap = text[end : found.start()] if tokens else ""
        tokens.append(TextToken(*found.span(), found[0], word_key(found[0]), is_word, gap))
        end = found.end()
    return tokens


def spans_of(tokens: Sequence[TextToken]) -> Iterator[tuple[int, int]]:
    """The runs of words that could be one name."""
    for first, token in enumerate(tokens):
        for end in range(first + 1, min(first + LONGEST_SPAN, len(tokens)) + 1):
            if not (token.is_word if end == first + 1 else tokens[end - 1].may_continue):
                break
            yield first, end


def possessive_ending(word: str) -> str:
    return found[0] if (found := _POSSESSIVE.search(word)) else ""


def can_replace(old: Sequence[TextToken], words: Sequence[str]) -> bool:
    """Words that stand on different lines cannot become one."""
    return len(old) == len(words) or all(each.gap in (" ", "-") for each in old[1:])


def replacements(old: Sequence[TextToken], words: Sequence[str]) -> list[Replacement]:
    """Word for word where the numbers agree, so that what lies between them stays."""
    if len(old) == len(words):
        pairs = zip(old, words, strict=True)
        return [Replacement(o.start, o.end, new) for o, new in pairs if o.text != new]
    rest = (Replacement(o.start - (o.gap in (" ", "-")), o.end, "") for o in old[1:])
    return [Replacement(old[0].start, old[0].end, " ".join(words)), *rest]


def replaced(text: str, changes: Iterable[Replacement]) -> str:
    parts, done = [], 0
    for start, end, new in sorted(changes):
        parts += [text[done:start], new]
        done = end
    return "".join([*parts, text[done:]])


def cased_like(old: Sequence[TextToken], words: Sequence[str], is_shouted: bool) -> list[str]:
    """As the list spells them, except in a transcript of capitals, or to start a sentence."""
    first, *rest = (word.upper() if is_shouted else word for word in words)
    return [
        first[0].upper() + first[1:] if old[0].text[0].isupper() and first.islower() else first,
        *rest,
    ]
