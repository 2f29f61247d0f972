"""Feature-space MLLR (Gales 1998): the affine map under which a speaker's frames fit best."""

import numpy as np

from pronlearn.acoustic.gmm.aligned_scores import score_aligned
from pronlearn.acoustic.gmm.gmms import Gmms

# Kaldi's values, from gmm-est-fmllr and steps/decode_fmllr.sh.
LEAST_FRAMES = 500
SILENCE_WEIGHT = 0.01
_ITERATIONS = 40


def estimate_fmllr(
    gmms: Gmms,
    features: np.ndarray,
    pdfs: np.ndarray,
    weights: np.ndarray,
    aligned_by: tuple[Gmms, np.ndarray],
) -> np.ndarray | None:
    """[A b], for y = A x + b; None if there is too little speech.

    A frame is shared among its pdf's Gaussians as `aligned_by` has it: mixtures of the same sizes
    as `gmms`, and the features that those score.
    """
    if (frames := weights.sum()) < LEAST_FRAMES:
        return None
    per_gaussian = np.hstack([gmms.means_invvars, gmms.inv_vars])
    expected = score_aligned(*aligned_by, pdfs).posteriors @ per_gaussian
    means, precisions = np.split(expected * weights[:, None], 2, axis=1)
    extended = np.column_stack([features, np.ones(len(features))])
    linear, quadratic = (
        means.T @ extended,
        np.array([(extended.T * p) @ extended for p in precisions.T]),
    )
    if np.linalg.cond(quadratic).max() > 1e12:  # as from copies of one short recording
        return None
    inverses, transform = np.linalg.inv(quadratic), np.eye(gmms.dim, gmms.dim + 1)
    for _ in range(_ITERATIONS):
        for row, (inverse, k) in enumerate(zip(inverses, linear, strict=True)):
            cofactors = np.append(np.linalg.inv(transform[:, :-1])[:, row], 0)
            e1, e2 = cofactors @ inverse @ cofactors, cofactors @ inverse @ k
            roots = (np.array([1, -1]) * np.sqrt(e2**2 + 4 * e1 * frames) - e2) / (2 * e1)
            gains = frames * np.log(np.abs(roots * e1 + e2)) - roots**2 * e1 / 2
            transform[row] = inverse @ (roots[gains.argmax()] * cofactors + k)
    return transform.astype(np.float32)
