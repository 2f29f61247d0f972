"""Transcribed sentences a batch at a time, as training and alignment go through them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from pronlearn.base.console import log
from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio import Audio, read_audio
from pronlearn.formats.audio_line import through_telephone
from pronlearn.formats.recordings import Recording
from pronlearn.formats.telephone import RATE
from pronlearn.phonetics.normalise import split_words, word_key
from pronlearn.phonetics.phones import Lexicon

# Fixed, so that sums are taken in the same order whatever the number of workers.
_BATCH_RECORDINGS = 64
_PROBLEMS_SHOWN = 10

Batch: TypeAlias = tuple[Recording, ...]


def in_batches(recordings: Sequence[Recording]) -> list[Batch]:
    starts = range(0, len(recordings), _BATCH_RECORDINGS)
    return [tuple(recordings[start : start + _BATCH_RECORDINGS]) for start in starts]


def spoken_words(recording: Recording) -> list[str]:
    """The transcript as keys of a lexicon."""
    return [word_key(word) for word in split_words(recording.text or "")]


def read_batch(batch: Batch, telephone: bool, problems: list[Problem]) -> Iterator[Audio]:
    """A recording that cannot be read has no samples, and adds to `problems`."""
    for recording in batch:
        try:
            audio = read_audio(recording.audio)
        except InputError as error:
            problems.append(error.problem)
            yield Audio(np.zeros(0, np.float32), RATE)
        else:
            if audio.note:
                log.warning("warning: %s: %s", recording.audio, audio.note)
            yield through_telephone(audio) if telephone else audio


def transcript_problem(recording: Recording, lexicon: Lexicon) -> Problem | None:
    words = spoken_words(recording)
    if not words:
        return Problem(f"{recording.id} has no transcript")
    unknown = next((word for word in words if not lexicon.get(word)), None)
    return Problem(f"{recording.id}: {unknown!r} is not in the lexicon") if unknown else None


def report_skipped(problems: Iterable[Problem]) -> None:
    problems = list(problems)
    for problem in problems[:_PROBLEMS_SHOWN]:
        log.warning("Skipped: %s", problem)
    if len(problems) > _PROBLEMS_SHOWN:
        log.warning("Skipped %d recordings in all.", len(problems))
