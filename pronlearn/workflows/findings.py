"""What one `learn` found, and how it joins the run as that stands when the learning has ended."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from pronlearn.formats.changes import BASELINE, Change, mark
from pronlearn.formats.examples import Examples
from pronlearn.formats.groups import GroupRow
from pronlearn.phonetics.normalise import word_key
from pronlearn.run.decisions import Decisions
from pronlearn.run.edits import with_weights
from pronlearn.run.lesson import DATA, Lesson
from pronlearn.run.state import RunState
from pronlearn.workflows.earlier import Start


class Found(NamedTuple):
    lessons: Mapping[str, Lesson]  # of --data and of the calls
    examples: Examples
    groups: Sequence[GroupRow] | None  # that match nobody; None without --calls
    personal: Mapping[str, Lesson] = {}  # of the run's recordings and labelled groups
    replaced: Set[str] = frozenset()  # the sources whose earlier lessons go
    own_audio: frozenset[str] = frozenset()  # those of the run's recordings and calls that it heard


def standing_decisions(start: Start, now: Decisions, replaced: Set[str]) -> Decisions:
    """Of the `replaced` sources, only the rows stay that a person's decision needs."""
    decisions = start.decisions(now)
    without_an_entry = {
        word_key(row.word)
        for row in decisions.verdicts.values()
        if row.origin == BASELINE and not row.is_in_use
    }

    def rest_of(lesson: Lesson) -> Lesson:
        needed = {
            key
            for key, row in lesson.variants.items()
            if row.decided_by or (row.is_in_use and word_key(row.word) in without_an_entry)
        }
        return lesson.only(needed.__contains__)

    gone = replaced & decisions.lessons.keys()
    return decisions.with_lessons({source: rest_of(decisions.lessons[source]) for source in gone})


def with_findings(now: RunState, start: Start, found: Found) -> RunState:
    if now.inventory != start.baseline.inventory:
        now = now.with_decisions(replace(now.decisions, lessons={}))
    decisions = standing_decisions(start, now.decisions, found.replaced)
    earlier = decisions.taught.keys()
    lessons = {key: _of_baseline(own, start.baseline) for key, own in found.lessons.items()}
    # A recording may have been deleted meanwhile, and a group labelled otherwise.
    unchanged = {
        source: lesson
        for source, lesson in found.personal.items()
        if now.decisions.lessons.get(source) == start.at_first.lessons.get(source)
    }
    decisions = decisions.extended(lessons).with_lessons(unchanged).without_orphans()
    if start.review:
        decisions = with_weights(decisions, start.review)
    if found.groups is not None:
        decisions = replace(decisions, groups=_groups(found.groups, decisions.groups))

    old = {**start.baseline.examples.clips, **now.examples.clips}
    clips = {**old, **found.examples.clips, **{key: old[key] for key in earlier & old.keys()}}
    listed = decisions.rows.keys() | decisions.groups.keys()
    heard = {*start.baseline.examples.heard, *found.examples.heard}
    heard.update(() if DATA in found.replaced else now.examples.heard)
    return replace(
        start.baseline,
        decisions=decisions,
        examples=found.examples._replace(
            clips={key: own for key, own in clips.items() if key in listed}, heard=sorted(heard)
        ),
        learned_from=now.learned_from | found.own_audio,
        applied=now.applied | start.applied,
    )


def dropped_rows(before: RunState, after: RunState) -> list[Change]:
    """The variants of listed words that were in use, and that nobody has ruled out."""
    in_use = (row for row in before.decisions.rows.values() if row.is_in_use)
    return [row for row in in_use if row.origin != BASELINE and is_dropped(row, after)]


def is_dropped(row: Change, state: RunState) -> bool:
    word = word_key(row.word)
    if row.mark in state.decisions.vetoed or word not in state.keyed_baseline:
        return False
    return row.mark not in (
        mark(word, p) for p in state.changed.get(word, state.keyed_baseline[word])
    )


def _of_baseline(lesson: Lesson, state: RunState) -> Lesson:
    """To the method, a variant that the run builds on is part of the entry. It has its own row."""

    def is_built_on(row: Change) -> bool:
        entry = state.keyed_baseline.get(word_key(row.word), ())
        return row.origin == BASELINE and row.is_in_use and row.pronunciation not in entry

    return replace(lesson, rows={k: row for k, row in lesson.rows.items() if not is_built_on(row)})


def _groups(unmatched: Sequence[GroupRow], earlier: Mapping[str, GroupRow]) -> dict[str, GroupRow]:
    """A group may have been labelled while its calls were being sorted again."""
    labelled = {key: group for key, group in earlier.items() if group.name}
    named = {member for group in labelled.values() for member in group.members}
    groups = {}
    for group in unmatched:
        if rest := tuple(member for member in group.members if member not in named):
            calls = group.calls - (len(group.members) - len(rest))
            groups[rest[0]] = group._replace(calls=calls, members=rest)
    return groups | labelled
