"""Transcripts that only the grammar can supply: from an extension, or from a file's name."""

import re
from dataclasses import replace
from pathlib import Path

from pronlearn.base.errors import Problem, some_of
from pronlearn.engine.lang import Lang
from pronlearn.formats.grammar import Grammar
from pronlearn.formats.grammar.extensions import extension_in
from pronlearn.formats.recordings import Recording, RecordingList
from pronlearn.formats.recordings.recording import token
from pronlearn.phonetics.normalise import match_key


def with_transcripts(
    listed: RecordingList, grammar: Grammar, lang: Lang, path: Path | None
) -> RecordingList:
    """One person's extension becomes their name. A file that is called after a name says it."""

    def names_at(text: str | None, file: Path | None = None) -> list[str]:
        if not text or lang.meant_by(text):
            return []
        number = extension_in(text) or text
        # A spool keeps a mailbox in the folder of its context.
        contexts = [text.partition("@")[2], *(file.parts[-3:-2] if file else ())]
        keys = [*(f"{number}@{context}" for context in contexts), number]
        return next(filter(None, map(grammar.extensions.get, keys)), [])

    recordings, problems = [], list(listed.problems)
    for recording in listed.recordings:
        owners = names_at(recording.text, recording.audio.path)
        reached = names_at(recording.destination)
        if len(owners) > 1:
            cause = f"recording {recording.id}: {some_of(owners)} share extension {recording.text}"
            problems.append(Problem(cause, path, remedy="Give its name in a manifest."))
            continue
        text = owners[0] if owners else recording.text
        if not owners and (name := _called_after(recording, lang)):
            folder_as_speaker = text and token(text)
            recording = replace(recording, speaker=recording.speaker or folder_as_speaker)
            text = name
        destination = reached[0] if len(reached) == 1 else recording.destination
        recordings.append(replace(recording, text=text, destination=destination))
    return replace(listed, recordings=recordings, problems=problems)


def _called_after(recording: Recording, lang: Lang) -> str | None:
    """The name in `Ann_Lee-2.wav`, if nothing else tells: it has no text, or only its folder's."""
    audio, text = recording.audio, recording.text
    if not audio.path or audio.is_segment or (text and lang.meant_by(text)):
        return None
    if text and match_key(text) not in map(match_key, audio.path.parent.parts[-2:]):
        return None
    stem = audio.path.stem.encode(errors="backslashreplace").decode().replace("_", " ")
    names = (stem, re.sub(r"[ (-]*\d+\)?$", "", stem))
    return next(
        (name for name in names if re.search(r"[^\W\d]", name) and lang.meant_by(name)), None
    )


def unknown_destinations(calls: RecordingList, lang: Lang, path: Path | None) -> list[Problem]:
    stated = {each.destination for each in calls.recordings if each.destination}
    unknown = sorted(each for each in stated if not lang.meant_by(each))
    cause = f"destinations that are not one person's name or extension: {some_of(unknown)}"
    return [Problem(cause, path)] if unknown else []
