"""The sources that `learn` hears one by one: the Record page's recordings, and labelled calls."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.console import track
from pronlearn.base.errors import Problem
from pronlearn.engine.corpus import Collection, UnusableRecordingsError
from pronlearn.engine.setup import Setup
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import member_mark
from pronlearn.formats.recordings.kept import (
    MANIFEST_FILE,
    KeptRecording,
    is_kept_manifest,
    key_of,
    read_kept,
)
from pronlearn.run.decisions import Decisions
from pronlearn.run.lesson import Lesson
from pronlearn.teaching.call_log import CallLog
from pronlearn.teaching.guard import Guard
from pronlearn.teaching.one_name import guarded, learn_group, learn_name, with_near_sounds
from pronlearn.teaching.speakers import rows_confirmed


class PageTake(NamedTuple):
    """A recording from the Record page, of this run or of another."""

    recording: KeptRecording
    audio: AudioSource


def takes_apart(data: Collection, lists: Sequence[Path]) -> tuple[dict[str, PageTake], Collection]:
    """The takes among the recordings of --data, by key, and the rest."""
    manifests = (path / MANIFEST_FILE if path.is_dir() else path for path in lists)
    found = (read_kept(path) for path in manifests if is_kept_manifest(path))
    kept = {key: recording for each in found for key, recording in each.items()}
    takes, rest = {}, []
    for each in data.listed.recordings:
        if (key := key_of(each.audio.path)) and key in kept:
            takes[key] = PageTake(kept[key], each.audio)
        else:
            rest.append(each)
    return takes, data._replace(listed=replace(data.listed, recordings=rest))


def lessons_of_takes(
    takes: Mapping[str, PageTake], decisions: Decisions, setup: Setup
) -> dict[str, Lesson]:
    """Each teaches what its speaker chose. Another run's choices must pass this one's guard."""
    guard = None if takes.keys() <= decisions.recordings.keys() else Guard(setup)
    lessons = {}
    for key, (recording, audio) in track(takes.items(), "Hearing" * (len(takes) > 1), len(takes)):
        if not (sentences := setup.lang.meant_by(recording.name)):
            setup.warn([Problem(f"{recording.name!r} made a recording, but is not in the grammar")])
            continue
        lesson = decisions.lessons.get(key, Lesson())
        if guard and key not in decisions.recordings:
            changed = decisions.entries(setup.lang.lexicon, setup.written)
            recording, rows = rows_confirmed(recording, setup, guard, changed)
            lesson, decisions = Lesson({row.mark: row for row in rows}), decisions.propose(rows)
        if setup.beliefs.doubted and not recording.held_for:
            with suppress(UnusableRecordingsError):  # it was deleted meanwhile
                heard = learn_name(setup, setup.lang.names.entry_of[sentences[0]], [audio])
                lesson = with_near_sounds(lesson, recording, heard)
        lessons[key] = lesson
    return lessons


def lessons_of_groups(
    calls: CallLog, decisions: Decisions, setup: Setup
) -> tuple[dict[str, Lesson], dict[str, list[Clip]]]:
    """By group, and their clips by mark. One that has lost calls keeps what they taught."""
    audio = {member_mark(each.digest): each.recording.audio for each in calls.corpus.utterances}
    guard, lessons = None, {}
    clips: dict[str, list[Clip]] = {}
    for key, group in decisions.groups.items():
        sentences = setup.lang.meant_by(group.name) if group.name else []
        sources = [audio[member] for member in group.members if member in audio]
        is_whole = len(sources) == len(group.members)
        if not (sentences and sources and (is_whole or key not in decisions.lessons)):
            continue
        with suppress(UnusableRecordingsError):
            person, guard = setup.lang.names.entry_of[sentences[0]], guard or Guard(setup)
            lesson, own = learn_group(setup, person, group.name, sources)
            changed = decisions.forget({key}).entries(setup.lang.lexicon, setup.written)
            lessons[key] = guarded(lesson, guard, {w: e for w, e in changed.items() if e})
            decisions, clips = decisions.with_lessons({key: lessons[key]}), clips | own
    return lessons, clips
