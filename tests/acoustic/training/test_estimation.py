import kaldi_hmm_gmm as khg
import numpy as np
import pytest

from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.research.gmm_training.estimation import gather_with_best, re_estimate, split
from tests.acoustic.model_builders import build_model


def test_a_round_equals_kaldis_frame_by_frame(tmp_path):
    model, random = load_model(build_model(tmp_path, lda=True)), np.random.default_rng(0)
    frames = random.normal(0, 4, (3000, 8)).astype(np.float32)
    transition_ids = random.integers(1, 21, 3000)
    statistics, _ = gather_with_best(model, frames, transition_ids)
    ours = re_estimate(model, statistics, gaussians=0, seed=0)

    kaldi, accumulator, flags = (
        model.kaldi_gmms(),
        khg.AccumAmDiagGmm(),
        khg.str_to_gmm_flags("mvw"),
    )
    accumulator.init(kaldi, flags)
    for frame, pdf in zip(frames, model.transitions.pdf_of_id[transition_ids], strict=True):
        accumulator.accumulate_for_gmm(kaldi, frame, pdf, 1.0)
    assert statistics.log_likelihood == pytest.approx(accumulator.tot_log_like, rel=1e-5)
    khg.mle_am_diag_gmm_update(khg.MleDiagGmmOptions(), accumulator, flags, kaldi)
    theirs = Gmms.from_kaldi(kaldi)
    for field in ("weights", "means", "variances"):
        np.testing.assert_allclose(
            getattr(ours.gmms, field)[:20], getattr(theirs, field)[:20], atol=1e-3
        )
    share = (transition_ids == 1).sum() / (transition_ids <= 2).sum()
    assert np.exp(ours.transitions.log_probs[1]) == pytest.approx(share, rel=1e-4)


def test_splitting_shares_out_gaussians_as_kaldi_does_and_keeps_the_means():
    random = np.random.default_rng(0)
    means, occupancy = random.normal(size=(30, 4)), random.lognormal(6, 2, 30)
    single = Gmms.from_moments(np.arange(31), np.ones(30), means, np.ones((30, 4)))
    ours, kaldi = split(single, occupancy, 200, seed=0), single.to_kaldi()
    kaldi.split_by_count(occupancy, 200, 0.01, 0.25, 20)
    assert ours.offsets.tolist() == Gmms.from_kaldi(kaldi).offsets.tolist()
    centres = np.add.reduceat(ours.weights[:, None] * ours.means, ours.offsets[:-1])
    np.testing.assert_allclose(centres, means, atol=1e-5)
    assert len(np.unique(ours.means, axis=0)) == 200


@pytest.mark.parametrize("count", [0, 1, 200])
def test_each_frame_gets_the_likeliest_gaussian_of_its_pdf(tmp_path, count):
    model, random = load_model(build_model(tmp_path, lda=True)), np.random.default_rng(0)
    frames, gmms = random.normal(0, 4, (count, 8)).astype(np.float32), model.gmms
    transition_ids = random.integers(1, 21, count)
    statistics, best = gather_with_best(model, frames, transition_ids)

    scores = gmms.gconsts + frames @ gmms.means_invvars.T - frames**2 @ gmms.inv_vars.T / 2
    pdf_of_gaussian = np.repeat(np.arange(gmms.num_pdfs), np.diff(gmms.offsets))
    scores[pdf_of_gaussian != model.transitions.pdf_of_id[transition_ids, None]] = -np.inf
    assert best.tolist() == scores.argmax(axis=1).tolist()
    assert statistics.sums[:, -1].sum() == pytest.approx(count)
