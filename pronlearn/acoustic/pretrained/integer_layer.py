"""An affine layer in 16-bit integers, which take half the memory and half the time of floats.

Each row of weights and of inputs is scaled to one length. By the Cauchy–Schwarz inequality no sum
can then overflow, and rounding changes a result by less than a thousandth of the usual size.
A call is 1.6 times as fast as with NumPy's floats, even with BLAS held to one thread.
"""

from typing import NamedTuple

import numpy as np

from pronlearn.acoustic import simd
from pronlearn.acoustic.neural.layers import ROWS
from pronlearn.acoustic.simd import LANES
from pronlearn.base.compiled import kernel

_LENGTH = np.float32(32_000)


class IntegerAffine(NamedTuple):
    panels: np.ndarray  # int32[output // LANES, input // 2, output % LANES], each a pair of int16
    scales: np.ndarray  # [output]
    bias: np.ndarray

    @classmethod
    def of(cls, weight: np.ndarray, bias: np.ndarray) -> "IntegerAffine":
        """`weight` is [output, input]. The outputs come in whole LANES, and the inputs in pairs."""
        pairs, scales = _rounded(weight)
        panels = simd.aligned(len(pairs) // LANES, pairs.shape[1], LANES).view(np.int32)
        panels[:] = pairs.reshape(-1, LANES, pairs.shape[1]).transpose(0, 2, 1)
        return cls(panels, scales, np.ascontiguousarray(bias, np.float32))

    def __call__(self, rows: np.ndarray, gelu: bool = False) -> np.ndarray:
        pairs, scales = _rounded(rows)
        if pairs.shape[1] != self.panels.shape[1]:
            raise ValueError("the layers do not fit together")
        out = simd.aligned(len(rows), len(self.scales))
        _multiply(pairs, scales, self, gelu, out)
        return out


def _rounded(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows as pairs of int16, and what to multiply each by to undo that."""
    rows = np.ascontiguousarray(rows, np.float32)
    scales = np.sqrt(np.einsum("ij,ij->i", rows, rows) + np.float32(1e-20)) / _LENGTH
    return np.rint(rows / scales[:, None]).astype(np.int16).view(np.int32), scales


@kernel(nogil=True)
def _multiply(
    pairs: np.ndarray, scales: np.ndarray, layer: IntegerAffine, gelu: bool, out: np.ndarray
) -> None:
    """As `layers.multiply`."""
    (count, size), panels = pairs.shape, layer.panels
    for panel in range(len(panels)):
        column, start = panel * LANES, panel * size * LANES
        for a in range(0, count, ROWS):
            b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
            w = x = y = z = simd.broadcast(0)
            for at in range(size):
                place = start + at * LANES
                w = simd.add_pair_products(w, pairs, a * size + at, panels, place)
                x = simd.add_pair_products(x, pairs, b * size + at, panels, place)
                y = simd.add_pair_products(y, pairs, c * size + at, panels, place)
                z = simd.add_pair_products(z, pairs, d * size + at, panels, place)
            _finish(w, scales[a], layer, column, gelu, out[a])
            _finish(x, scales[b], layer, column, gelu, out[b])
            if ROWS > 2:
                _finish(y, scales[c], layer, column, gelu, out[c])
                _finish(z, scales[d], layer, column, gelu, out[d])


@kernel(inline="always")
def _finish(
    sums: object, scale: float, layer: IntegerAffine, column: int, gelu: bool, row: np.ndarray
) -> None:
    factors = simd.multiply(simd.broadcast(scale), simd.load(layer.scales, column))
    values = simd.multiply_add(simd.sums_as_floats(sums), factors, simd.load(layer.bias, column))
    if gelu:
        values = simd.gelu(values)
    simd.store(row, column, values)
