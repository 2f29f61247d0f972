"""One round of Viterbi training: gather statistics, re-estimate, add Gaussians."""

import heapq
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pronlearn.acoustic.gmm.aligned_scores import score_aligned, with_powers
from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.research.gmm_training.corpus import AlignedBatch

# Kaldi's values, from gmm-est and steps/train_deltas.sh.
_OCCUPANCY_POWER = 0.25
_FRAMES_PER_GAUSSIAN = 20
# In standard deviations. With Kaldi's 0.01 the two halves take many rounds to move apart.
_PERTURBATION = 0.1


@dataclass(frozen=True, eq=False)
class Statistics:
    sums: np.ndarray  # a row a Gaussian: its share of x, x² and 1
    transitions: np.ndarray  # counts by transition id
    log_likelihood: float

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(
            self.sums + other.sums,
            self.transitions + other.transitions,
            self.log_likelihood + other.log_likelihood,
        )

    @property
    def per_frame(self) -> float:
        return float(self.log_likelihood / self.transitions.sum())


def gather(model: KaldiModel, batch: AlignedBatch) -> Statistics:
    return gather_with_best(model, batch.features(model), batch.transition_ids(model))[0]


def gather_with_best(
    model: KaldiModel, features: np.ndarray, transition_ids: np.ndarray
) -> tuple[Statistics, np.ndarray]:
    """The statistics, and the likeliest Gaussian of each frame."""
    scores = score_aligned(model.gmms, features, model.transitions.pdf_of_id[transition_ids])
    sums = scores.posteriors.T @ with_powers(features)
    counts = np.bincount(transition_ids, minlength=len(model.transitions.log_probs))
    return Statistics(sums, counts, float(scores.log_likelihoods.sum())), scores.best


def re_estimate(model: KaldiModel, statistics: Statistics, gaussians: int, seed: int) -> KaldiModel:
    """Kaldi's maximum-likelihood update, and then splitting up to `gaussians` in all."""
    import kaldi_hmm_gmm as khg
    from _kaldi_hmm_gmm import mle_diag_gmm_update

    transitions = model.kaldi_transition_model()
    transitions.mle_update(statistics.transitions.astype(float), khg.MleTransitionUpdateConfig())
    log_probs = np.array(transitions.log_probs, np.float32)

    mixtures, dim, flags = model.kaldi_gmms(), model.gmms.dim, khg.str_to_gmm_flags("mvw")
    options = khg.MleDiagGmmOptions()
    for pdf, (start, end) in enumerate(pairwise(model.gmms.offsets.tolist())):
        mixture, sums = mixtures.get_pdf(pdf), statistics.sums[start:end]
        # Kaldi would leave so rare a mixture as it is too, but with a warning each time.
        if sums[:, -1].max() > options.min_gaussian_occupancy:
            accumulator = khg.AccumDiagGmm(mixture, flags)
            accumulator.occupancy = sums[:, -1]
            accumulator.mean_accumulator = sums[:, :dim]
            accumulator.variance_accumulator = sums[:, dim:-1]
            mle_diag_gmm_update(options, accumulator, flags, mixture)

    occupancy = np.add.reduceat(statistics.sums[:, -1], model.gmms.offsets[:-1])
    gmms = split(Gmms.from_kaldi(mixtures), occupancy, gaussians, seed)
    return replace(model, transitions=replace(model.transitions, log_probs=log_probs), gmms=gmms)


def split(gmms: Gmms, occupancy: np.ndarray, total: int, seed: int) -> Gmms:
    """Halve the heaviest Gaussians, as Kaldi does. Its own routine cannot be seeded."""
    sizes = _mixture_sizes(np.diff(gmms.offsets).tolist(), occupancy.tolist(), total)
    offsets = np.cumsum([0, *sizes])
    old = np.arange(len(gmms.weights))
    kept = old + np.repeat(offsets[:-1] - gmms.offsets[:-1], np.diff(gmms.offsets))
    weights = np.zeros(offsets[-1])
    means, variances = np.zeros((2, offsets[-1], gmms.dim))
    weights[kept], means[kept], variances[kept] = gmms.weights, gmms.means, gmms.variances
    random = np.random.RandomState(seed)
    for new in np.setdiff1d(np.arange(offsets[-1]), kept).tolist():
        first = offsets[np.searchsorted(offsets, new, "right") - 1]
        heaviest = first + weights[first:new].argmax()
        nudge = _PERTURBATION * np.sqrt(variances[heaviest]) * random.standard_normal(gmms.dim)
        weights[[heaviest, new]] = weights[heaviest] / 2
        means[new], variances[new] = means[heaviest] + nudge, variances[heaviest]
        means[heaviest] -= nudge
    return Gmms.from_moments(offsets, weights, means, variances)


def _mixture_sizes(sizes: list[int], occupancy: list[float], total: int) -> list[int]:
    """Grow `sizes` towards a power of each pdf's occupancy."""

    def entry(pdf: int) -> tuple[float, int]:
        return -(occupancy[pdf] ** _OCCUPANCY_POWER) / sizes[pdf], pdf

    neediest = sorted(map(entry, range(len(sizes))))
    spare = total - sum(sizes)
    while neediest and spare > 0:
        _, pdf = heapq.heappop(neediest)
        if (sizes[pdf] + 1) * _FRAMES_PER_GAUSSIAN < occupancy[pdf]:
            sizes[pdf] += 1
            spare -= 1
            heapq.heappush(neediest, entry(pdf))
    return sizes
