"""GMM log-likelihoods, computed for a block of frames at a time and only when a search asks.

A call takes 1.5 to 1.9 times the CPU time with NumPy, or 1.1 if BLAS is held to one thread.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from pronlearn.acoustic import simd
from pronlearn.acoustic.frame_scores import prepare
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.simd import LANES
from pronlearn.base.compiled import kernel


class Gaussians(NamedTuple):
    """Gaussian g scores x as peak[g] - sum over d of (x[d] * terms[g, d, 0] + terms[g, d, 1])²."""

    offsets: np.ndarray  # pdf i owns Gaussians offsets[i] to offsets[i + 1]
    peak: np.ndarray
    terms: np.ndarray  # padded to an even number of dimensions
    largest_mixture: int


class Likelihoods(NamedTuple):
    """One recording's values[pdf, frame], valid where ready[frame // LANES, pdf]."""

    gaussians: Gaussians
    blocks: np.ndarray  # features, as [block, dimension, frame within the block]
    values: np.ndarray
    ready: np.ndarray
    scratch: np.ndarray
    frames: int

    def matrix(self) -> np.ndarray:
        _fill_all(self)
        return self.values[:, : self.frames]

    def best(self) -> np.ndarray:
        return np.asarray(self.matrix().max(axis=0))


def gaussians_of(model: KaldiModel) -> Gaussians:
    gmms = model.gmms
    count, dimension = gmms.inv_vars.shape
    scale = np.sqrt(0.5 * gmms.inv_vars)
    shift = -0.5 * gmms.means_invvars / scale
    terms = np.zeros((count, dimension + dimension % 2, 2), np.float32)
    terms[:, :dimension, 0] = scale
    terms[:, :dimension, 1] = shift
    peak = gmms.gconsts + np.square(shift).sum(axis=1, dtype=np.float64)
    offsets = np.array(gmms.offsets, np.int32)
    return Gaussians(offsets, peak.astype(np.float32), terms, int(np.diff(offsets).max()))


def likelihoods_of(gaussians: Gaussians, features: np.ndarray) -> Likelihoods:
    frames, dimension = features.shape
    count = -(-frames // LANES)
    padded = np.zeros((count * LANES, gaussians.terms.shape[1]), np.float32)
    padded[:frames, :dimension] = features
    blocks = simd.aligned(count, padded.shape[1], LANES)
    blocks[:] = padded.reshape(count, LANES, padded.shape[1]).transpose(0, 2, 1)
    pdfs = len(gaussians.offsets) - 1
    # An odd number of cache lines a row spreads one frame's values over all cache sets.
    values = simd.aligned(pdfs, count * LANES + simd.CACHE_LINE_FLOATS)
    scratch = simd.aligned(gaussians.largest_mixture, LANES)
    return Likelihoods(gaussians, blocks, values, np.zeros((count, pdfs), bool), scratch, frames)


@kernel()
def fill(likelihoods: Likelihoods, block: int, pdf: int) -> None:
    offsets, peak, terms, _ = likelihoods.gaussians
    blocks, scratch = likelihoods.blocks, likelihoods.scratch
    dimension = terms.shape[1]
    first, count = offsets[pdf], offsets[pdf + 1] - offsets[pdf]
    zero = simd.broadcast(0.0)
    best = simd.broadcast(-np.inf)
    for component in range(count):
        g = np.uintp(first + component)
        even = odd = zero  # two sums, so that neither waits for the other
        for half in range(dimension // 2):
            d, e = np.uintp(2 * half), np.uintp(2 * half + 1)
            at = (block * dimension + 2 * half) * LANES
            x = simd.load(blocks, at)
            x = simd.multiply_add(x, simd.broadcast(terms[g, d, 0]), simd.broadcast(terms[g, d, 1]))
            even = simd.multiply_add(x, x, even)
            y = simd.load(blocks, at + LANES)
            y = simd.multiply_add(y, simd.broadcast(terms[g, e, 0]), simd.broadcast(terms[g, e, 1]))
            odd = simd.multiply_add(y, y, odd)
        score = simd.subtract(simd.broadcast(peak[g]), simd.add(even, odd))
        simd.store(scratch, component * LANES, score)
        best = simd.maximum(best, score)
    total = zero
    for component in range(count):
        below_best = simd.subtract(simd.load(scratch, component * LANES), best)
        total = simd.add(total, simd.exp(below_best))
    at = pdf * likelihoods.values.shape[1] + block * LANES
    simd.store(likelihoods.values, at, simd.add(best, simd.log(total)))
    likelihoods.ready[block, pdf] = True


@kernel()
def _fill_all(likelihoods: Likelihoods) -> None:
    ready = likelihoods.ready
    for pdf in range(ready.shape[1]):
        for block in range(ready.shape[0]):
            if not ready[block, pdf]:
                fill(likelihoods, block, pdf)


@overload(prepare)
def _fill_on_demand(scores: Any, frame: Any, pdfs: Any) -> Callable | None:
    def fill_block(scores: Any, frame: Any, pdfs: Any) -> None:
        ready = scores.ready[frame // LANES]
        for pdf in pdfs:
            if not ready[pdf]:
                fill(scores, frame // LANES, np.intp(pdf))

    return fill_block if scores.instance_class is Likelihoods else None
