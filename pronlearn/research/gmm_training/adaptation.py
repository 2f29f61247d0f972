"""The two parts of speaker-adapted training: the speakers' transforms, and final.alimdl."""

import numpy as np

from pronlearn.acoustic.gmm.fmllr import SILENCE_WEIGHT, estimate_fmllr
from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.research.gmm_training.clustering import sum_by
from pronlearn.research.gmm_training.corpus import AlignedBatch
from pronlearn.research.gmm_training.estimation import gather_with_best

_FEWEST_FRAMES = 10  # of a Gaussian; with fewer it stays as it is
_LEAST_VARIANCE = 1e-3


def speaker_transforms(model: KaldiModel, batch: AlignedBatch) -> dict[str, np.ndarray]:
    """For the speakers with enough speech in the batch."""
    adapted, plain = batch.features(model), batch.features(model, adapted=False)
    pdfs = model.transitions.pdf_of_id[batch.transition_ids(model)]
    weights = np.where(batch.alignment[:, 1] == model.phone_set.silence, SILENCE_WEIGHT, 1)
    speakers = np.repeat(
        [u.speaker for u in batch.utterances], [len(u.mfcc) for u in batch.utterances]
    )
    transforms = {}
    for speaker in dict.fromkeys(u.speaker for u in batch.utterances):
        own = speakers == speaker
        found = estimate_fmllr(
            model.gmms, plain[own], pdfs[own], weights[own], (model.gmms, adapted[own])
        )
        if found is not None:
            transforms[speaker] = found
    return transforms


def gather_unadapted(model: KaldiModel, batch: AlignedBatch) -> np.ndarray:
    """A row a Gaussian: the sums of x, x² and 1, unadapted, of the frames that it fits best."""
    _, best = gather_with_best(model, batch.features(model), batch.transition_ids(model))
    plain = batch.features(model, adapted=False).astype(float)
    return sum_by(
        best, np.column_stack([plain, plain**2, np.ones(len(plain))]), len(model.gmms.weights)
    )


def first_pass_gmms(gmms: Gmms, sums: np.ndarray) -> Gmms:
    """The same Gaussians, moved to where the unadapted frames are."""
    counts = sums[:, -1:]
    means, squares = np.split(sums[:, :-1] / np.maximum(counts, 1), 2, axis=1)
    variances = np.maximum(squares - means**2, _LEAST_VARIANCE)
    enough = counts >= _FEWEST_FRAMES
    moments = np.where(enough, means, gmms.means), np.where(enough, variances, gmms.variances)
    return Gmms.from_moments(gmms.offsets, gmms.weights, *moments)
