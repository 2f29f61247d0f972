import kaldiio
import numpy as np
import pytest

from pronlearn.acoustic.gmm.likelihoods import gaussians_of, likelihoods_of
from pronlearn.acoustic.gmm.model import load_model
from tests.acoustic.model_builders import build_model


def test_likelihoods_match_kaldis(shared_data):
    reference = shared_data / "kaldi-reference"
    gaussians = gaussians_of(load_model(reference / "model"))
    expected = dict(kaldiio.load_ark(str(reference / "expected/loglikes.ark")))
    features = dict(kaldiio.load_ark(str(reference / "expected/lda.ark")))
    assert len(features) == 3
    for key, matrix in features.items():
        values = likelihoods_of(gaussians, matrix).matrix()
        np.testing.assert_allclose(values.T, expected[key], atol=5e-3)


@pytest.mark.parametrize("frames", [1, 31, 32, 33, 100])
def test_any_length_and_an_odd_dimension(tmp_path, frames):
    model = load_model(build_model(tmp_path))
    features = np.random.default_rng(frames).normal(0, 5, (frames, 39)).astype(np.float32)
    gmms = model.kaldi_gmms()
    expected = [[gmms.log_likelihood(pdf, x) for x in features] for pdf in range(gmms.num_pdfs)]
    values = likelihoods_of(gaussians_of(model), features).matrix()
    np.testing.assert_allclose(values, expected, rtol=1e-5)
