"""Who was asked for, by another recogniser's text or its n-best list."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import compress, islice, pairwise, product
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pronlearn.acoustic.interface import NAT
from pronlearn.base.config import DATA_DIR
from pronlearn.base.settings import ExtraWordSettings
from pronlearn.correction.terms import letters_of
from pronlearn.decoding.abilities import NO_SPEECH, Entry, Ranking
from pronlearn.decoding.confidence import UNSURE
from pronlearn.decoding.names import Names
from pronlearn.engine.stretches import Stretch, Stretches
from pronlearn.phonetics import likeness
from pronlearn.phonetics.phones import Lexicon

SHIPPED_COSTS = DATA_DIR / "prior" / "lookup.json"
MOST_TEXTS = 20

_MOST_QUERIES, _SEARCHED_READINGS, _SHORTLIST, _REACH = 8, 1, 10, 0.5
_COMPARED, _SHORT = 2000, 10  # the second keeps short strings from coming first
# The least ratio of chances in a tie, between people who were asked for by the same words.
_ALIKE = 0.6
_MOST_READINGS = 6


class Costs(NamedTuple):
    """In nats. local/fit_lookup.py fits them."""

    letter: float  # for each edit
    phone: float
    spelled_letter: float
    word_around: float  # for each word beside the name, by how much it looks like a name itself
    spelled_around: float  # the same beside a name that is spelled
    beside_a_part: float  # for a word next to a part of a name, which may be the misheard rest
    rank: float  # times the log of a text's place in the list
    agreement: float  # at 1 the best text decides, and above that the texts count together
    nobody: float
    nobody_letter: float  # for each letter of the text, if it asks for someone who is not listed


class Comparisons(NamedTuple):
    """Each stretch of each text, against each phrase of the list that one of them resembles."""

    counts: np.ndarray  # [stretch, phrase, the first six of the costs]
    starts: np.ndarray  # [text]: its first stretch
    stretches: Sequence[Stretch]
    sentences: np.ndarray  # that are those phrases; many people are "John"
    phrase_of: np.ndarray  # [sentence]
    log_priors: np.ndarray

    def log_likelihoods(self, costs: Costs) -> tuple[np.ndarray, float]:
        """Of each sentence with its prior, and of nobody."""
        as_unlisted = [
            costs.nobody
            + costs.nobody_letter * len(each.letters)
            + each.around * (costs.word_around if each.sound else costs.spelled_around)
            for each in self.stretches
        ]
        by_stretch = np.column_stack([self.counts @ np.array(costs[:6]), as_unlisted])
        ranks = costs.rank * np.log(np.arange(1, len(self.starts) + 1))
        by_text = -np.minimum.reduceat(by_stretch, self.starts) - ranks[:, None]
        pooled = costs.agreement * np.logaddexp.reduce(by_text / costs.agreement, axis=0)
        return pooled[self.phrase_of] + self.log_priors, float(pooled[-1])

    def is_plainly(self, phrase: int) -> bool:
        """Whether the best text has just that sound or spelling, and asks for nothing else."""
        first_text = self.stretches[: self.starts[1] if len(self.starts) > 1 else None]
        _, phones, spelled_letters = self.counts[: len(first_text), phrase, :3].T
        exact = compress(first_text, phones + spelled_letters == 0)
        return any(own.is_plain and not own.follows_not_asking for own in exact)


class Lookup:
    """`lexicon` has all that is believed of the listed words, and `entry_of` any other word."""

    def __init__(
        self,
        names: Names,
        lexicon: Lexicon,
        entry_of: Callable[[str], Entry],
        extra: ExtraWordSettings,
    ) -> None:
        self._names, self._stretches = names, Stretches(set(names.words), entry_of, extra)
        self._entries = np.array(names.entry_of)
        self._log_priors = np.log(names.weights) / 2 - math.log(len(names.entries))
        by_phrase = defaultdict(list)
        for at, words in enumerate(names.sentences):
            by_phrase[words].append(at)
        self._phrases, self._sentences = list(by_phrase), list(by_phrase.values())
        letters = {word: letters_of(word) for word in names.words}
        self._sounds = {w: [likeness.sound_from(p) for p in lexicon[w]] for w in names.words}
        self._letters = ["".join(letters[word] for word in words) for words in self._phrases]
        self._by_family = [
            (likeness.by_family(sound), at)
            for at, words in enumerate(self._phrases)
            for sound in islice(self._readings(words), _SEARCHED_READINGS)
        ]
        self._letter_index = _Index(self._letters)
        self._sound_index = _Index([sound for sound, _ in self._by_family])
        self._graded = lru_cache(2**15)(self._graded_readings)

    def rank(self, texts: Sequence[str], nbest: int) -> Ranking:
        if not (evidence := self.evidence(texts)):
            return NO_SPEECH
        listed, nobody = evidence.log_likelihoods(load_costs())
        chances = np.exp(listed - np.logaddexp.reduce(listed, initial=nobody)) + 1e-300
        entries, own = np.unique(self._entries[evidence.sentences], return_inverse=True)
        sums = np.bincount(own, chances)
        best = likeness.lowest_of_each(own, -chances, 1)  # [entry]: its likeliest sentence
        order = np.lexsort((entries, -np.log(sums).round(6)))
        is_alike = evidence.phrase_of[best] == evidence.phrase_of[best[order[0]]]
        tied = sums[is_alike & (sums > _ALIKE * sums[order[0]])]
        first = best[order[0]]
        together = min(
            float(tied.sum()), 1 if evidence.is_plainly(evidence.phrase_of[first]) else UNSURE
        )
        sharers = len(tied) if self._names.is_partial(evidence.sentences[first]) else 1
        return Ranking(
            sentences=evidence.sentences[best[order[:nbest]]].tolist(),
            scores=(NAT * np.log(sums[order[:nbest]])).tolist(),
            confidence=together / sharers,
            tie_size=len(tied),
            tie_confidence=together * (len(tied) > 1),
        )

    def evidence(self, texts: Sequence[str]) -> Comparisons | None:
        """None if the texts have no word. Where nothing is near, the first phrase stands in."""
        by_text = [own for each in texts[:MOST_TEXTS] if (own := list(self._stretches.of(each)))]
        if not by_text:
            return None
        searched = [*_likeliest(by_text[0]), *(_likeliest(own)[0] for own in by_text[1:])]
        found = self._letter_index.near([each.letters for each in searched])
        families = [likeness.by_family(each.sound) for each in searched if each.sound]
        found += [self._by_family[at][1] for at in self._sound_index.near(families)]
        phrases = sorted(set(found or [0]))
        sentences = np.concatenate([self._sentences[each] for each in phrases])
        return Comparisons(
            counts=self._counts(stretches := [each for own in by_text for each in own], phrases),
            starts=np.cumsum([0, *map(len, by_text[:-1])]),
            stretches=stretches,
            sentences=sentences,
            phrase_of=np.repeat(
                np.arange(len(phrases)), [len(self._sentences[n]) for n in phrases]
            ),
            log_priors=self._log_priors[sentences],
        )

    def _counts(self, stretches: Sequence[Stretch], phrases: Sequence[int]) -> np.ndarray:
        readings = list(map(self._graded, phrases))
        by_letters = _edits([e.letters for e in stretches], [self._letters[n] for n in phrases])
        sounds = [_graded(each.sound) for each in stretches]
        by_reading = _edits(sounds, [each for own in readings for each in own]) / 3
        by_sound = np.minimum.reduceat(by_reading, np.cumsum([0, *map(len, readings[:-1])]), axis=1)
        is_spelled = np.array([not each.sound for each in stretches])[:, None]
        around = np.array([each.around for each in stretches])[:, None]
        # A name whose spelling is far from its sound is written by its sound.
        as_said = np.minimum(by_letters, 2 * by_sound + 2)
        beside = np.array([each.beside for each in stretches])[:, None]
        is_a_part = np.array([self._names.is_partial(self._sentences[n][0]) for n in phrases])
        columns = (as_said, by_sound, by_letters, around, around, beside)
        applies = (~is_spelled, ~is_spelled, is_spelled, ~is_spelled, is_spelled, is_a_part)
        parts = (own * where for own, where in zip(columns, applies, strict=True))
        return np.stack(np.broadcast_arrays(*parts), axis=-1)

    def _readings(self, words: Sequence[str]) -> Iterator[str]:
        return map("".join, product(*(self._sounds[word][:_MOST_READINGS] for word in words)))

    def _graded_readings(self, phrase: int) -> list[str]:
        readings = islice(self._readings(self._phrases[phrase]), _MOST_READINGS**2)
        return list(map(_graded, readings))


def _graded(sound: str) -> str:
    """Many callers say Carr as Khan nearly, and Peter as "pizza"."""
    return likeness.graded(likeness.without_final_r(sound))


class _Index:
    """Finds near strings. Only those that share most pairs of characters are compared in full."""

    def __init__(self, choices: Sequence[str]) -> None:
        holders = defaultdict(list)
        for at, each in enumerate(choices):
            for pair in _pairs_in(each):
                holders[pair].append(at)
        self._holders = {pair: np.array(own) for pair, own in holders.items()}
        self._choices, self._sizes = choices, np.array([len(each) + _SHORT for each in choices])

    def near(self, queries: Sequence[str]) -> list[int]:
        distinct = list(dict.fromkeys(queries))[:_MOST_QUERIES]
        shared = np.zeros(len(self._choices))
        for pair, count in Counter(pair for each in distinct for pair in _pairs_in(each)).items():
            shared[self._holders.get(pair, [])] += math.sqrt(count)
        count = min(_COMPARED, len(shared))
        likely = np.sort(np.argpartition(-shared / self._sizes, count - 1)[:count])
        choices, reaches = [self._choices[at] for at in likely], np.full(len(distinct), _REACH)
        return likely[likeness.within_reach(distinct, choices, reaches, _SHORTLIST)[1]].tolist()


def _pairs_in(text: str) -> list[tuple[str, str]]:
    return list(dict.fromkeys(pairwise(f" {text} ")))


def _likeliest(stretches: Sequence[Stretch]) -> list[Stretch]:
    """The shortest without common words, the shortest without the asking, the fullest, and pairs.

    Of "can I speak to Eefa Burn", the first is "Eefa" and the second "Eefa Burn".
    """
    asked_for = min(stretches, key=lambda each: (not each.is_plain, len(each.letters)))
    shortest = min(stretches, key=lambda each: (int(each.around), len(each.letters)))
    pairs = [each for each in stretches if each.words == 2 and each.around >= 1][:2]
    plain = [asked_for] if asked_for.is_plain else []
    return [shortest, *plain, min(stretches, key=lambda each: each.around), *pairs]


def _edits(queries: Sequence[str], choices: Sequence[str]) -> np.ndarray:
    return np.asarray(process.cdist(queries, choices, scorer=Levenshtein.distance), np.float32)


@cache
def load_costs() -> Costs:
    return Costs(**json.loads(SHIPPED_COSTS.read_bytes()))
