import numpy as np

from pronlearn.research.gmm_training.transforms import (
    LdaStatistics,
    MlltStatistics,
    estimate_lda,
    estimate_mllt,
)


def test_lda_of_two_classes_is_fishers_direction():
    random = np.random.default_rng(0)
    mixing, gap = random.normal(size=(5, 5)), random.normal(size=5)
    noise = random.normal(size=(400, 5)) @ mixing
    noise -= noise.mean(axis=0)
    classes = [noise + 7, noise + 7 + gap]
    by_pdf = np.array([[*frames.sum(axis=0), len(frames)] for frames in classes] + [[0] * 6])
    (row,) = estimate_lda(LdaStatistics(by_pdf, sum(frames.T @ frames for frames in classes)), 1)
    fisher = np.linalg.solve(noise.T @ noise, gap)
    np.testing.assert_allclose(np.abs(row), np.abs(fisher) / (noise @ fisher).std(), rtol=1e-2)


def test_mllt_undoes_a_rotation_that_all_gaussians_share():
    random = np.random.default_rng(0)
    mixing = np.eye(4) + random.normal(0, 0.3, (4, 4))
    covariances = np.array(
        [mixing @ np.diag(v) @ mixing.T for v in random.uniform(0.1, 5, (20, 4))]
    )
    total = np.eye(4)
    for _ in range(20):
        current = total @ covariances @ total.T
        scatters = np.einsum("gd,gij->dij", 1 / np.einsum("gdd->gd", current), current)
        total = estimate_mllt(MlltStatistics(20, scatters)) @ total
    product = np.abs(total @ mixing)
    np.testing.assert_allclose(product / product.max(axis=1, keepdims=True), np.eye(4), atol=1e-2)
