"""Lists of recordings: a Kaldi data directory, a manifest, LibriSpeech, voicemail or folders."""

import re
from pathlib import Path

from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio_source import is_audio_name
from pronlearn.formats.recordings.data_dir import read_data_dir, write_data_dir
from pronlearn.formats.recordings.folders import read_folder
from pronlearn.formats.recordings.librispeech import is_subset, read_subset
from pronlearn.formats.recordings.manifest import read_manifest
from pronlearn.formats.recordings.recording import Recording, RecordingList
from pronlearn.formats.recordings.transcribed import audio_beside, read_transcribed
from pronlearn.formats.recordings.voicemail import read_spool

__all__ = ["Recording", "RecordingList", "read_recordings", "write_data_dir"]

_MANIFESTS = [
    *(
        f"{stem}.{kind}"
        for stem in ("manifest", "metadata")
        for kind in ("csv", "tsv", "xlsx", "jsonl", "json")
    ),
    "validated.tsv",  # Common Voice's
]


def read_recordings(
    path: Path,
    allow_commands: bool = False,
    channel: int | None = None,
) -> RecordingList:
    """The recordings that `path` lists. No audio is opened and no command is run.

    A fault in one row costs that recording alone, and is among the result's problems.
    """
    if not path.exists():
        raise InputError("no such file or folder", path)
    if path.is_file() and path.name in ("wav.scp", "text", "segments", "utt2spk"):
        found = read_data_dir(path.parent, allow_commands)
    elif (path / "wav.scp").exists():
        found = read_data_dir(path, allow_commands)
    elif manifest := next(filter(_is_manifest, (path / name for name in _MANIFESTS)), None):
        found = read_manifest(manifest)
        found.notes.append(Problem(f"the recordings are those that {manifest.name} lists", path))
    elif path.suffix == ".scp" or any((path / name).is_file() for name in ("text", "utt2spk")):
        remedy = "Give a folder with a wav.scp, whose lines are an id and an audio file."
        raise InputError("this is not a whole Kaldi data directory", path, remedy=remedy)
    elif is_subset(path):
        found = RecordingList(read_subset(path), [])
    elif parts := _subfolders_with_manifests(path):
        cause = "this is not a list of recordings, but its folders have their own"
        raise InputError(cause, path, remedy=f"Give each that you want, such as {parts[-1]}.")
    elif spool := read_spool(path):
        found = spool
    elif _is_transcript(path):
        found = RecordingList([read_transcribed(path)], [])
    elif path.is_dir() or is_audio_name(path.name):
        found = read_folder(path)
    else:
        found = read_manifest(path)
    if not found.recordings and not found.problems:
        remedy = "Give a Kaldi data directory, a CSV manifest, or a folder of audio per name."
        cause = "; ".join(["there are no recordings here", *(note.cause for note in found.notes)])
        raise InputError(cause, path, remedy=remedy)
    return found.on_channel(channel)


def _subfolders_with_manifests(path: Path) -> list[Path]:
    """They may be a training and a test set, which must not be read as one."""
    found = sorted(each for each in path.glob("*/[mv]*.*") if each.name in _MANIFESTS)
    return [each.parent for each in found if each.is_file() and _mentions_audio(each)]


def _is_transcript(path: Path) -> bool:
    suffix = path.suffix.lower() if path.is_file() else ""
    could_be = suffix in (".txt", ".json") and audio_beside(path) and not _mentions_audio(path)
    return bool(could_be) or suffix in (".srt", ".vtt")


def _is_manifest(path: Path) -> bool:
    """A metadata.json is as often about something else."""
    return path.is_file() and (path.suffix != ".json" or _mentions_audio(path))


def _mentions_audio(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2**16).replace(b"\0", b"").decode(errors="replace")
    return any(map(is_audio_name, re.split(r'[",;|\s]', start)))
