"""The state of a run that an earlier release stored, which has no decisions.json."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pronlearn.core.decisions import ELSEWHERE, Decisions, held_back
from pronlearn.core.run_state import RunState
from pronlearn.formats.changes import CONFIRMED, SPEAKER, WITHHELD, Change, mark
from pronlearn.formats.examples import Clip
from pronlearn.formats.recordings.kept import key_of
from pronlearn.phonetics.phones import without_stress


def with_earlier_files(
    state: RunState, in_changes: Decisions, recording_path: Callable[[str], Path]
) -> RunState:
    """`in_changes` has the rows. What they rest on is inferred from the other files."""
    recordings, groups = state.decisions.recordings, state.decisions.groups

    def moved(clip: Clip) -> Clip:
        key = key_of(clip.audio.path)
        path = recording_path(key) if key and key in recordings else clip.audio.path
        return clip._replace(audio=replace(clip.audio, path=path))

    clips = {key: list(map(moved, own)) for key, own in state.examples.clips.items()}
    source_of = {each.audio: key for key in groups for each in clips.get(key, ())}
    support = {}
    for key, row in in_changes.proposals.items():
        for clip in clips.get(key, ()):
            own = key_of(clip.audio.path)
            # Only the best recording is known, and how many speakers agree.
            if own and own in recordings:
                support[key] = frozenset([own, ELSEWHERE] if (row.speakers or 1) > 1 else [own])
            elif clip.audio in source_of:
                support[key] = frozenset([source_of[clip.audio]])

    confirmed, proposals = {}, dict(in_changes.proposals)
    for word, phones in (
        each for kept in recordings.values() for each in kept.confirmed if each[1]
    ):
        key, old = mark(word, phones), state.keyed_baseline.get(word, ())
        if key not in confirmed and without_stress(phones) not in map(without_stress, old):
            listed = in_changes.rows.get(key)
            row = Change("add", listed.word if listed else word, without_stress(phones), 1.0)
            row = row._replace(origin=CONFIRMED, stressed=phones, decided_by=SPEAKER)
            is_held = listed and listed.origin == WITHHELD
            confirmed[key] = held_back(row, listed.near) if listed and is_held else row
            if key in proposals and (proposals[key].decided_by or not proposals[key].recordings):
                del proposals[key]

    was_learned_from = any("recordings" in each.parts[-2:] for each in state.examples.lists)
    decisions = replace(
        in_changes,
        proposals=proposals,
        confirmed=confirmed,
        support=support,
        recordings=recordings,
        groups=groups,
    )
    return replace(
        state,
        decisions=decisions,
        examples=state.examples._replace(clips=clips),
        learned_from=frozenset(recordings if was_learned_from else ()),
    )
