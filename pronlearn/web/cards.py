"""What the Review page shows, and in which order."""

from collections.abc import Iterable, Set
from typing import Any

from pronlearn.evaluation.variants import Shown, note_on, variants_in
from pronlearn.formats.changes import BASELINE, REVIEWER, WITHHELD, Change
from pronlearn.formats.groups import GroupRow
from pronlearn.formats.lexicon import EXPORT_FORMATS, is_spoken
from pronlearn.formats.recordings.kept import KeptRecording
from pronlearn.phonetics.normalise import match_key, word_key
from pronlearn.phonetics.phones import without_stress
from pronlearn.phonetics.sameness import phones_apart
from pronlearn.web.recorder import described
from pronlearn.web.view import View

_NAMES_SHOWN = 3  # on a card
_MOST_PEOPLE = 20  # that a search may match, and still show their words' old entries


def overview(view: View, query: str, limit: int) -> dict[str, Any]:
    """The first `limit` of each list that match the query, and how many there are."""
    decisions, wanted = view.state.decisions, match_key(query)
    variants = sorted(variants_in(view.state.table), key=_urgency)
    if wanted:
        people = view.people.matching(query)
        words = {word: None for person in people for word in view.people.words_of(person)}
        variants = [
            each
            for each in variants
            if word_key(each.row.word) in words or wanted in match_key(each.row.word)
        ]
        variants += _old_entries(view, words if len(people) <= _MOST_PEOPLE else ())
    groups = [
        (key, row)
        for key, row in sorted(decisions.groups.items(), key=lambda pair: bool(pair[1].name))
        if wanted in match_key(f"{row.name} {row.perhaps} {row.sounds_like}")
    ]
    recordings = [
        _recording_card(view, key, each)
        for key, each in reversed(list(decisions.recordings.items()))
        if wanted in match_key(each.name)
    ]
    recordings.sort(key=lambda card: not card["asks"])
    return {
        "variants": [_variant_card(view, each) for each in variants[:limit]],
        "groups": [group_card(view, *each) for each in groups[:limit]],
        "recordings": recordings[:limit],
        "totals": {"variants": len(variants), "groups": len(groups), "recordings": len(recordings)},
        "formats": [each for each in EXPORT_FORMATS if view.is_english or not is_spoken(each)],
    }


def cards_of(view: View, marks: Set[str], words: Set[str]) -> list[dict[str, Any]]:
    """Those rows that still exist, and all the news of those words."""
    shown = [*variants_in(view.state.table), *_old_entries(view, words)]
    return [
        _variant_card(view, each)
        for each in shown
        if each.row.mark in marks or (word_key(each.row.word) in words and each.line >= 0)
    ]


def group_card(view: View, key: str, row: GroupRow) -> dict[str, Any]:
    shown = {field: getattr(row, field) for field in ("name", "calls", "sounds_like", "perhaps")}
    return {"id": key, "clips": len(view.clips(key)), **shown}


def _old_entries(view: View, words: Iterable[str]) -> list[Shown]:
    """Those on which nobody has decided."""
    spellings, rows = view.setup.lang.spellings, view.state.decisions.rows
    return [
        Shown(-1, row, (), row.with_stress)
        for word in words
        for row in view.state.baseline_rows(spellings.get(word, [word])[0])
        if not (own := rows.get(row.mark)) or (own.is_in_use and not own.decided_by)
    ]


def _variant_card(view: View, variant: Shown) -> dict[str, Any]:
    row = variant.row
    bearers = view.people.bearers.get(word := word_key(row.word), [])
    believed = set(map(without_stress, view.directory.believed.get(word, ())))
    is_in_use = row.is_in_use or (row.is_open_doubt and without_stress(variant.new) in believed)
    near = view.state.near_sounds.get(row.mark, ())
    return {
        "id": row.mark,
        "word": row.word,
        "names": bearers[:_NAMES_SHOWN],
        "more_names": max(len(bearers) - _NAMES_SHOWN, 0),
        "old": view.described(variant.old) if variant.old else None,
        "new": view.described(variant.new),
        "in_use": is_in_use,
        "near_sounds": [view.respelled(*each) for each in near],
        "is_reviewed": row.decided_by == REVIEWER,
        "note": _note(row, is_in_use),
        "probability": row.probability,
        "at_stake": row.at_stake,
        "clips": len(view.clips(row.mark)),
    }


def _recording_card(view: View, key: str, recording: KeptRecording) -> dict[str, Any]:
    """`asks` has the words that its speaker left to a reviewer, until one has typed something."""
    verdicts = view.state.decisions.verdicts.values()
    answered = {word_key(row.word) for row in verdicts if row.is_in_use}
    spellings = view.setup.lang.spellings
    asked = (word for word, phones in recording.confirmed if not phones and word not in answered)
    return described(view, key, recording) | {"asks": [spellings.get(w, [w])[0] for w in asked]}


def _urgency(variant: Shown) -> tuple[bool, bool, float, float]:
    """A speaker who is waiting comes first. Then those whose answer would change most calls."""
    row = variant.row
    is_waiting = row.origin == WITHHELD and bool(row.decided_by)
    chance = 0.5 if row.probability is None else row.probability
    would_change = 1 - chance if row.is_in_use else chance  # that the answer is not the present one
    # Where no recording's answer depends on it, one that is far from the entry soon may.
    distance = phones_apart(variant.new, variant.old) / len(variant.new)
    by_distance = would_change * distance * max(row.recordings, 1)
    return row.decided_by == REVIEWER, not is_waiting, -would_change * row.at_stake, -by_distance


def _note(row: Change, is_in_use: bool) -> str:
    if row.is_open_doubt:
        return "In doubt: " + (
            "calls use it, but lexicon.txt lacks it" if is_in_use else "not in use"
        )
    if row.is_in_use and not row.decided_by:
        if row.origin == BASELINE:
            return "The lexicon's own entry"
        return ". ".join(
            filter(None, ["Not reviewed: in use, but learning again may drop it", note_on(row)])
        )
    return note_on(row)
