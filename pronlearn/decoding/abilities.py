"""All that learning may ask of a recogniser, at three levels of ability.

| Level  | Protocol   | Question                                                   |
| Decode | Decoder    | Which sentence of this grammar, and how sure?              |
| Score  | Scorer     | How well does this pronunciation fit this recording?       |
| Search | WordSearch | Which phones, or edits of an entry, fit this word best?    |

Scores are on the scale of acoustic.interface, whatever the model: NAT to a nat of log odds.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.names import Names
from pronlearn.phonetics.candidates import Lattice
from pronlearn.phonetics.phones import VOID, Inventory, Lexicon, Pronunciation

Entry: TypeAlias = Mapping[Pronunciation, float]  # a word's pronunciations, with their weights

TIE = 1e-3  # nats; names that score within this sound exactly alike


class Ranking(NamedTuple):
    """What a recording may say, best first. Empty if it holds no speech."""

    sentences: list[int]
    scores: list[float]
    confidence: float  # the probability that the best sentence was asked for
    tie_size: int = 1  # the entries that fit as well as the best, also beyond `sentences`
    tie_confidence: float = 0.0  # the probability that one of those was asked for, if several

    def is_tie(self, min_confidence: float) -> bool:
        return self.tie_size > 1 and self.tie_confidence >= min_confidence

    def answer(self, names: Names, min_confidence: float) -> int | None:
        """The entry recognised, or None for no match."""
        if not self.sentences or self.confidence < min_confidence:
            return None
        return names.entry_of[self.sentences[0]]

    @property
    def tied(self) -> list[int]:
        """The best sentence, and those that sound just like it."""
        pairs = zip(self.sentences, self.scores, strict=True)
        return [sentence for sentence, score in pairs if self.scores[0] - score < NAT * TIE]

    def posteriors(self) -> list[float]:
        """Of the sentences, given that one of them was said."""
        odds = [math.exp((score - self.scores[0]) / NAT) for score in self.scores]
        return [each / sum(odds) for each in odds]


NO_SPEECH = Ranking([], [], 0.0)


class Recognition(NamedTuple):
    """Recordings, and a grammar to recognise them in."""

    utterances: Sequence[Any]
    names: Names
    lexicon: Lexicon


class WordPath(NamedTuple):
    choices: tuple[str, ...]  # for each slot of the lattice that won, VOID included
    bounds: list[tuple[int, int]]  # the frames of each phone

    @property
    def pronunciation(self) -> Pronunciation:
        return tuple(phone for phone in self.choices if phone != VOID)


class Alignment(NamedTuple):
    score: float
    words: list[WordPath]


class Garbage(NamedTuple):
    """What sounds other than the sentence's words cost. Each stretch pays both."""

    entry: float  # nats
    misfit: float  # as Scorer.misfit has it


class WordSearch(Protocol):
    """One word of a sentence. Scores are comparable only with each other; -inf is no fit."""

    def scores(self, pronunciations: Sequence[Pronunciation]) -> np.ndarray: ...

    def single_edits(self, pronunciation: Pronunciation) -> np.ndarray:
        """The score after each edit, as [slot, choice]: see phonetics.edits."""

    def free_decode(self, trigram: np.ndarray, count: int) -> list[Pronunciation]:
        """Up to `count` that fit well, best first, whatever the entry is.

        `trigram[two back, one back, phone]` is in nats. Its last index is the edge of the word.
        """

    def garbage_score(self) -> float:
        """With silence or garbage in the place of the word."""

    def span(self, pronunciation: Pronunciation) -> tuple[float, float]:
        """Where the word starts and ends when said so, in seconds."""


class Scorer(Protocol):
    """One recording."""

    def best_score(self, words: Sequence[Sequence[Lattice]]) -> float:
        """Of one sentence, each word a union of lattices. -inf if none fits."""

    def align(self, words: Sequence[Sequence[Lattice]]) -> Alignment | None:
        """As `best_score`, but also saying which choices won."""

    def score_sentences(
        self,
        words: Sequence[Entry],
        sentences: Sequence[tuple[int, ...]],
        weights: Sequence[float],
        exact: bool = False,
    ) -> list[float]:
        """Of sentences given as indices into `words`; -inf for those outside the beam."""

    def misfit(self, score: float) -> float:
        """0 is usual for a right transcript. At 1 it is as likely wrong as right."""

    def word(self, words: Sequence[Entry], position: int, garbage: Garbage | None) -> WordSearch:
        """The word at `position` of this sentence, with the others as its context."""


# A job is a frozen dataclass that answers in JSON's types. Its fields are its cache key, apart
# from those with compare=False.
Job: TypeAlias = Callable[[Scorer, Any], Any]
GroupJob: TypeAlias = Callable[[Sequence[Scorer], Any], Any]


class Decoder(Protocol):
    @property
    def inventory(self) -> Inventory: ...

    def fit(self, pronunciation: Pronunciation) -> Pronunciation:
        """The pronunciation in the recogniser's own symbols."""

    def recognise(
        self,
        utterances: Sequence[Any],
        names: Names,
        lexicon: Lexicon,
        nbest: int,
        description: str,
    ) -> list[Ranking]:
        """The best sentences for each utterance, which holds nothing else; confidences are 1."""


class Recogniser(Decoder, Protocol):
    """A decoder that also lends a Scorer to any job."""

    @property
    def scores_as_it_decodes(self) -> bool:
        """If not, a Scorer is another model's, except to a job whose `decodes_only` is true.

        Such a job may ask for `best_score` alone.
        """

    def recognise_each(
        self, recognitions: Sequence[Recognition], nbest: int, description: str
    ) -> list[list[Ranking]]:
        """As `recognise` for each, but a recording that is in several is scored once."""

    def map(
        self, job: Job, utterances: Sequence[Any], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        """`job(scorer, item)` for each utterance and its item; None where there is no speech."""

    def map_groups(
        self, job: GroupJob, groups: Sequence[Sequence[Any]], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        """`job(scorers, item)` for each group of utterances, which must all have speech."""
