"""The hand-written gradients, against brute force and finite differences."""

import itertools

import numpy as np
import pytest

from pronlearn.acoustic.neural.topology import pdf_count, pdf_of
from pronlearn.research.network_training import lfmmi
from pronlearn.research.network_training.cuts import UNKNOWN
from pronlearn.research.network_training.examples import Example
from pronlearn.research.network_training.objective import Objective

PHONES, FRAMES = 3, 4  # silence and two others
TRIGRAM = lfmmi.phone_trigram(map(np.array, ([0, 1, 2, 0], [0, 2, 2, 1, 0, 1, 0])), PHONES)


def sum_over_paths(likelihoods, phones):
    """Every way to share the frames among the halves of the phones."""
    left, right = [0, *phones[:-1]], [*phones[1:], 0]
    states = []  # the pdf, and the fewest frames
    for at, phone in enumerate(phones):
        states.append((pdf_of(PHONES, 0, left[at], phone), 0 < at < len(phones) - 1))
        states += [(pdf_of(PHONES, 1, right[at], phone), 0)] * (phone != 0)
    total = 0.0
    for path in itertools.combinations_with_replacement(range(len(states)), FRAMES):
        if all(path.count(at) >= fewest for at, (_, fewest) in enumerate(states)):
            total += np.prod([likelihoods[t, states[at][0]] for t, at in enumerate(path)])
    return total * TRIGRAM[left, right, phones][:-1].prod()


def example(phones):
    bounds = np.linspace(FRAMES / 2, FRAMES / 2, len(phones) + 1)  # every phone may be anywhere
    return Example(np.empty(0), np.array([1, UNKNOWN, 7, 0]), np.array(phones), bounds)


@pytest.mark.parametrize("seed", range(2))
def test_both_sums_equal_brute_force(seed):
    likelihoods = (
        np.random.default_rng(seed).uniform(0.1, 1, (FRAMES, pdf_count(PHONES))).astype("f4")
    )
    total = likelihoods[:, 0].prod()  # silence alone
    for size in range(1, FRAMES + 1):
        for middle in itertools.product(range(PHONES), repeat=size):
            phones = [0, *middle, 0]
            if (0, 0) not in itertools.pairwise(phones):
                total += (expected := sum_over_paths(likelihoods, phones))
                found = lfmmi.numerator(likelihoods, example(phones), TRIGRAM, 1.0, likelihoods * 0)
                assert found == pytest.approx(np.log(expected), abs=1e-4)
    found = lfmmi.denominator(likelihoods, TRIGRAM, 1.0, likelihoods * 0)
    assert found == pytest.approx(np.log(total), abs=1e-4)


@pytest.mark.parametrize("phones", [[0, 1, 2, 0], [0, 2, 0, 2, 0], [0, 1, 2, 1, 2, 1, 0]], ids=str)
def test_the_gradient_is_the_slope_of_the_loss(phones):
    random, shape = np.random.default_rng(0), (FRAMES, pdf_count(PHONES))
    scores, gradient = random.normal(size=shape).astype("f4"), np.empty(shape, "f4")
    objective = Objective(random.normal(size=shape[1]).astype("f4"), TRIGRAM, 0.3)

    def loss(values, scale=0.6):
        entropy, mmi, _ = objective.gradient(values, scale, example(phones), np.empty(shape, "f4"))
        return 0.3 * entropy + 0.7 * mmi

    slope = objective.gradient(scores, 0.6, example(phones), gradient)[2]
    steps = 0.01 * np.eye(scores.size, dtype="f4").reshape(-1, *shape)
    expected = [(loss(scores + step) - loss(scores - step)) / 0.02 for step in steps]
    np.testing.assert_allclose(gradient.ravel(), expected, atol=1e-3)
    wider, narrower = (loss(scores, 0.6 * np.exp(step)) for step in (0.01, -0.01))
    assert slope == pytest.approx((wider - narrower) / 0.02, abs=1e-3)
