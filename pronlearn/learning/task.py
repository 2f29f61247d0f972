"""What a method is given and what it returns. It hears recordings only through a recogniser."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.mishearing import Mishearing
from pronlearn.decoding.abilities import Job, Ranking, Recogniser
from pronlearn.decoding.names import Names
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import (
    Inventory,
    Lexicon,
    Pronunciation,
    scaled_to_one,
)

COMPETITORS = 12  # names kept from the baseline recognition of each recording

Variant = tuple[str, Pronunciation]  # a word, and a new way to say it
Guesses = Mapping[str, Sequence[tuple[Pronunciation, float]]]  # by word, with probabilities


class Sample(NamedTuple):
    """A recording as the default method takes it: a sentence of the grammar, or any other."""

    words: tuple[str, ...]
    targets: Sequence[int]  # positions of the words to learn; the others are context
    speaker: str | None
    utterances: Sequence[Any]  # under the recogniser's model, then under each second opinion
    certainty: float | None = None  # that it says the words, if that has been weighed already
    is_guessed: bool = False  # a call whose name was guessed, even with a certainty of 1
    is_unconfirmed: bool = False  # such a call, whose destination does not bear the guess out
    is_unattended: bool = False  # a call that a server kept, for the weekly command

    @property
    def has_speech(self) -> bool:
        return all(utterance.has_speech for utterance in self.utterances)


class Token(NamedTuple):
    sample: int
    position: int


@dataclass(frozen=True, eq=False)
class Task:
    """Recordings of the grammar's sentences are numbered by their place in `spoken`.

    Only those in `used` may inform the lexicon. Work that looks at one recording alone is done
    for all of them, so that the folds of a cross-validation share it.
    """

    recogniser: Recogniser
    names: Names
    lexicon: Lexicon  # the baseline
    confusion: ConfusionMatrix
    language: Language
    mishearing: Mishearing
    guess: Callable[[Sequence[str], int], Guesses]  # the n best by spelling-to-sound
    read: Callable[[Sequence[str]], Guesses]  # as other languages read the spelling
    source_of: Callable[[str], str]  # of a word's entry: lexicon, dictionary or guess
    stress: Callable[[str, Pronunciation], Pronunciation]  # of a word's variant
    sound_of: Callable[[str, Pronunciation], Pronunciation]  # equal for variants that count as one
    samples: Sequence[Sample]  # those recordings, then any of names within other sentences
    spoken: Sequence[int]  # [recording]: the sentence of its transcript
    used: Sequence[int]
    context: Lexicon = field(default_factory=dict)  # the other words of those other sentences
    known: Mapping[int, Ranking] = field(default_factory=dict)  # of `baseline`, by recording
    vouched: Lexicon = field(default_factory=dict)  # what a reviewer has added to the baseline
    standing: Lexicon = field(default_factory=dict)  # the entries that people's decisions change
    is_vetoed: Callable[[str, Pronunciation], bool] = lambda word, phones: False
    # For each of some samples, its utterances under the second opinions that are costly to ask.
    listen_closely: Callable[[Sequence[int]], Sequence[Sequence[Any]]] | None = None

    @cached_property
    def utterances(self) -> list[Any]:
        return [sample.utterances[0] for sample in self.samples[: len(self.spoken)]]

    @cached_property
    def baseline(self) -> list[Ranking]:
        rest = [each for at, each in enumerate(self.utterances) if at not in self.known]
        heard = iter(
            self.recogniser.recognise(
                rest, self.names, self.lexicon, COMPETITORS, "Recognising with the baseline"
            )
        )
        return [self.known.get(at) or next(heard) for at in range(len(self.spoken))]

    @property
    def samples_in_use(self) -> list[int]:
        return [*self.used, *range(len(self.spoken), len(self.samples))]

    @cached_property
    def recorded_words(self) -> Counter[str]:
        """With the number of recordings of each."""
        samples = (self.samples[each] for each in self.samples_in_use)
        return Counter(
            w for each in samples for w in dict.fromkeys(each.words[at] for at in each.targets)
        )

    @property
    def inventory(self) -> Inventory:
        return self.recogniser.inventory

    def using(self, recordings: Sequence[int]) -> "Task":
        fold = replace(self, used=recordings)
        if "baseline" in vars(self):
            vars(fold)["baseline"] = self.baseline
        return fold

    def known_entry(self, word: str) -> Mapping[Pronunciation, float]:
        """The baseline entry of a name's word or a context word, with a person's additions."""
        return {**(self.lexicon.get(word) or self.context[word]), **self.vouched.get(word, {})}

    def written(self, word: str, phones: Pronunciation) -> Pronunciation:
        """A word's variant in the recogniser's own symbols."""
        plain = self.recogniser.fit(phones)
        return plain if plain == phones else self.recogniser.fit(self.stress(word, phones))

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


class Belief(NamedTuple):
    """What the default method makes of a candidate."""

    probability: float  # that people really say the word so
    weight: float  # for the lexicon
    speakers: int  # who do, if any do
    samples: tuple[int, ...]  # their recordings
    example: int  # the sample that speaks most for it
    span: tuple[float, ...]  # the word's start and end in that sample's speech, in seconds
    gain: float  # nats over the entry, on its speakers' recordings


class Decoded(NamedTuple):
    lexicon: Lexicon
    rankings: dict[int, Ranking]  # by recording


@dataclass
class Learned:
    """`words` has every word whose entry changes, with all the pronunciations it should have."""

    words: dict[str, dict[Pronunciation, float]]
    suspects: dict[int, Suspicion] = field(default_factory=dict)  # by sample
    counts: dict[str, int] = field(default_factory=dict)  # of the work done
    beliefs: dict[Variant, Belief] = field(default_factory=dict)  # also of some that are not added
    entry_beliefs: dict[Variant, float] = field(default_factory=dict)  # as probabilities
    # Of each word that its recordings taught: what else a recogniser should allow, without stress.
    alternatives: dict[str, dict[Pronunciation, float]] = field(default_factory=dict)
    heard_in: dict[Variant, tuple[int, ...]] = field(default_factory=dict)  # those, by sample
    withheld: set[Variant] = field(default_factory=set)  # for the sake of other names
    doubtful: set[Variant] = field(default_factory=set)  # not added, but offered to a person
    # Samples that were left out, or whose entry stays wrong: they are recognised only by luck.
    unreliable: set[int] = field(default_factory=set)
    # By the entries' source: the share of each kind in bayes/prior.py.
    shares: dict[str, np.ndarray] = field(default_factory=dict, compare=False)
    speakers: dict[str, int] = field(default_factory=dict)  # by word: those learned from
    decoded: Decoded | None = field(default=None, compare=False)  # by its verification

    def applied_to(self, baseline: Lexicon) -> Lexicon:
        return {**baseline, **self.words}

    @cached_property
    def offered(self) -> dict[Variant, tuple[int, ...]]:
        """The samples of each variant that is added, withheld or in doubt, where they are known."""
        added = {(word, phones) for word, entry in self.words.items() for phones in entry}
        listed = added | self.withheld | self.doubtful
        return {each: belief.samples for each, belief in self.beliefs.items() if each in listed}

    def entries_without(
        self, variants: Set[Variant], baseline: Lexicon
    ) -> dict[str, dict[Pronunciation, float]]:
        """Of the words that still have a variant."""
        words = {}
        for word, entry in self.words.items():
            kept = {p: weight for p, weight in entry.items() if (word, p) not in variants}
            if kept.keys() - baseline[word].keys():
                words[word] = scaled_to_one(kept)
        return words

    def without_samples(self, excluded: Callable[[str, int], bool], baseline: Lexicon) -> "Learned":
        """Without all that only `excluded` samples say of a word."""

        def is_lost(word: str, samples: Sequence[int]) -> bool:
            return all(excluded(word, sample) for sample in samples)

        lost = {each for each, own in self.beliefs.items() if is_lost(each[0], own.samples)}
        return replace(
            self,
            words=self.entries_without(lost, baseline),
            beliefs={each: own for each, own in self.beliefs.items() if each not in lost},
            alternatives={
                word: {p: w for p, w in own.items() if not is_lost(word, self.heard_in[word, p])}
                for word, own in self.alternatives.items()
            },
            withheld=self.withheld - lost,
            doubtful=self.doubtful - lost,
        )

    def without_baseline(self, baseline: Lexicon) -> "Learned":
        """A word that its recordings changed keeps only its variants."""
        variants = {
            word: scaled_to_one({p: w for p, w in entry.items() if p not in baseline[word]})
            for word, entry in self.words.items()
        }
        return replace(self, words=variants)


def lexicon_counts(task: Task, learned: Learned) -> dict[str, Any]:
    added = {
        word: sum(phones not in task.lexicon[word] for phones in entry)
        for word, entry in learned.words.items()
    }
    recorded = task.recorded_words
    return {
        "words": len(task.lexicon),
        "recorded_words": len(recorded),
        "changed_words": len(learned.words),
        "added_variants": sum(added.values()),
        "variants_per_recorded_word": sum(added.get(word, 0) for word in recorded)
        / max(len(recorded), 1),
        "entries": sum(map(len, learned.applied_to(task.lexicon).values())),
    }
