"""What one `learn` found, and how it joins the run as that stands when the learning has ended."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pronlearn.core.decisions import ELSEWHERE, Decisions, Rows, Support
from pronlearn.core.edits import with_weights
from pronlearn.core.run_state import RunState
from pronlearn.formats.changes import BASELINE, Change, mark
from pronlearn.formats.examples import Examples
from pronlearn.formats.groups import GroupRow
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon
from pronlearn.workflows.earlier import Start
from pronlearn.workflows.erasing import without_recording


class Found(NamedTuple):
    rows: Sequence[Change]
    support: Support
    alternatives: Lexicon
    examples: Examples
    groups: Sequence[GroupRow] | None  # that match nobody; None without --calls
    labels: Mapping[str, str]  # by group: those whose calls were learned from
    own_recordings: frozenset[str]  # that were heard


def standing_decisions(start: Start, now: Decisions) -> Decisions:
    """With only those earlier variants that stay whatever is learned."""
    decisions = start.decisions(now)
    inherited = now if start.builds_on_itself else start.baseline.decisions
    labelled = {key for key, group in decisions.groups.items() if group.name}
    replaced = {
        word_key(row.word)
        for row in decisions.verdicts.values()
        if row.origin == BASELINE and not row.is_in_use
    }

    def stays(key: str, row: Change) -> bool:
        is_needed = row.is_in_use and word_key(row.word) in replaced
        is_a_persons = row.decided_by or decisions.sources_of(key) & labelled
        return bool(key in inherited.proposals or is_a_persons or is_needed)

    return decisions.only_proposals({k for k, row in decisions.proposals.items() if stays(k, row)})


def with_findings(now: RunState, start: Start, found: Found) -> RunState:
    decisions = standing_decisions(start, now.decisions)
    if now.inventory != start.baseline.inventory:
        decisions = decisions.only_proposals(start.baseline.decisions.proposals.keys())
    for key in found.labels:
        decisions = decisions.forget(key)  # its calls have been learned from again, with the rest
    decisions = _with_rows(decisions, found, start.builds_on_itself)
    for key, name in found.labels.items():
        if key not in decisions.groups or decisions.groups[key].name != name:
            decisions = decisions.forget(key)
    if start.review:
        decisions = with_weights(decisions, start.review)
    if found.groups is not None:
        decisions = replace(decisions, groups=_groups(found.groups, decisions.groups))

    earlier = [start.baseline.examples, now.examples, found.examples]
    listed = decisions.rows.keys() | decisions.groups.keys()
    clips = {key: own for each in earlier for key, own in each.clips.items() if key in listed}
    heard = sorted({*start.baseline.examples.heard, *found.examples.heard})
    beliefs = start.baseline.beliefs
    assert beliefs
    alternatives = {} if beliefs.is_plain else {**beliefs.heard, **found.alternatives}
    state = replace(
        start.baseline,
        decisions=decisions,
        beliefs=beliefs._replace(heard=alternatives),
        examples=found.examples._replace(clips=clips, heard=heard),
        learned_from=now.learned_from | found.own_recordings,
        applied=now.applied | start.applied,
    )
    for key in deleted_meanwhile(now, start, found):
        state = without_recording(state, key)
    return state


def deleted_meanwhile(now: RunState, start: Start, found: Found) -> set[str]:
    return (
        start.at_first.recordings.keys() | found.own_recordings
    ) - now.decisions.recordings.keys()


def dropped_rows(before: RunState, after: RunState) -> list[Change]:
    """The variants of listed words that were in use, and that nobody has ruled out."""
    return [
        row
        for key, row in before.decisions.rows.items()
        if row.is_in_use and row.origin != BASELINE and key not in after.decisions.vetoed
        if (word := word_key(row.word)) in after.keyed_baseline
        if key not in (mark(word, p) for p in after.changed.get(word, after.keyed_baseline[word]))
    ]


def _with_rows(decisions: Decisions, found: Found, keeps_support: bool) -> Decisions:
    kept: Rows = decisions.proposals
    # To the method, a variant that the run builds on is part of the entry.
    is_inherited = {k for k, row in kept.items() if row.origin != BASELINE and row.is_in_use}
    rows = [r for r in found.rows if not (r.origin == BASELINE and r.mark in is_inherited)]
    replaced = {r.mark for r in found.rows if r.origin == BASELINE and not r.is_in_use}
    rows += [row for row in found.rows if row.mark in replaced & is_inherited]
    earlier = {k: own for k, own in decisions.support.items() if k in kept or keeps_support}
    rest = replace(decisions.only_proposals(kept.keys() - replaced), support=earlier)
    joined = rest.propose(rows, found.support)
    support = dict(joined.support)
    for key, sources in found.support.items():
        if key not in joined.proposals or key in is_inherited:
            before = rest.sources_of(key) if key in is_inherited else earlier.get(key, frozenset())
            support[key] = sources | before
    return replace(joined, support={k: own for k, own in support.items() if own != {ELSEWHERE}})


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
