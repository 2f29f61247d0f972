"""What speaks for putting a listed term in the place of some words."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from pronlearn.acoustic.interface import NAT
from pronlearn.correction.terms import Term, Terms
from pronlearn.correction.text import TextToken, can_replace, possessive_ending, spans_of
from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.running_speech import RunningSpeech, WordTime
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.normalise import match_key
from pronlearn.phonetics.phones import Pronunciation

_RAREST = 1e-9  # the frequency of a word that nobody has written
_COMMON = 1e-5  # a listed word that is rarer than this is in the transcript for being listed
_FAMILIAR = 3e-6  # a rare name is no less likely for being rarer than this
_LEAST_PHONES = 2
_INFLECTION = re.compile("(e?s|e?d|ly|ing|e)$")
_ESS = ("S", "Z")
_GAP_SECONDS, _MARGIN_SECONDS = 1.0, 0.4  # a neighbour that is farther off is no context
_MOST_GAIN = 30.0
_SHORT_LIST = 100  # the shortest that the model was fitted on
_LONGEST_SPOTTED = 2  # words
_FAR, _SPOTTING_REACH = 0.3, 1.5  # a share of the phones that differ; a distance for each phone


class FromText(NamedTuple):
    distance: float  # in phones, for each phone
    behind: float  # how much farther it is than the span's nearest term
    letters: float  # the distance in letters, as a share
    is_respaced: float  # whether only spaces, accents and apostrophes differ
    is_inflected: float  # whether only an ending differs
    length: float  # the log of the span's phones
    extra_words: float  # of the span, over the term's
    surprise: float  # minus the log probability of the span's words
    rarest: float  # that of its rarest word
    familiarity: float  # how common the term is; a recogniser that knows it chose against it
    is_unknown: float  # whether CMUdict lacks one of them
    is_listed: float  # whether one of them is listed, and the term lacks it
    is_capitalised: float
    list_size: float  # its log
    listed_rate: float  # how often the transcript has rare words of the list


class FromAudio(NamedTuple):
    gain: float  # the nats by which the term fits better than the span
    behind: float  # how much less that is than the gain of the span's best term
    misfit: float  # the term's, with its neighbours


class Candidate(NamedTuple):
    first: int  # of the tokens
    end: int
    term: Term
    ending: str  # a possessive's, which follows the term
    from_text: FromText
    from_audio: FromAudio | None = None
    shares_a_word: bool = False  # then `from_text` describes only the words that differ

    @property
    def words(self) -> list[str]:
        return [*self.term.spelled[:-1], self.term.spelled[-1] + self.ending]


class Text:
    """A transcript's words beside a list. `entries` has the pronunciations of each token."""

    def __init__(self, tokens: Sequence[TextToken], entries: Sequence[Entry], terms: Terms) -> None:
        self.tokens, self.entries, self.terms = tokens, entries, terms
        self._stems = [token.key.removesuffix("'s") for token in tokens]
        found = sum(each in terms.words and _frequency(each) < _COMMON for each in self._stems)
        self._listed_rate = math.log1p(20 * found / max(len(tokens), 20))

    def candidates(self) -> Iterator[Candidate]:
        """The terms that sound like what is written."""
        for first, end, phones in self._spans():
            yield from self._described(first, end, list(self._near(end, phones)))

    def spotted(
        self, times: Sequence[WordTime | None], speech: RunningSpeech
    ) -> Iterator[Candidate]:
        """The terms that sound like what is heard, where that is far from what is written."""
        for first, end, written in self._spans():
            if end - first > _LONGEST_SPOTTED or not all(times[first:end]):
                continue
            heard = speech.phones(*_between_neighbours(times, first, end, speech))
            if Levenshtein.distance(heard, written) < max(_LEAST_PHONES, len(heard) * _FAR):
                continue
            near = [
                (term, ending, self.terms.distance(written, term))
                for term, ending, _ in self._near(end, heard, _SPOTTING_REACH)
            ]
            yield from self._described(first, end, near)

    def _spans(self) -> Iterator[tuple[int, int, Pronunciation]]:
        """Those that are not a term already, with their phones."""
        for first, end in spans_of(self.tokens):
            keys, entries = [each.key for each in self.tokens[first:end]], self.entries[first:end]
            is_term = keys in self.terms or [*keys[:-1], self._stems[end - 1]] in self.terms
            if all(entries) and not is_term:
                yield first, end, self._phones(first, end)

    def _near(
        self, end: int, phones: Pronunciation, reach: float = math.inf
    ) -> Iterator[tuple[Term, str, float]]:
        """With the ending that each would get, and its distance."""
        if len(phones) < _LEAST_PHONES:
            return
        ending = possessive_ending(self.tokens[end - 1].text) if phones[-1] in _ESS else ""
        for term, distance in self.terms.near(phones, reach):
            if not ending or term.keys[-1].endswith("s"):
                yield term, "", distance
        for term, distance in self.terms.near(phones[:-1], reach) if ending else ():
            if not term.keys[-1].endswith("'s"):
                yield term, ending, distance

    def _described(
        self, first: int, end: int, near: Sequence[tuple[Term, str, float]]
    ) -> Iterator[Candidate]:
        for term, ending, distance in near:
            span, stems = self.tokens[first:end], self._stems[first:end]
            if not can_replace(span, term.keys) or _is_within(term.keys, stems):
                continue
            behind = distance - min(each for *_, each in near)
            features = self._features(first, end, term.keys, ending, distance, behind)
            if rest := self._without_shared_words(first, end, term.keys):
                # "Tom Baker" is no nearer to Tadhg Baker than Tom is to Tadhg.
                start, stop, keys = rest
                distance = self.terms.distance(self._phones(start, stop), Term(keys, keys))
                features = self._features(
                    start, stop, keys, ending * (stop == end), distance, behind
                )
            yield Candidate(first, end, term, ending, features, shares_a_word=bool(rest))

    def _without_shared_words(
        self, first: int, end: int, keys: tuple[str, ...]
    ) -> tuple[int, int, tuple[str, ...]] | None:
        """The span and the term, less the words at their edges that sound alike, if any do."""

        def is_shared(at: int, word: str) -> bool:
            sound = next(iter(self.terms.lexicon[word]))
            return self._stems[at] == word or sound in self.entries[at]

        count = len(keys)
        while min(end - first, len(keys)) > 1 and is_shared(end - 1, keys[-1]):
            end, keys = end - 1, keys[:-1]
        while min(end - first, len(keys)) > 1 and is_shared(first, keys[0]):
            first, keys = first + 1, keys[1:]
        return (first, end, keys) if len(keys) < count else None

    def _phones(self, first: int, end: int) -> Pronunciation:
        return sum((next(iter(entry)) for entry in self.entries[first:end]), ())

    def _features(
        self, first: int, end: int, keys: Sequence[str], ending: str, distance: float, behind: float
    ) -> FromText:
        span, stems, terms = self.tokens[first:end], self._stems[first:end], self.terms
        surprises = [-math.log(_frequency(each)) for each in stems]
        old, new = _letters([each.key for each in span]), _letters([*keys, ending])
        return FromText(
            distance=distance,
            behind=behind,
            letters=Levenshtein.normalized_distance(old, new),
            is_respaced=old == new,
            is_inflected=old != new and _INFLECTION.sub("", old) == _INFLECTION.sub("", new),
            length=math.log(len(self._phones(first, end))),
            extra_words=len(span) - len(keys),
            surprise=min(sum(surprises), 30),
            rarest=max(surprises),
            familiarity=max(math.log(min(map(_frequency, keys)) / _FAMILIAR), 0),
            is_unknown=not all(cmudict.look_up(each.key) for each in span),
            is_listed=any(word in terms.words and word not in keys for word in stems),
            is_capitalised=any(each.is_capitalised for each in span),
            list_size=math.log(max(len(terms.all), _SHORT_LIST)),
            listed_rate=self._listed_rate,
        )


def with_audio(
    rivals: Sequence[Candidate], text: Text, times: Sequence[WordTime | None], speech: RunningSpeech
) -> list[Candidate]:
    """The candidates of one span, each scored between its neighbours; none if it is unheard."""
    first, end, entries = rivals[0].first, rivals[0].end, text.entries
    if not ((own_first := times[first]) and (own_last := times[end - 1])):
        return []
    gap, margin = (
        round(each / speech.model.frame_seconds) for each in (_GAP_SECONDS, _MARGIN_SECONDS)
    )
    start, stop = max(own_first.start - margin, 0), min(own_last.end + margin, speech.frames)
    words, before, after = list(entries[first:end]), list[int](), list[int]()
    if first and (left := times[first - 1]) and own_first.start - left.end < gap:
        start, before = left.start, [len(words)]
        words.append(entries[first - 1])
    if end < len(times) and (right := times[end]) and right.start - own_last.end < gap:
        stop, after = right.end, [len(words)]
        words.append(entries[end])
    sentences = [(*before, *range(end - first), *after)]
    for rival in rivals:
        own = [text.terms.lexicon[word] for word in rival.term.keys]
        if rival.ending:  # as the transcript's own word ends
            ess = next(iter(entries[end - 1]))[-1]
            own[-1] = {(*phones, ess): weight for phones, weight in own[-1].items()}
        sentences.append((*before, *range(len(words), len(words) + len(own)), *after))
        words += own
    if stop - start > (end - first + 4) * gap * 2:  # its words lie too far apart to be one name
        return []
    scorer = speech.scorer((start, stop))
    as_written, *scores = scorer.score_sentences(words, sentences, [1.0] * len(sentences))
    gains = [min(max((each - as_written) / NAT, -_MOST_GAIN), _MOST_GAIN) for each in scores]
    return [
        rival._replace(from_audio=FromAudio(gain, max(gains) - gain, min(scorer.misfit(score), 3)))
        for rival, gain, score in zip(rivals, gains, scores, strict=True)
        if score > -math.inf
    ]


def _between_neighbours(
    times: Sequence[WordTime | None], first: int, end: int, speech: RunningSpeech
) -> tuple[int, int]:
    """The frames of a span, with those around it that no word has."""
    own = [each for each in times[first:end] if each]
    margin = round(_MARGIN_SECONDS / speech.model.frame_seconds)
    start, stop = max(own[0].start - margin, 0), own[-1].end + margin
    if first and (left := times[first - 1]):
        start = max(start, left.end)
    if end < len(times) and (right := times[end]):
        stop = min(stop, right.start)
    return start, stop


def _letters(words: Sequence[str]) -> str:
    return match_key(" ".join(words)).replace(" ", "")


def _is_within(term: Sequence[str], words: Sequence[str]) -> bool:
    """Then the edit would only drop a word."""
    return any(tuple(words[at : at + len(term)]) == term for at in range(len(words)))


@lru_cache(maxsize=2**16)
def _frequency(word: str) -> float:
    from wordfreq import word_frequency

    return float(word_frequency(word, "en", minimum=_RAREST))
