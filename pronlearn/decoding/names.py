"""A grammar as the recogniser and the learner see it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice, product
from typing import Any

from pronlearn.phonetics.phones import Lexicon, Pronunciation

# The other ways to ask for a person, by the names of their settings.
NICKNAME, SURNAME_FIRST, WITH_DEPARTMENT = "nickname", "surname_first", "with_department"
FIRST_NAME, SURNAME, DEPARTMENT = "first_name", "surname", "department"

_MOST_READINGS = 16  # of one sentence, where distances need them listed


@dataclass(frozen=True, eq=False)
class Names:
    """Sentences, numbered in the grammar's order. Several can name one entry ("call X", "X")."""

    sentences: Sequence[tuple[str, ...]]  # of lexicon keys
    weights: Sequence[float]
    entry_of: Sequence[int]  # [sentence]
    entries: Sequence[str]  # as the grammar spells them
    details: Mapping[int, str] = field(default_factory=dict)  # of the entries that share a name
    ways: Sequence[str] = ()  # [sentence], up to the last that is another way to ask for its entry

    @classmethod
    def of(cls, sentences: Sequence[tuple[str, ...]]) -> "Names":
        """Each sentence an entry of its own."""
        entries = [" ".join(words) for words in sentences]
        return cls(sentences, [1.0] * len(sentences), range(len(sentences)), entries)

    def first(self, size: int) -> tuple["Names", dict[int, int]]:
        """The nested grammar of the first `size` entries, and its number for each sentence kept."""
        kept = [sentence for sentence, entry in enumerate(self.entry_of) if entry < size]
        nested = replace(self.only(kept), entries=self.entries[:size])
        return nested, {sentence: number for number, sentence in enumerate(kept)}

    def only(self, kept: Sequence[int]) -> "Names":
        """Some of the sentences, with all the entries."""
        columns: list[Sequence[Any]] = [self.sentences, self.weights, self.entry_of]
        sentences, weights, entry_of = ([column[each] for each in kept] for column in columns)
        ways = list(map(self.way_of, kept)) if self.ways else ()
        return Names(sentences, weights, entry_of, self.entries, self.details, ways)

    def way_of(self, sentence: int) -> str:
        """Empty for a form of the name itself."""
        return self.ways[sentence] if sentence < len(self.ways) else ""

    def is_partial(self, sentence: int) -> bool:
        """Whether it says so little that it is often other people's too, or an ordinary word."""
        return self.way_of(sentence) in (FIRST_NAME, SURNAME, DEPARTMENT)

    def as_listed(self) -> "Names":
        """Without the other ways."""
        return self.only([at for at in range(len(self.sentences)) if not self.way_of(at)])

    @cached_property
    def words(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self.sentences)))

    @cached_property
    def containing(self) -> dict[str, list[int]]:
        """For each word, its sentences: the paper's D_w."""
        index: dict[str, list[int]] = {word: [] for word in self.words}
        for number, words in enumerate(self.sentences):
            for word in dict.fromkeys(words):
                index[word].append(number)
        return index

    @cached_property
    def sentences_of(self) -> list[list[int]]:
        """For each entry, the numbers of its sentences."""
        index: list[list[int]] = [[] for _ in self.entries]
        for sentence, entry in enumerate(self.entry_of):
            index[entry].append(sentence)
        return index

    def readings(self, sentence: int, lexicon: Lexicon) -> Iterator[Pronunciation]:
        """Pronunciations of a whole sentence."""
        combinations = product(*(lexicon[word] for word in self.sentences[sentence]))
        return (sum(words, ()) for words in islice(combinations, _MOST_READINGS))
