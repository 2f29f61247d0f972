"""A LibriSpeech subset, in the corpus's own layout."""

from collections.abc import Iterator
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.recordings.recording import Recording
from pronlearn.formats.text import read_text

_AUDIO_SUFFIXES = (".flac", ".opus")
_TRANSCRIPTS = "*/*/[!.]*.trans.txt"
_UNPACK_AGAIN = "Unpack the subset again."


def is_subset(path: Path) -> bool:
    return path.is_dir() and any(path.glob(_TRANSCRIPTS))


def read_subset(subset_dir: Path) -> list[Recording]:
    transcripts = sorted(subset_dir.absolute().glob(_TRANSCRIPTS))
    if not transcripts:
        raise InputError(
            "found no SPEAKER/CHAPTER/*.trans.txt" if subset_dir.is_dir() else "no such folder",
            subset_dir,
            remedy="Name one subset's folder, such as LibriSpeech/train-clean-5.",
        )
    # A line that is there twice is one recording.
    return list({row.id: row for path in transcripts for row in _read_chapter(path)}.values())


def _read_chapter(transcript: Path) -> Iterator[Recording]:
    text = read_text(transcript)
    if not text.strip():
        raise InputError("the transcript is empty", transcript, remedy=_UNPACK_AGAIN)
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        key, *words = line.split()
        if not words:
            raise InputError(f"{key} has no transcript", transcript, number)
        candidates = [transcript.parent / (key + suffix) for suffix in _AUDIO_SUFFIXES]
        audio = next((path for path in candidates if path.is_file()), None)
        if audio is None:
            raise InputError(f"{key} has no .flac or .opus file", transcript, number, _UNPACK_AGAIN)
        yield Recording(key, AudioSource(audio), " ".join(words), transcript.parent.parent.name)
