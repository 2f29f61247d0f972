"""Speaker-adapted models, against what Kaldi's own programs computed."""

import kaldiio
import numpy as np
import pytest

from pronlearn.acoustic.gmm.fmllr import estimate_fmllr
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.acoustic.loading import open_model
from pronlearn.formats.recordings import read_recordings, write_data_dir
from tests.acoustic.training.test_run import train
from tests.cli.test_learn import metrics, rows


@pytest.mark.parametrize("name", ["fmllr.txt", "fmllr-gpost.txt"])
def test_the_transform_is_kaldis(shared_data, name):
    model, expected = (
        load_model(shared_data / "kaldi-sat/model"),
        shared_data / "kaldi-sat/expected",
    )
    by_key = dict(kaldiio.load_ark(str(expected / "lda.ark")))
    lines = [line.split() for line in (expected / "ali.txt").read_text().splitlines()]
    features = np.concatenate([by_key[key] for key, *_ in lines])
    pdfs = model.transitions.pdf_of_id[[int(id_) for _, *ids in lines for id_ in ids]]
    aligner = model.first_pass if "gpost" in name else model.gmms
    found = estimate_fmllr(model.gmms, features, pdfs, np.ones(len(pdfs)), (aligner, features))
    [(_, theirs)] = kaldiio.load_ark(str(expected / name))
    np.testing.assert_allclose(found, theirs, atol=2e-3)
    few = features[:499]
    assert estimate_fmllr(model.gmms, few, pdfs[:499], np.ones(499), (aligner, few)) is None


def test_a_speaker_with_enough_speech_gets_a_second_pass(pronlearn, shared_data, tmp_path):
    task = shared_data / "librinames"
    recordings = read_recordings(task / "phase2").recordings
    talker = [each for each in recordings if each.speaker == "3536"]
    write_data_dir(tmp_path / "data", [*talker, recordings[0]])
    first_pass = tmp_path / "first-pass"
    first_pass.mkdir()
    for path in (shared_data / "kaldi-sat/model").iterdir():
        if path.name != "final.mdl":
            (first_pass / path.name.replace("alimdl", "mdl")).symlink_to(path)
    scores = []
    for model in (first_pass, shared_data / "kaldi-sat/model"):
        files = (
            "--grammar",
            task / "names-1000.txt",
            "--lexicon",
            task / "lexicon.txt",
            "--data",
            tmp_path / "data",
        )
        assert (
            pronlearn("recognize", *files, "--model", model, "--out", tmp_path, "nbest=1")[0] == 0
        )
        scores.append(
            {row["recording"]: float(row["score"]) for row in rows(tmp_path / "nbest.tsv")}
        )
    assert metrics(tmp_path)["errors"] <= 8
    assert [key for key in scores[0] if scores[0][key] == scores[1][key]] == [recordings[0].id]


def test_training_writes_both_passes_and_they_adapt(tones, tone_models, tmp_path):
    start = "--from", tone_models / "lda_mllt", "--features", tone_models / "features"
    assert train("sat", tones, tmp_path, *start) == 0
    model = open_model(tmp_path)
    gmms, random = model.second_pass.model.kaldi.gmms, np.random.default_rng(0)
    assert not np.allclose(gmms.means, model.kaldi.gmms.means, atol=0.01)
    # A speaker whose frames are all shifted gets the shift undone.
    chosen = random.integers(len(gmms.weights), size=8000)
    frames = gmms.means[chosen] + random.normal(size=(8000, 40)) * gmms.variances[chosen] ** 0.5
    pdfs = np.searchsorted(gmms.offsets, chosen, "right") - 1
    transform = model.second_pass.estimate((frames + 0.5).astype("f4"), pdfs)
    assert np.median(transform[:, -1]) == pytest.approx(-0.5, abs=0.1)
