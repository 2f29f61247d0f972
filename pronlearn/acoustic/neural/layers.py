"""The network's layers, compiled.

A recording has too few frames for BLAS, which spends longer rearranging the weights than
multiplying by them. Here they are rearranged once. A call takes half the CPU time that it does with
NumPy, whose BLAS threads spin. With BLAS held to one thread, it is 1.1 to 1.15 times as fast.
"""

from typing import NamedTuple

import numpy as np
from llvmlite.binding import get_host_cpu_features

from pronlearn.acoustic import simd
from pronlearn.acoustic.simd import LANES
from pronlearn.base.compiled import kernel


def _has_avx512() -> bool:
    try:
        return bool(get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every platform
        return False


# A row's sums take 2 of AVX-512's 32 registers, but 4 of AVX2's 16. The result is the same.
ROWS = 4 if _has_avx512() else 2


class Affine(NamedTuple):
    panels: np.ndarray  # [output // LANES, input, output % LANES], with the bias as a last input
    outputs: int

    @classmethod
    def of(cls, weight: np.ndarray, bias: np.ndarray) -> "Affine":
        """`weight` is [output, input]."""
        outputs, inputs = weight.shape
        padded = np.zeros((-(-outputs // LANES) * LANES, inputs + 1), np.float32)
        padded[:outputs, :-1], padded[:outputs, -1] = weight, bias
        panels = simd.aligned(len(padded) // LANES, inputs + 1, LANES)
        panels[:] = padded.reshape(-1, LANES, inputs + 1).transpose(0, 2, 1)
        return cls(panels, outputs)

    def __call__(self, rows: np.ndarray, silu: bool = False) -> np.ndarray:
        out = self.padded(rows, silu)
        return out if out.shape[1] == self.outputs else out[:, : self.outputs].copy()

    def padded(self, rows: np.ndarray, silu: bool = False) -> np.ndarray:
        """With spare columns."""
        if rows.shape[1] + 1 != self.panels.shape[1]:
            raise ValueError("the layers do not fit together")
        out = np.empty((len(rows), len(self.panels) * LANES), np.float32)
        multiply(np.ascontiguousarray(rows, np.float32), self.panels, silu, out)
        return out


@kernel(nogil=True)
def multiply(rows: np.ndarray, panels: np.ndarray, silu: bool, out: np.ndarray) -> None:
    """Some rows at a time, with their sums in registers. The last row fills up the last group."""
    count, inputs = rows.shape
    for panel in range(len(panels)):
        start = panel * (inputs + 1) * LANES
        for first in range(0, count, ROWS):
            a, b = np.uintp(first), np.uintp(min(first + 1, count - 1))
            c, d = np.uintp(min(first + 2, count - 1)), np.uintp(min(first + 3, count - 1))
            w = x = y = z = simd.load(panels, start + inputs * LANES)
            for at in range(inputs):
                weights, k = simd.load(panels, start + at * LANES), np.uintp(at)
                w = simd.multiply_add(simd.broadcast(rows[a, k]), weights, w)
                x = simd.multiply_add(simd.broadcast(rows[b, k]), weights, x)
                y = simd.multiply_add(simd.broadcast(rows[c, k]), weights, y)
                z = simd.multiply_add(simd.broadcast(rows[d, k]), weights, z)
            if silu:
                w, x, y, z = simd.silu(w), simd.silu(x), simd.silu(y), simd.silu(z)
            width, column = out.shape[1], panel * LANES
            simd.store(out, np.intp(a) * width + column, w)
            simd.store(out, np.intp(b) * width + column, x)
            if ROWS > 2:
                simd.store(out, np.intp(c) * width + column, y)
                simd.store(out, np.intp(d) * width + column, z)


def mixed_in_time(hidden: np.ndarray, taps: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Each unit filtered by its column of `taps`."""
    if not hidden.shape[1] == taps.shape[1] == len(bias):
        raise ValueError("the layers do not fit together")
    out = np.empty_like(hidden)
    _filter(hidden, taps, bias, out)
    return out


# A call is only 1.02 times as fast as with NumPy, but such small gains add up.
@kernel()
def _filter(hidden: np.ndarray, taps: np.ndarray, bias: np.ndarray, out: np.ndarray) -> None:
    for frame in range(len(hidden)):
        total, first = out[frame], frame - len(taps) // 2
        for unit in range(len(bias)):
            total[unit] = bias[unit]
        for other in range(max(first, 0), min(first + len(taps), len(hidden))):
            row, tap = hidden[other], taps[other - first]
            for unit in range(len(bias)):
                total[unit] += row[unit] * tap[unit]


def normalised(hidden: np.ndarray) -> np.ndarray:
    _normalise(hidden)
    return hidden


# A call is 1.02 to 1.05 times as fast as with NumPy, and one with Whisper 1.05.
@kernel(fastmath={"reassoc", "nsz"})
def _normalise(hidden: np.ndarray) -> None:
    for frame in range(len(hidden)):
        row, mean, variance = hidden[frame], np.float32(0), np.float32(0)
        for unit in range(len(row)):
            mean += row[unit]
        mean /= np.float32(len(row))
        for unit in range(len(row)):
            row[unit] -= mean
            variance += row[unit] * row[unit]
        scale = np.float32(1 / np.sqrt(variance / len(row) + 1e-5))
        for unit in range(len(row)):
            row[unit] *= scale
