"""Whisper's compiled layers against NumPy."""

import numpy as np
import pytest
from scipy.special import erf, softmax

from pronlearn.acoustic.pretrained.attention import HEAD_WIDTH, Padding, attend_alone
from pronlearn.acoustic.pretrained.integer_layer import IntegerAffine

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("count", [1, 3, 10])
def test_integers_give_what_floats_do(count):
    weight, bias, rows = (RANDOM.normal(size=shape) for shape in ((64, 2048), 64, (count, 2048)))
    weight /= 30
    exact, layer = rows @ weight.T + bias, IntegerAffine.of(weight, bias)
    np.testing.assert_allclose(layer(rows), exact, atol=0.005)
    gelu = exact * (1 + erf(exact / np.sqrt(2))) / 2
    np.testing.assert_allclose(layer(rows, gelu=True), gelu, atol=0.005)


@pytest.mark.parametrize("row", [np.ones(2048), np.eye(2048)[0] * 1e6, np.zeros(2048)])
def test_no_sum_overflows(row):
    found = IntegerAffine.of(np.tile(row, (32, 1)), np.zeros(32))(np.array([row, -row]))
    np.testing.assert_allclose(found[:, 0], [row @ row, -row @ row], rtol=0.002)


def attended(projected):
    queries, keys, values = projected.reshape(len(projected), 3, -1, HEAD_WIDTH).transpose(
        1, 2, 0, 3
    )
    return np.hstack(softmax(queries @ keys.transpose(0, 2, 1), axis=2) @ values)


@pytest.mark.parametrize("frames", [1, 32, 45])
def test_attention_is_numpys(frames):
    projected = RANDOM.normal(0, 0.5, (frames, 6 * HEAD_WIDTH)).astype(np.float32)
    np.testing.assert_allclose(attend_alone(projected), attended(projected), atol=1e-4)


@pytest.mark.parametrize("frames", [5, 16, 90])
def test_merged_padding_counts_as_often_as_it_occurs(frames):
    projected = RANDOM.normal(0, 0.3, (400, 6 * HEAD_WIDTH)).astype(np.float32)
    projected[5:150], projected[150:] = projected[5], projected[150]
    padding = Padding.of(projected, first=5, longest=100)
    projected[:frames] = RANDOM.normal(0, 0.3, projected[:frames].shape)
    expected = attended(projected)[:frames]
    np.testing.assert_allclose(padding.attend(projected[:frames]), expected, atol=1e-3)
