"""A recording, and what the kinds of list share: ids, paths and times."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio_source import AudioSource
from pronlearn.formats.clock import seconds


@dataclass(frozen=True, slots=True)
class Recording:
    id: str  # unique in its list, without white space
    audio: AudioSource
    text: str | None = None  # what was said, if known
    speaker: str | None = None
    destination: str | None = None  # where a call finally went: a name or an extension
    is_checked: bool = False  # whether a person has corrected the text, so that it can be trusted


@dataclass(frozen=True, slots=True)
class RecordingList:
    recordings: list[Recording]
    problems: list[Problem]  # one for each recording that was left out
    notes: list[Problem] = field(default_factory=list)  # how the list was read

    def on_channel(self, channel: int | None) -> "RecordingList":
        """For the recordings that have several channels and name none."""
        if channel is None:
            return self
        moved = [
            replace(r, audio=replace(r.audio, default_channel=channel)) for r in self.recordings
        ]
        return replace(self, recordings=moved)


def joined_lists(lists: Mapping[Path, RecordingList]) -> RecordingList:
    """As one list. An id then starts with the name of the file or folder that it came from."""
    if len(lists) == 1:
        return next(iter(lists.values()))
    by_audio = {
        (recording.audio, recording.text): (f"{path.absolute().stem}-{recording.id}", recording)
        for path, listed in lists.items()
        for recording in listed.recordings
    }
    ids = unique_ids(key for key, _ in by_audio.values())
    return RecordingList(
        [replace(each, id=key) for key, (_, each) in zip(ids, by_audio.values(), strict=True)],
        [problem for listed in lists.values() for problem in listed.problems],
        [note for listed in lists.values() for note in listed.notes],
    )


def token(text: str) -> str:
    """`text` as one field of a Kaldi table."""
    printable = text.encode("utf-8", "backslashreplace").decode()
    return "_".join(unicodedata.normalize("NFC", printable).split())


def unique_ids(names: Iterable[str]) -> Iterator[str]:
    """The names as ids, with -2, -3 ... after those that repeat."""
    repeats: dict[str, int] = {}
    for name in names:
        chosen = base = token(name) or "recording"
        while chosen in repeats:
            repeats[base] += 1
            chosen = f"{base}-{repeats[base]}"
        repeats[chosen] = 1
        yield chosen


class Locator:
    """Finds a listed file in the first of some folders that has it."""

    def __init__(self, folders: Iterable[Path], fallback: Path) -> None:
        self._folders = list(dict.fromkeys(f"{folder.absolute()}/" for folder in folders))
        self._fallback = fallback.absolute()

    def __call__(self, name: str) -> Path:
        return self.find(name) or self._fallback / name

    def find(self, name: str) -> Path | None:
        # Plain strings: pathlib would take most of the time of reading a long list.
        for spelling in self._spellings(name):
            for folder in ("",) if os.path.isabs(spelling) else self._folders:  # noqa: PTH117
                if os.path.exists(folder + spelling):  # noqa: PTH110
                    return Path(folder + spelling)
        return None

    @staticmethod
    def _spellings(name: str) -> Iterator[str]:
        yield name
        # Typed in quotes or on Windows; or stored with decomposed accents, as macOS does.
        plain = os.path.expanduser(name.strip("\"'").replace("\\", "/").replace("\0", ""))  # noqa: PTH111
        for spelling in dict.fromkeys((plain, unicodedata.normalize("NFD", plain))):
            if spelling and spelling != name:
                yield spelling


def segment(source: AudioSource, start: str, end: str, channel: str = "") -> AudioSource:
    """The part of `source` that a row's cells give. An end of -1 is the end of the audio."""
    first, last = seconds(start), seconds(end)
    if first < 0 or (last <= first and last != -1):
        raise InputError(f"the times {start} to {end} are not a stretch of audio")
    if channel and not re.fullmatch("[0-9]{1,3}|[AB]", channel):
        raise InputError(f"the channel {channel[:20]!r} is not a number from 0")
    index = ("AB".index(channel) if channel.isalpha() else int(channel)) if channel else None
    part = source.cut(first, None if last == -1 else last, index)
    if part.is_empty:
        raise InputError(f"the pipe's audio ends before {start} s")
    return part
