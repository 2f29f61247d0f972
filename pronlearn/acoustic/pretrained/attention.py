"""Attention from a short clip to itself, and to the padding that Whisper expects after it.

The padding's keys and values hardly depend on the clip, so they are worked out once. Those just
after the clip are kept as they are. The rest are merged into clusters, each of which counts as
often as it has members.
"""

from typing import NamedTuple

import numpy as np

from pronlearn.acoustic import simd
from pronlearn.acoustic.neural.layers import multiply
from pronlearn.acoustic.simd import LANES
from pronlearn.base.compiled import kernel

HEAD_WIDTH = 64
_NEAR = 16  # frames after the clip that are not merged, at least
_CLUSTERS, _ROUNDS = 32, 4
_ABSENT = -1e4  # the log of no members


class Padding(NamedTuple):
    """Of one layer. A row is a key and then a value."""

    rows: np.ndarray  # float16[head, frame, unit], for as long as a clip may be
    centres: np.ndarray  # [head, cluster, unit]
    cluster_of: np.ndarray  # [head, frame]

    @classmethod
    def of(cls, projected: np.ndarray, first: int, longest: int) -> "Padding":
        """From a padded clip's queries, keys and values. Its padding starts at frame `first`."""
        queries, keys, values = projected.reshape(len(projected), 3, -1, HEAD_WIDTH).transpose(
            1, 2, 0, 3
        )
        rows = np.concatenate([keys, values], axis=2)
        centres, cluster_of = zip(
            *(
                _clustered(own, asked[:first], first)
                for own, asked in zip(rows, queries, strict=True)
            ),
            strict=True,
        )
        kept = rows[:, : longest + _NEAR + LANES].astype(np.float16)
        return cls(kept, np.array(centres, np.float32), np.array(cluster_of, np.uint8))

    def attend(self, projected: np.ndarray) -> np.ndarray:
        """From a clip's [frame, queries then keys then values] to [frame, unit]."""
        frames = len(projected)
        merged_from = -(-(frames + _NEAR) // LANES) * LANES
        near = self.rows[:, frames:merged_from].astype(np.float32)
        others = np.concatenate([near, self.centres], axis=1)
        log_counts = _log_counts(self.cluster_of[:, merged_from:], len(near[0]))
        return _attend(projected, others, log_counts)


def attend_alone(projected: np.ndarray) -> np.ndarray:
    """As `Padding.attend`, for a clip that is padded already."""
    heads, spare = projected.shape[1] // (3 * HEAD_WIDTH), -len(projected) % LANES
    nothing = np.zeros((heads, spare, 2 * HEAD_WIDTH), np.float32)
    return _attend(projected, nothing, np.full((heads, spare), _ABSENT, np.float32))


def _clustered(rows: np.ndarray, queries: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """K-means. Two keys are near if the clip's queries give them like scores."""
    points = rows[:, :HEAD_WIDTH] @ queries.T
    starts = np.geomspace(first, len(rows) - 1, _CLUSTERS).astype(int)
    means = points[starts]
    for _ in range(_ROUNDS):
        cluster_of = (np.square(means).sum(axis=1) - 2 * points @ means.T).argmin(axis=1)
        members = np.arange(_CLUSTERS)[:, None] == cluster_of[first:]
        shares = (members / members.sum(axis=1, keepdims=True).clip(1)).astype(np.float32)
        means = shares @ points[first:]
    return shares @ rows[first:], cluster_of


def _log_counts(cluster_of: np.ndarray, near: int) -> np.ndarray:
    """[head, near frame then cluster], from the cluster of each merged frame."""
    counts = np.ones((len(cluster_of), near + _CLUSTERS), np.float32)
    counts[:, near:] = [np.bincount(own, minlength=_CLUSTERS) for own in cluster_of]
    return np.log(counts, out=np.full_like(counts, _ABSENT), where=counts > 0)


# A call takes 2.2 times the CPU time with NumPy, or 1.1 if BLAS is held to one thread.
@kernel(nogil=True)
def _attend(projected: np.ndarray, others: np.ndarray, log_counts: np.ndarray) -> np.ndarray:
    """`others` are more keys and values. With the clip's own they make whole LANES.

    Keys and values are each the weights of an affine layer. The keys' bias is their log count.
    """
    frames, width = len(projected), projected.shape[1] // 3
    size = frames + others.shape[1]
    keys = np.zeros((size // LANES, HEAD_WIDTH + 1, LANES), np.float32)
    values = np.zeros((HEAD_WIDTH // LANES, size + 1, LANES), np.float32)
    queries, mixed = np.empty((2, frames, HEAD_WIDTH), np.float32)
    weights, totals = np.empty((frames, size), np.float32), np.empty(frames, np.float32)
    out, lanes = np.empty((frames, width), np.float32), np.empty(LANES, np.float32)
    for head in range(width // HEAD_WIDTH):
        first = head * HEAD_WIDTH
        for at in range(size):
            if at < frames:
                key, value = projected[at, width + first :], projected[at, 2 * width + first :]
            else:
                key, value = others[head, at - frames], others[head, at - frames, HEAD_WIDTH:]
                keys[at // LANES, HEAD_WIDTH, at % LANES] = log_counts[head, at - frames]
            column = keys[at // LANES, :, at % LANES]
            for unit in range(HEAD_WIDTH):
                column[unit] = key[unit]
            for part in range(len(values)):
                simd.store(values[part, at], 0, simd.load(value, part * LANES))
        for frame in range(frames):
            for unit in range(0, HEAD_WIDTH, LANES):
                simd.store(queries[frame], unit, simd.load(projected[frame], first + unit))
        multiply(queries, keys, False, weights)
        for frame in range(frames):
            totals[frame] = _exponentiate(weights[frame], lanes)
        multiply(weights, values, False, mixed)
        for frame in range(frames):
            share = simd.broadcast(1 / totals[frame])
            for unit in range(0, HEAD_WIDTH, LANES):
                mean = simd.multiply(simd.load(mixed[frame], unit), share)
                simd.store(out[frame], first + unit, mean)
    return out


@kernel(fastmath=True)
def _exponentiate(scores: np.ndarray, lanes: np.ndarray) -> float:
    """In place, after taking off the greatest. Returns the sum. `lanes` is scratch space."""
    best = simd.load(scores, 0)
    for at in range(LANES, len(scores), LANES):
        best = simd.maximum(best, simd.load(scores, at))
    simd.store(lanes, 0, best)
    top = lanes[0]
    for lane in range(LANES):
        top = max(top, lanes[lane])
    sums = simd.broadcast(0)
    for at in range(0, len(scores), LANES):
        weights = simd.exp(simd.subtract(simd.load(scores, at), simd.broadcast(top)))
        simd.store(scores, at, weights)
        sums = simd.add(sums, weights)
    simd.store(lanes, 0, sums)
    total = np.float32(0)
    for lane in range(LANES):
        total += lanes[lane]
    return float(total)
