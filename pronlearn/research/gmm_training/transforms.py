"""The two linear transforms in final.mat: LDA on spliced frames, then MLLT."""

from dataclasses import dataclass, replace

import numpy as np

from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.research.gmm_training.clustering import sum_by
from pronlearn.research.gmm_training.corpus import AlignedBatch
from pronlearn.research.gmm_training.estimation import gather_with_best

_MLLT_FRAME_STEP = 4  # neighbouring frames tell it little more
_MLLT_SWEEPS = 50
_RIDGE = 1e-6  # keeps the covariances of a tiny corpus invertible


@dataclass(frozen=True, eq=False)
class LdaStatistics:
    by_pdf: np.ndarray  # [pdfs, dim + 1]: sums of x and 1
    scatter: np.ndarray  # the sum of x xᵀ

    def __add__(self, other: "LdaStatistics") -> "LdaStatistics":
        return LdaStatistics(self.by_pdf + other.by_pdf, self.scatter + other.scatter)


@dataclass(frozen=True, eq=False)
class MlltStatistics:
    frames: int
    scatters: np.ndarray  # [d] is the sum of (x − μ)(x − μ)ᵀ / σ²[d]

    def __add__(self, other: "MlltStatistics") -> "MlltStatistics":
        return MlltStatistics(self.frames + other.frames, self.scatters + other.scatters)


def gather_lda(model: KaldiModel, batch: AlignedBatch) -> LdaStatistics:
    speech = _is_speech(model, batch)
    spliced = [model.front_end.spliced(u.mfcc, u.mean, u.variance) for u in batch.utterances]
    frames = np.concatenate(spliced)[speech].astype(np.float64)
    pdfs = model.transitions.pdf_of_id[batch.transition_ids(model)[speech]]
    by_pdf = sum_by(pdfs, np.column_stack([frames, np.ones(len(frames))]), model.gmms.num_pdfs)
    return LdaStatistics(by_pdf, frames.T @ frames)


def estimate_lda(statistics: LdaStatistics, dim: int) -> np.ndarray:
    """The `dim` directions that best separate the pdfs, each with unit variance within a pdf."""
    from scipy.linalg import eigh

    seen = statistics.by_pdf[statistics.by_pdf[:, -1] > 0]
    sums, counts = seen[:, :-1], seen[:, -1:]
    mean, of_means = sums.sum(axis=0) / counts.sum(), (sums / counts).T @ sums
    between = of_means / counts.sum() - np.outer(mean, mean)
    within = (statistics.scatter - of_means) / counts.sum() + _RIDGE * np.eye(len(mean))
    directions = eigh(between, within)[1][:, ::-1][:, :dim].T
    # An eigenvector's sign is arbitrary.
    signs = np.sign(directions[np.arange(dim), np.abs(directions).argmax(axis=1)])
    return np.ascontiguousarray(directions * signs[:, None], np.float32)


def gather_mllt(model: KaldiModel, batch: AlignedBatch) -> MlltStatistics:
    chosen = np.flatnonzero(_is_speech(model, batch))[::_MLLT_FRAME_STEP]
    frames = batch.features(model)[chosen]
    _, best = gather_with_best(model, frames, batch.transition_ids(model)[chosen])
    residuals = (frames - model.gmms.means[best]).astype(np.float32)
    scatters = [(residuals.T * weights) @ residuals for weights in model.gmms.inv_vars[best].T]
    return MlltStatistics(len(frames), np.array(scatters, np.float64))


def estimate_mllt(statistics: MlltStatistics) -> np.ndarray:
    """The square transform under which diagonal covariances fit best, found row by row."""
    transform = np.eye(len(statistics.scatters))
    inverses = np.linalg.inv(statistics.scatters / statistics.frames + _RIDGE * transform)
    for _ in range(_MLLT_SWEEPS):
        for row, inverse in enumerate(inverses):
            cofactors = np.linalg.inv(transform)[:, row]
            direction = inverse @ cofactors
            transform[row] = direction / np.sqrt(cofactors @ direction)
    return transform


def transformed(model: KaldiModel, transform: np.ndarray) -> KaldiModel:
    """`model` with `transform` applied to its features and its means."""
    gmms, front_end = model.gmms, model.front_end
    assert front_end.lda is not None
    means = gmms.means @ transform.T
    return replace(
        model,
        front_end=replace(front_end, lda=(transform @ front_end.lda).astype(np.float32)),
        gmms=Gmms.from_moments(gmms.offsets, gmms.weights, means, gmms.variances),
    )


def _is_speech(model: KaldiModel, batch: AlignedBatch) -> np.ndarray:
    return np.asarray(batch.alignment[:, 1] != model.phone_set.silence)
