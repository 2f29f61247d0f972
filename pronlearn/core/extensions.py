"""Recordings that name a person by telephone extension."""

from dataclasses import replace
from pathlib import Path

from pronlearn.core.lang import Lang
from pronlearn.errors import Problem, some_of
from pronlearn.formats.grammar import Grammar
from pronlearn.formats.grammar.extensions import extension_in
from pronlearn.formats.recordings import RecordingList


def with_names_for_extensions(
    listed: RecordingList, grammar: Grammar, lang: Lang, path: Path | None
) -> RecordingList:
    """A transcript or a destination that is one person's extension becomes that name."""

    def names_at(text: str | None) -> list[str]:
        number = extension_in(text or "")
        if not text or not number or lang.meant_by(text):
            return []
        return grammar.extensions.get(number, [])

    recordings, problems = [], list(listed.problems)
    for recording in listed.recordings:
        owners, reached = names_at(recording.text), names_at(recording.destination)
        if len(owners) > 1:
            cause = f"recording {recording.id}: {some_of(owners)} share extension {recording.text}"
            problems.append(Problem(cause, path, remedy="Give its name in a manifest."))
            continue
        text = owners[0] if owners else recording.text
        destination = reached[0] if len(reached) == 1 else recording.destination
        recordings.append(replace(recording, text=text, destination=destination))
    return replace(listed, recordings=recordings, problems=problems)


def unknown_destinations(calls: RecordingList, lang: Lang, path: Path | None) -> list[Problem]:
    stated = {each.destination for each in calls.recordings if each.destination}
    unknown = sorted(each for each in stated if not lang.meant_by(each))
    cause = f"destinations that are not one person's name or extension: {some_of(unknown)}"
    return [Problem(cause, path)] if unknown else []
