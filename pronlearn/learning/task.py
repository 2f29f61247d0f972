"""What a method is given and what it returns. It hears recordings only through a recogniser."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from pronlearn.decoding.abilities import Job, Ranking, Recogniser
from pronlearn.decoding.names import Names
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation

COMPETITORS = 12  # names kept from the baseline recognition of each recording

Variant = tuple[str, Pronunciation]  # a word, and a new way to say it
# Spelling-to-sound: the n best guesses for each word, with their probabilities.
Guesser = Callable[[Sequence[str], int], Mapping[str, Sequence[tuple[Pronunciation, float]]]]


@dataclass(frozen=True, eq=False)
class Task:
    """Recordings are numbered by their place in `utterances`.

    Only those in `used` may inform the lexicon. Work that looks at one recording alone is done
    for all of them, so that the folds of a cross-validation share it.
    """

    recogniser: Recogniser
    names: Names
    lexicon: Lexicon  # the baseline
    confusion: ConfusionMatrix
    guess: Guesser
    utterances: Sequence[Any]
    spoken: Sequence[int]  # [recording]: the sentence of its transcript
    used: Sequence[int]

    @cached_property
    def baseline(self) -> list[Ranking]:
        return self.recogniser.recognise(
            self.utterances, self.names, self.lexicon, COMPETITORS, "Recognising with the baseline"
        )

    @cached_property
    def recorded_words(self) -> list[str]:
        return list(dict.fromkeys(word for each in self.used for word in self.words_of(each)))

    @property
    def inventory(self) -> Inventory:
        return self.recogniser.inventory

    def using(self, recordings: Sequence[int]) -> "Task":
        fold = replace(self, used=recordings)
        vars(fold)["baseline"] = self.baseline
        return fold

    def words_of(self, recording: int) -> tuple[str, ...]:
        return self.names.sentences[self.spoken[recording]]

    def is_right(self, recording: int, sentence: int) -> bool:
        return self.names.entry_of[sentence] == self.names.entry_of[self.spoken[recording]]

    def heard_right(self, recording: int, ranking: Ranking) -> bool:
        return bool(ranking.sentences) and self.is_right(recording, ranking.sentences[0])

    def map(
        self, job: Job, recordings: Sequence[int], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        utterances = [self.utterances[recording] for recording in recordings]
        return self.recogniser.map(job, utterances, items, description)


class Suspicion(NamedTuple):
    reason: str
    left_out: bool


@dataclass
class Learned:
    """`words` has every word whose entry changes, with all the pronunciations it should have."""

    words: dict[str, dict[Pronunciation, float]]
    suspects: dict[int, Suspicion] = field(default_factory=dict)  # by recording
    counts: dict[str, int] = field(default_factory=dict)  # of the work done
    by_rule: frozenset[str] = frozenset()  # words changed without a recording

    def applied_to(self, baseline: Lexicon) -> Lexicon:
        return {**baseline, **self.words}
