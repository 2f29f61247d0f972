"""Kaldi data directories: wav.scp, and text, utt2spk and segments where present."""

import os
import re
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pronlearn.base import atomic
from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio_source import AudioSource
from pronlearn.formats.pipes import plain_source, wave_command
from pronlearn.formats.recordings.recording import (
    Locator,
    Recording,
    RecordingList,
    segment,
    token,
    unique_ids,
)
from pronlearn.formats.text import read_text, split_lines

_ARCHIVE = re.compile(r"(.+):([0-9]{1,18})")


class _Table:
    """A Kaldi table: each line is a key, then its value. A file that is absent is empty."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.exists = os.path.lexists(path)
        self.rows: dict[str, tuple[int, str]] = {}
        self._conflicts: dict[str, int] = {}
        text = read_text(path) if self.exists else ""
        for number, line in enumerate(split_lines(text, path), 1):
            if fields := line.split(None, 1):
                value = fields[1].rstrip() if len(fields) > 1 else ""
                earlier = self.rows.setdefault(fields[0], (number, value))[1]
                if earlier is not value and earlier.split() != value.split():
                    self._conflicts.setdefault(fields[0], number)

    def get(self, key: str) -> str:
        if key in self._conflicts:
            cause = f"it is listed differently on line {self.rows[key][0]}"
            raise InputError(cause, self.path, self._conflicts[key], "Keep one of the two.")
        return self.rows[key][1] if key in self.rows else ""

    def fault(self, key: str, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, self.path, self.rows[key][0], remedy)


class _Sources:
    """Each recording's audio, from wav.scp and segments."""

    def __init__(self, directory: Path, allow_commands: bool) -> None:
        self._files = _Table(directory / "wav.scp")
        if not self._files.exists:
            raise InputError("no such file", self._files.path)
        self._segments = _Table(directory / "segments")
        self.index = self._segments if self._segments.rows else self._files
        # A linked directory has two parents: the one it is named under, and its real one.
        parents = (Path(os.path.abspath(directory)).parent, directory.resolve().parent)  # noqa: PTH100
        self._locate = Locator((Path(), directory, *parents), directory)
        self._allow_commands = allow_commands
        self._cut_files: dict[str, AudioSource] = {}

    def get(self, key: str) -> AudioSource:
        if self.index is self._files:
            return self._whole(key)
        fields = self._segments.get(key).split()
        if len(fields) not in (3, 4):
            remedy = "Write: id, the id in wav.scp, start, end, and a channel if needed."
            raise self._segments.fault(key, f"the line has {len(fields) + 1} fields", remedy)
        file, *times = fields
        if file not in self._files.rows:
            raise self._segments.fault(key, f"wav.scp has no entry {file}")
        if file not in self._cut_files:
            self._cut_files[file] = self._whole(file)
        try:
            return segment(self._cut_files[file], *times)
        except InputError as error:
            raise self._segments.fault(key, error.problem.cause) from None

    def _whole(self, key: str) -> AudioSource:
        value = self._files.get(key)
        if not value.strip("| "):
            raise self._files.fault(key, "no audio file follows the id")
        if value.endswith("|"):
            command = value[:-1].rstrip()
            if source := plain_source(command, self._locate):
                return source
            if self._allow_commands:
                return AudioSource(command=command)
            cause = f"the command {command[:200]!r} does more than decode a file, so it was not run"
            raise self._files.fault(key, cause, "If you trust it, add --allow-commands.")
        if (entry := _ARCHIVE.fullmatch(value)) and not self._locate.find(value):
            return AudioSource(self._locate(entry[1]), int(entry[2]))
        return AudioSource(self._locate(value))


def read_data_dir(directory: Path, allow_commands: bool) -> RecordingList:
    sources = _Sources(directory, allow_commands)
    texts = _Table(directory / "text")
    speakers = _Table(directory / "utt2spk")
    if not speakers.exists:
        for speaker, (line, keys) in _Table(directory / "spk2utt").rows.items():
            speakers.rows.update(dict.fromkeys(keys.split(), (line, speaker)))
    found = RecordingList([], [])
    for key in sources.index.rows:
        try:
            text, speaker = " ".join(texts.get(key).split()), speakers.get(key)
            # Kaldi's way to say that the speaker is unknown is to repeat the recording's id.
            known = token(speaker) if speaker and speaker != key else None
            found.recordings.append(Recording(key, sources.get(key), text or None, known))
        except InputError as error:
            found.problems.append(replace(error.problem, cause=f"{key}: {error.problem.cause}"))
    for key, (line, _) in texts.rows.items():
        if key not in sources.index.rows:
            cause = f"{key}: it has a transcript, but no entry in {sources.index.path.name}"
            found.problems.append(Problem(cause, texts.path, line))
    return found


def write_data_dir(directory: Path, recordings: Iterable[Recording]) -> None:
    """Write the tables as Kaldi wants them, in place of any that are there.

    A relative audio path stays relative, so that a task can be moved.
    """
    ordered = _in_kaldis_order(list(recordings))
    speakers = {r.id: token(r.speaker or r.id) for r in ordered}
    by_speaker: dict[str, list[str]] = {}
    for key, speaker in speakers.items():
        by_speaker.setdefault(speaker, []).append(key)
    tables = {
        "text": {r.id: " ".join(r.text.split()) for r in ordered if r.text},
        "utt2spk": speakers,
        "spk2utt": {speaker: " ".join(keys) for speaker, keys in by_speaker.items()},
        **_audio_tables(ordered),
    }
    kept = [name for name, rows in tables.items() if rows or name not in ("text", "segments")]
    with ExitStack() as stack:  # no file is replaced until all are written, and wav.scp last
        for name in reversed(kept):
            text = "".join(f"{key} {value}\n" for key, value in sorted(tables[name].items()))
            scratch = stack.enter_context(atomic.replacing(directory / name))
            scratch.write_text(text, "utf-8", "surrogateescape")
        for name in tables.keys() - kept:
            (directory / name).unlink(missing_ok=True)


def _audio_tables(recordings: list[Recording]) -> dict[str, dict[str, str]]:
    if not any(r.audio.is_segment or r.audio.channel is not None for r in recordings):
        return {"segments": {}, "wav.scp": {r.id: _scp_value(r.audio) for r in recordings}}
    wholes = [replace(r.audio, start=None, end=None, channel=None) for r in recordings]
    distinct = list(dict.fromkeys(wholes))
    names = unique_ids(source.path.stem if source.path else "pipe" for source in distinct)
    files = dict(zip(distinct, names, strict=True))
    segments = {}
    for recording, whole in zip(recordings, wholes, strict=True):
        audio = recording.audio
        channel = "" if audio.channel is None else f" {audio.channel}"
        segments[recording.id] = f"{files[whole]} {audio.start or 0} {audio.end or -1}{channel}"
    return {
        "segments": segments,
        "wav.scp": {files[source]: _scp_value(source) for source in files},
    }


def _in_kaldis_order(recordings: list[Recording]) -> list[Recording]:
    """Kaldi needs the order of the ids to sort the speakers too.

    Where it would not, each id gets its speaker as a prefix.
    """
    ordered = sorted(recordings, key=lambda recording: recording.id)
    speakers = [token(each.speaker or each.id) for each in ordered]
    if speakers == sorted(speakers):
        return ordered
    # No printable character sorts before this one.
    renamed = [replace(r, id=f"{token(r.speaker)}!{r.id}") if r.speaker else r for r in ordered]
    return sorted(renamed, key=lambda recording: recording.id)


def _scp_value(source: AudioSource) -> str:
    pipe = None if source.command or source.offset is not None else wave_command(source)
    value = f"{pipe} |" if pipe else source.origin
    if len(value.splitlines()) > 1:
        raise InputError(f"wav.scp cannot hold {value!r}, which has a line break")
    return value
