"""What speakers chose on the Record page, where `learn` is given such a folder as --data."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pronlearn.core.decisions import Decisions
from pronlearn.core.guard import Guard
from pronlearn.core.setup import Setup
from pronlearn.core.speakers import rows_confirmed
from pronlearn.formats.changes import Change
from pronlearn.formats.recordings.kept import (
    MANIFEST_FILE,
    KeptRecording,
    is_kept_manifest,
    read_kept,
)


def recorded_on_the_page(lists: Sequence[Path]) -> dict[str, KeptRecording]:
    manifests = (path / MANIFEST_FILE if path.is_dir() else path for path in lists)
    found = (read_kept(path) for path in manifests if is_kept_manifest(path))
    return {key: recording for each in found for key, recording in each.items()}


def confirmed_elsewhere(
    recordings: Mapping[str, KeptRecording], decisions: Decisions, setup: Setup
) -> list[Change]:
    """The choices that were made in other runs, each guarded against this run's names."""
    others = [each for key, each in recordings.items() if key not in decisions.recordings]
    if not others:
        return []
    guard, rows = Guard(setup), []
    for recording in others:
        changed = decisions.entries(setup.lang.lexicon, setup.written)
        own = rows_confirmed(recording, setup, guard, changed)[1]
        decisions = decisions.propose(own, {})
        rows += own
    return rows
