"""Scores each frame by the one mixture that it is aligned to, for training and adaptation."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pronlearn.acoustic.gmm.gmms import Gmms

# A Gaussian this many nats below the best of its mixture adds nothing to a float32 sum.
_NEGLIGIBLE = 16.0


class AlignedScores(NamedTuple):
    log_likelihoods: np.ndarray  # [frame]
    posteriors: csr_array  # [frame, Gaussian], within the frame's pdf
    best: np.ndarray  # [frame]: its likeliest Gaussian


def with_powers(features: np.ndarray) -> np.ndarray:
    """[x, x², 1] for each frame x."""
    return np.hstack([features, features**2, np.ones_like(features[:, :1])])


def score_aligned(gmms: Gmms, features: np.ndarray, pdfs: np.ndarray) -> AlignedScores:
    """`pdfs` has the pdf of each row of `features`."""
    order = np.argsort(pdfs, kind="stable")
    in_order, sizes = np.argsort(order), np.diff(gmms.offsets)[pdfs[order]]
    scores = _sorted_scores(gmms, features[order], pdfs[order])
    starts = np.cumsum(sizes) - sizes
    peaks = np.maximum.reduceat(scores, starts)
    scores -= np.repeat(peaks, sizes)

    kept = np.flatnonzero(scores > -_NEGLIGIBLE)
    frames = np.repeat(np.arange(len(sizes)), sizes)[kept]
    gaussians = kept + (gmms.offsets[pdfs[order]] - starts)[frames]
    shares = np.exp(scores[kept])
    totals = np.bincount(frames, shares)
    best, is_peak = np.empty(len(sizes), np.int32), scores[kept] == 0
    best[frames[is_peak]] = gaussians[is_peak]
    shape = len(sizes), len(gmms.weights)
    posteriors = csr_array((shares / totals[frames], (order[frames], gaussians)), shape)
    return AlignedScores((peaks + np.log(totals))[in_order], posteriors, best[in_order])


def _sorted_scores(gmms: Gmms, features: np.ndarray, pdfs: np.ndarray) -> np.ndarray:
    """Each frame's scores in turn, in one flat array. `pdfs` are sorted."""
    weights = np.column_stack([gmms.means_invvars, -gmms.inv_vars / 2, gmms.gconsts])
    frames, firsts = with_powers(features), np.searchsorted(pdfs, np.arange(gmms.num_pdfs + 1))
    spans = zip(pairwise(firsts.tolist()), pairwise(gmms.offsets.tolist()), strict=True)
    by_pdf = [frames[slice(*own)] @ weights[slice(*mixture)].T for own, mixture in spans]
    return np.concatenate(by_pdf, axis=None)
