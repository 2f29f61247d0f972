import numpy as np
import pytest
from scipy.ndimage import correlate1d
from scipy.special import expit

from pronlearn.acoustic.neural.layers import Affine, mixed_in_time, normalised


@pytest.mark.parametrize("seed", range(12))
def test_each_layer_agrees_with_numpy_at_any_size(seed):
    rng = np.random.default_rng(seed)
    inputs, outputs = rng.integers(2, 100, 2)
    rows = rng.normal(0, 5, (seed + 1, inputs)).astype(np.float32)
    weight, bias = rng.normal(size=(outputs, inputs)), rng.normal(size=outputs)
    layer, linear = Affine.of(weight, bias), rows @ weight.T + bias
    np.testing.assert_allclose(layer(rows), linear, atol=1e-3)
    np.testing.assert_allclose(layer(rows, silu=True), linear * expit(linear), atol=1e-3)

    taps = rng.normal(size=(5, inputs)).astype(np.float32)
    filtered = [correlate1d(x, tap, mode="constant") for x, tap in zip(rows.T, taps.T, strict=True)]
    np.testing.assert_allclose(
        mixed_in_time(rows, taps, taps[0]), np.transpose(filtered) + taps[0], atol=1e-4
    )

    standard = (rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)
    np.testing.assert_allclose(normalised(rows), standard, atol=1e-3)


def test_sizes_are_checked_before_compiled_code_reads_them():
    rows, weight = np.ones((2, 3), np.float32), np.ones((5, 4), np.float32)
    with pytest.raises(ValueError, match="do not fit"):
        Affine.of(weight, np.ones(5))(rows)
    with pytest.raises(ValueError, match="do not fit"):
        mixed_in_time(rows, weight, weight[0])
