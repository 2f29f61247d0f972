"""What an exported lexicon needs for the program that reads it: MFA's words, and PLS's order."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from pronlearn.errors import InputError
from pronlearn.formats.changes import Change, mark, read_changes
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress
from pronlearn.phonetics.sameness import phones_apart
from pronlearn.workflows.outputs import standing_changes

# MFA breaks a transcript at these, so it never looks up a word that has one. _ is our own space.
_MFA_BREAKS = re.compile(r'[\s_!(),.:;?"“”&~%#—…|$+=«»]+')


def in_mfas_words(lexicon: Lexicon, is_english: bool) -> Lexicon:
    """Each word of an entry such as `St John` gets its part of the phones."""
    words: dict[str, dict[Pronunciation, float]] = defaultdict(dict)
    for spelling, entry in lexicon.items():
        parts = list(filter(None, _MFA_BREAKS.split(spelling))) or [spelling]
        for phones, weight in entry.items():
            shares = _shared_out(phones, parts, is_english)
            if "_" in spelling or not shares:  # a transcript may have it written so
                words[spelling][phones] = weight
            for part, own in zip(parts, shares, strict=False):
                words[part][own] = max(weight, words[part].get(own, 0))
    return words


def _shared_out(
    phones: Pronunciation, parts: Sequence[str], is_english: bool
) -> list[Pronunciation]:
    """Cut where the pieces come closest to the words' own entries, or else to their lengths."""
    if len(parts) == 1:
        return [phones]
    # For each number of phones used so far: the least cost, and the pieces that give it.
    best: dict[int, tuple[float, list[Pronunciation]]] = {0: (0.0, [])}
    for part in parts:
        entries, so_far, best = _entries_of(part) if is_english else [], best, {}
        expected = len(phones) * len(part) / sum(map(len, parts))
        for start, end in combinations(range(len(phones) + 1), 2):
            if start in so_far:
                piece, (cost, pieces) = phones[start:end], so_far[start]
                cost += min((phones_apart(piece, each) for each in entries), default=0)
                cost += abs(len(piece) - expected) / 10
                best[end] = min(best.get(end, (cost + 1, [])), (cost, [*pieces, piece]))
    return best.get(len(phones), (0, []))[1]


def _entries_of(word: str) -> list[Pronunciation]:
    try:
        return list(Pronouncer().pronounce(word).pronunciations)
    except UnpronounceableError:
        return []


def likeliest_on_top(lexicon: Lexicon, baseline: Lexicon, run: Path) -> Lexicon:
    """With weights in which a variant that most speakers use outweighs the word's old entries.

    A run's own weights never do: the old entries keep 1, so that they lose no caller.
    """
    rows: dict[str, Change] = {}
    with suppress(InputError):  # the lexicon may not be a run's
        baseline = baseline or read_lexicon(run / "baseline.txt")
        rows = {r.mark: r for r in read_changes(standing_changes(run)).changes.values()}
    known, ranked = keyed(baseline), {}
    for word, entry in lexicon.items():
        old = set(map(without_stress, known.get(word_key(word), entry)))
        standings = {
            phones: _standing(rows.get(mark(word, phones)), weight, without_stress(phones) in old)
            for phones, weight in entry.items()
        }
        best = max(standings, key=standings.__getitem__)
        is_first_anyway = len(set(standings.values())) == 1
        ranked[word] = (
            entry if is_first_anyway else {**{p: w / 2 for p, w in entry.items()}, best: 1.0}
        )
    return ranked


def _standing(row: Change | None, weight: float, is_old: bool) -> tuple[float, ...]:
    """A person's addition comes first, then what most recordings prefer."""
    is_likely = weight >= 0.5
    is_added = row is not None and row.action == "add"
    return is_likely, is_added, row.preferred_by if row else 0, is_likely and not is_old, weight
