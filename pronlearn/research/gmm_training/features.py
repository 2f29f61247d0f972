"""A corpus's MFCCs on disk, a file a batch, so that no step holds them all."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pronlearn.acoustic.batches import Batch, in_batches, report_skipped
from pronlearn.acoustic.gmm.cmvn import moment_sums, moments
from pronlearn.acoustic.gmm.front_end import RECIPE_MFCC, FrontEnd
from pronlearn.acoustic.gmm.options import MfccOptions
from pronlearn.acoustic.gmm.sentences import Cepstra, compute_mfccs, normalised_by_speaker
from pronlearn.base.atomic import replacing, write_text
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.executor import Executor
from pronlearn.formats.recordings import Recording
from pronlearn.formats.telephone import RATE

# Telephone lines pass little outside this band.
TELEPHONE_MFCC = MfccOptions(
    sample_frequency=float(RATE), low_freq=100.0, high_freq=3700.0, use_energy=False
)

_INDEX, _VERSION = "features.json", 1
_REMEDY = "Run `pronlearn train features` again."


@dataclass(frozen=True, eq=False)
class StoredBatch:
    """`chosen` are the ids to train on; the others still count towards their speakers' means."""

    number: int
    path: Path
    recordings: Batch
    chosen: frozenset[str]

    def load(self, mean: np.ndarray | None, variance: np.ndarray | None) -> list[Cepstra]:
        try:
            with self.path.open("rb") as file, np.load(file) as stored:
                mfccs = np.split(stored["mfcc"], np.cumsum(stored["frames"])[:-1])
            utterances = normalised_by_speaker(self.recordings, mfccs, mean, variance)
        except (FileNotFoundError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            raise InputError("missing or damaged", self.path, remedy=_REMEDY) from None
        return [utterance for utterance in utterances if utterance.recording.id in self.chosen]


@dataclass(frozen=True, eq=False)
class FeatureStore:
    directory: Path
    telephone: bool
    recordings: Sequence[Recording]
    frames: dict[str, int]  # by recording id; 0 for one that could not be read
    mean: np.ndarray
    variance: np.ndarray

    @property
    def front_end(self) -> FrontEnd:
        return _front_end(self.telephone)

    def batches(self, chosen: set[str]) -> list[StoredBatch]:
        return [
            StoredBatch(number, _batch_path(self.directory, number), batch, ids)
            for number, batch in enumerate(in_batches(self.recordings))
            if (ids := frozenset(r.id for r in batch if r.id in chosen))
        ]


def compute_features(
    recordings: Sequence[Recording], directory: Path, telephone: bool, executor: Executor
) -> FeatureStore:
    (directory / _INDEX).unlink(missing_ok=True)
    job = partial(_store_batch, directory.absolute(), telephone)
    batches = list(enumerate(in_batches(_by_speaker(recordings))))
    frames, total, skipped = [], np.zeros((3, 1)), []
    for lengths, sums, problems in executor.map(job, batches, "Computing MFCCs"):
        frames += lengths
        total = total + sums
        skipped += problems
    report_skipped(skipped)
    if not any(frames):
        raise InputError("none of the recordings could be read")
    mean, variance = moments(total)
    index = {
        "version": _VERSION,
        "telephone": telephone,
        "recordings": _digest(recordings),
        "mean": mean.tolist(),
        "variance": variance.tolist(),
        "frames": frames,
    }
    write_text(directory / _INDEX, json.dumps(index) + "\n")
    return open_features(recordings, directory)


def open_features(recordings: Sequence[Recording], directory: Path) -> FeatureStore:
    path, ordered = directory / _INDEX, _by_speaker(recordings)
    try:
        index = json.loads(path.read_bytes())
        if index["version"] != _VERSION:
            raise InputError(f"not version {_VERSION} of the format", path, remedy=_REMEDY)
        if index["recordings"] != _digest(recordings):
            raise InputError("these are the features of other recordings", path, remedy=_REMEDY)
        frames = {r.id: int(count) for r, count in zip(ordered, index["frames"], strict=True)}
        telephone = bool(index["telephone"])
        shape = (2, _front_end(telephone).options.num_ceps)
        mean, variance = np.array([index["mean"], index["variance"]], np.float32).reshape(shape)
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        raise InputError("missing or damaged", path, remedy=_REMEDY) from None
    return FeatureStore(directory.absolute(), telephone, ordered, frames, mean, variance)


def _front_end(telephone: bool) -> FrontEnd:
    return FrontEnd(TELEPHONE_MFCC if telephone else RECIPE_MFCC)


def _by_speaker(recordings: Sequence[Recording]) -> list[Recording]:
    return sorted(recordings, key=lambda recording: (recording.speaker or "", recording.id))


def _digest(recordings: Sequence[Recording]) -> str:
    ids = "\n".join(recording.id for recording in _by_speaker(recordings))
    return hashlib.sha256(ids.encode(errors="replace")).hexdigest()


def _batch_path(directory: Path, number: int) -> Path:
    return directory / f"mfcc.{number}.npz"


def _store_batch(
    directory: Path, telephone: bool, numbered: tuple[int, Batch]
) -> tuple[list[int], np.ndarray, list[Problem]]:
    number, batch = numbered
    problems: list[Problem] = []
    mfccs = compute_mfccs(batch, _front_end(telephone), telephone, problems)
    frames, joined = [len(mfcc) for mfcc in mfccs], np.concatenate(mfccs)
    with replacing(_batch_path(directory, number)) as scratch:
        np.savez(scratch, mfcc=joined, frames=frames)
    return frames, moment_sums(joined), problems
