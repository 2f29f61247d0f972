"""Transcribed sentences as MFCCs, a batch at a time, for alignment and training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pronlearn.acoustic.batches import Batch, read_batch
from pronlearn.acoustic.gmm import cmvn
from pronlearn.acoustic.gmm.front_end import FrontEnd
from pronlearn.acoustic.interface import mapped
from pronlearn.base.errors import Problem
from pronlearn.formats.recordings import Recording


@dataclass(frozen=True, eq=False)
class Cepstra:
    """`mean` and `variance` are those of the speaker's raw MFCCs."""

    recording: Recording
    mfcc: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    transform: np.ndarray | None = None  # the speaker's fMLLR

    @property
    def speaker(self) -> str:
        return self.recording.speaker or self.recording.id

    def features(self, front_end: FrontEnd, adapted: bool = True) -> np.ndarray:
        plain = front_end.transform(self.mfcc, self.mean, self.variance)
        return mapped(plain, self.transform if adapted else None)


def compute_mfccs(
    batch: Batch, front_end: FrontEnd, telephone: bool, problems: list[Problem]
) -> list[np.ndarray]:
    return [front_end.mfcc(a.samples, a.rate) for a in read_batch(batch, telephone, problems)]


def normalised_by_speaker(
    batch: Batch, mfccs: Sequence[np.ndarray], mean: np.ndarray | None, variance: np.ndarray | None
) -> list[Cepstra]:
    """Those with frames. A speaker's statistics span the batch, smoothed towards the given."""
    heard = [(r, r.speaker or r.id, m) for r, m in zip(batch, mfccs, strict=True) if len(m)]
    sums: dict[str, np.ndarray] = {}
    for _, speaker, mfcc in heard:
        sums[speaker] = sums.get(speaker, 0) + cmvn.moment_sums(mfcc)
    return [
        Cepstra(r, mfcc, *cmvn.of_speaker(sums[speaker], mean, variance))
        for r, speaker, mfcc in heard
    ]
