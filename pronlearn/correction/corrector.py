"""A transcript's edits, from its text and its audio."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import NamedTuple

from pronlearn.base.console import track
from pronlearn.base.errors import InputError
from pronlearn.correction.evidence import Candidate, Text, with_audio
from pronlearn.correction.odds import Judges
from pronlearn.correction.terms import Term, Terms
from pronlearn.correction.text import TextToken, cased_like
from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.running_speech import RunningSpeech, WordTime

_WORTH_HEARING = 0.0005  # the probability by the text alone
_LEAST_HEARD = 0.5  # of a transcript's words
_BATCH = 2000  # candidates


class MismatchError(InputError):
    """The transcript is not of this audio."""


class Suggestion(NamedTuple):
    first: int  # of the tokens
    end: int
    words: list[str]
    probability: float
    seconds: tuple[float, float] | None
    is_applied: bool


@dataclass(frozen=True)
class Corrector:
    terms: Terms
    entry_of: Callable[[str], Entry]  # of any word; empty if it cannot be pronounced
    judges: Judges

    def suggest(
        self,
        tokens: Sequence[TextToken],
        speech: RunningSpeech | None,
        least: float,
        near_miss: float,
    ) -> list[Suggestion]:
        """In the transcript's order. Those from `near_miss` up to `least` are not applied."""
        entries = [self.entry_of(token.key) for token in tokens]
        times = aligned(speech, entries) if speech else [None] * len(tokens)
        text = Text(tokens, entries, self.terms)
        candidates = worth_hearing(text.candidates(), self.judges)
        if speech:
            candidates = heard(candidates, text, times, speech)
        is_shouted = all(token.text == token.text.upper() for token in tokens)
        suggestions = []
        for each, probability in likeliest(
            candidates, self.judges.probabilities(candidates), near_miss
        ):
            words = cased_like(tokens[each.first : each.end], each.words, is_shouted)
            first, last, seconds = times[each.first], times[each.end - 1], None
            if speech and first and last:
                frame = speech.model.frame_seconds
                seconds = round(first.start * frame, 2), round(last.end * frame, 2)
            suggestions.append(
                Suggestion(each.first, each.end, words, probability, seconds, probability >= least)
            )
        return suggestions


def worth_hearing(candidates: Iterable[Candidate], judges: Judges) -> list[Candidate]:
    kept, stream = [], iter(candidates)
    while batch := list(islice(stream, _BATCH)):
        chances = zip(batch, judges.probabilities(batch), strict=True)
        kept += [each for each, chance in chances if chance >= _WORTH_HEARING]
    return best_spans(kept, lambda each: -each.from_text.distance)


def heard(
    candidates: Iterable[Candidate],
    text: Text,
    times: Sequence[WordTime | None],
    speech: RunningSpeech,
) -> list[Candidate]:
    """With the terms that only the audio suggests."""
    spans = defaultdict[tuple[int, int], dict[Term, Candidate]](dict)
    for each in chain(candidates, text.spotted(times, speech)):
        spans[each.first, each.end].setdefault(each.term, each)
    shown = track(sorted(spans), "Listening to the names" * (len(spans) > 500), len(spans))
    found = [
        each for span in shown for each in with_audio([*spans[span].values()], text, times, speech)
    ]
    return best_spans(found, lambda each: each.from_audio.gain if each.from_audio else 0)


def best_spans(
    candidates: Sequence[Candidate], merit: Callable[[Candidate], float]
) -> list[Candidate]:
    """A term may not swallow a neighbour, unless it fits better with it than without."""
    merits = {(each.term, each.first, each.end): merit(each) for each in candidates}

    def is_needed(one: Candidate) -> bool:
        within = combinations(range(one.first, one.end + 1), 2)
        shorter = (span for span in within if span != (one.first, one.end))
        return all(merits.get((one.term, *span), -math.inf) < merit(one) for span in shorter)

    return list(filter(is_needed, candidates))


def aligned(speech: RunningSpeech, entries: Sequence[Entry]) -> list[WordTime | None]:
    times, words = speech.align(entries, "Aligning"), sum(map(bool, entries))
    if (found := sum(map(bool, times))) < _LEAST_HEARD * words:
        cause = f"the transcript does not fit the audio: {found:,} of its {words:,} words are heard"
        raise MismatchError(cause, remedy="Give its own recording, or leave the audio out.")
    return times


def likeliest(
    candidates: Sequence[Candidate], probabilities: Sequence[float], least: float
) -> list[tuple[Candidate, float]]:
    """Of those that overlap, the likeliest. But a whole name goes before a likely part of it."""
    pairs = [pair for pair in zip(candidates, probabilities, strict=True) if pair[1] >= least]

    def merit(pair: tuple[Candidate, float]) -> float:
        candidate, probability = pair
        return probability * (len(candidate.term.keys) if probability > 0.5 else 1)

    taken: set[int] = set()
    chosen = []
    for candidate, probability in sorted(pairs, key=merit, reverse=True):
        if taken.isdisjoint(places := range(candidate.first, candidate.end)):
            taken.update(places)
            chosen.append((candidate, probability))
    return sorted(chosen, key=lambda pair: pair[0].first)
