"""What speaks for putting a listed term in the place of some words."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from pronlearn.acoustic.interface import NAT
from pronlearn.correction.terms import Term, Terms
from pronlearn.correction.text import Token, can_replace, possessive_ending, spans_of
from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.running_speech import RunningSpeech, WordTime
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.normalise import match_key
from pronlearn.phonetics.phones import Pronunciation

_RAREST = 1e-9  # the frequency of a word that nobody has written
_COMMON = 1e-5  # a listed word that is rarer than this is in the transcript for being listed
_LEAST_PHONES = 2
_INFLECTION = re.compile("(e?s|e?d|ly|ing|e)$")
_ESS = ("S", "Z")
_GAP_SECONDS, _MARGIN_SECONDS = 1.0, 0.4  # a neighbour that is farther off is no context
_MOST_GAIN = 30.0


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

    @property
    def words(self) -> list[str]:
        return [*self.term.spelled[:-1], self.term.spelled[-1] + self.ending]


def candidates_in(
    tokens: Sequence[Token], entries: Sequence[Entry], terms: Terms
) -> Iterator[Candidate]:
    """`entries` has the pronunciations of each token."""
    stems = [token.key.removesuffix("'s") for token in tokens]
    found = sum(each in terms.words and _frequency(each) < _COMMON for each in stems)
    listed_rate = math.log1p(20 * found / max(len(tokens), 20))
    for first, end in spans_of(tokens):
        span, keys = tokens[first:end], [each.key for each in tokens[first:end]]
        if not all(entries[first:end]) or keys in terms or [*keys[:-1], stems[end - 1]] in terms:
            continue
        phones: Pronunciation = sum((next(iter(entry)) for entry in entries[first:end]), ())
        near = list(_near(span, phones, terms)) if len(phones) >= _LEAST_PHONES else []
        surprises = [-math.log(_frequency(each)) for each in stems[first:end]]
        for term, ending, distance in near:
            if not can_replace(span, term.keys) or _is_within(term.keys, stems[first:end]):
                continue
            old, new = (
                match_key(" ".join(w)).replace(" ", "") for w in (keys, (*term.keys, ending))
            )
            features = FromText(
                distance=distance,
                behind=distance - min(each for *_, each in near),
                letters=Levenshtein.normalized_distance(old, new),
                is_respaced=old == new,
                is_inflected=old != new and _INFLECTION.sub("", old) == _INFLECTION.sub("", new),
                length=math.log(len(phones)),
                extra_words=len(span) - len(term.keys),
                surprise=min(sum(surprises), 30),
                rarest=max(surprises),
                is_unknown=not all(map(cmudict.look_up, keys)),
                is_listed=any(w in terms.words and w not in term.keys for w in stems[first:end]),
                is_capitalised=any(each.is_capitalised for each in span),
                list_size=math.log(max(len(terms.all), 100)),
                listed_rate=listed_rate,
            )
            yield Candidate(first, end, term, ending, features)


def with_audio(
    rivals: Sequence[Candidate],
    entries: Sequence[Entry],
    times: Sequence[WordTime | None],
    terms: Terms,
    speech: RunningSpeech,
) -> list[Candidate]:
    """The candidates of one span, each scored between its neighbours; none if it is unheard."""
    first, end = rivals[0].first, rivals[0].end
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
        own = [terms.lexicon[word] for word in rival.term.keys]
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


def _near(
    span: Sequence[Token], phones: Pronunciation, terms: Terms
) -> Iterator[tuple[Term, str, float]]:
    """With the ending that each would get."""
    ending = possessive_ending(span[-1].text) if phones[-1] in _ESS else ""
    for term, distance in terms.near(phones):
        if not ending or term.keys[-1].endswith("s"):
            yield term, "", distance
    for term, distance in terms.near(phones[:-1]) if ending else ():
        if not term.keys[-1].endswith("'s"):
            yield term, ending, distance


def _is_within(term: Sequence[str], words: Sequence[str]) -> bool:
    """Then the edit would only drop a word."""
    return any(tuple(words[at : at + len(term)]) == term for at in range(len(words)))


@lru_cache(maxsize=2**16)
def _frequency(word: str) -> float:
    from wordfreq import word_frequency

    return float(word_frequency(word, "en", minimum=_RAREST))
