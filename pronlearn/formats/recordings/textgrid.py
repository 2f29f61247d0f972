"""Praat's TextGrid files, in long or short form, as the Montreal Forced Aligner's corpora have."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.text import read_text

# The two forms hold the same strings and numbers. The long one only adds labels between them.
_VALUE = re.compile(
    r'"([^"]*(?:""[^"]*){0,1000})"|(?<![^\s=])(-?[\d.]+(?:[eE][-+]?\d+)?)(?!\S)|!.*'
)
_NOT_SPEECH = re.compile(r"(?i)(.* - )?(phones?|notes)")
_TIER = re.compile(r"(?i)(?:(.*) - )?(words?|utterances?|texts?)")
_PAUSE_SECONDS = 1.0  # between words, which ends an utterance


class Interval(NamedTuple):
    tier: str
    start: str  # seconds
    end: str
    text: str
    line: int


def read_textgrid(path: Path, most: int) -> list[Interval]:
    """The utterances. Their `tier` is the speaker, or empty where its name tells none."""
    values = _values(read_text(path))

    def take(count: int) -> list[str]:
        return [next(values)[0] for _ in range(count)]

    intervals, line = list[Interval](), 1
    try:
        _, kind, _, _, tiers = take(5)
        if kind != "TextGrid":
            raise ValueError
        for _ in range(int(tiers)):
            kind, tier, _, _, count = take(5)
            for _ in range(int(count)):
                start, line = next(values)
                *end, text = take(2 if kind == "IntervalTier" else 1)
                if end and text.strip() and not _NOT_SPEECH.fullmatch(tier):
                    intervals.append(Interval(tier, start, end[0], " ".join(text.split()), line))
                if len(intervals) > most:
                    cause = f"more recordings than the limit of {limits.MAX_SENTENCES:,}"
                    raise InputError(cause, path, line)
    except (StopIteration, ValueError):
        remedy = "Save it again from Praat, as a text file."
        raise InputError("this TextGrid is damaged or cut short", path, line, remedy) from None
    return _utterances(intervals)


def _utterances(intervals: list[Interval]) -> list[Interval]:
    """As in MFA, a tier of words counts only where its speaker has no tier of utterances."""
    tiers = {tier: _TIER.fullmatch(tier) for tier in {each.tier for each in intervals}}
    speakers = {tier: (found[1] or "") if found else tier for tier, found in tiers.items()}
    of_words = {tier for tier, found in tiers.items() if found and found[2].lower()[0] == "w"}
    with_utterances = {speakers[tier] for tier in tiers.keys() - of_words}
    runs: list[list[Interval]] = []
    for each in intervals:
        if each.tier not in of_words:
            runs.append([each])
        elif not with_utterances or (speakers[each.tier] not in ("", *with_utterances)):
            if runs and _follows(each, runs[-1][-1]):
                runs[-1].append(each)
            else:
                runs.append([each])
    return [
        run[0]._replace(
            tier=speakers[run[0].tier], end=run[-1].end, text=" ".join(each.text for each in run)
        )
        for run in runs
    ]


def _follows(word: Interval, before: Interval) -> bool:
    with suppress(ValueError):
        return word.tier == before.tier and float(word.start) - float(before.end) < _PAUSE_SECONDS
    return False


def _values(text: str) -> Iterator[tuple[str, int]]:
    """Each with its line."""
    line, done = 1, 0
    for found in _VALUE.finditer(text):
        line, done = line + text.count("\n", done, found.start()), found.start()
        if found[1] is not None or found[2]:
            yield found[2] or found[1].replace('""', '"'), line
