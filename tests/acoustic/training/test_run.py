import json
import shutil

import kaldi_hmm_gmm as khg
import numpy as np
import pytest

from pronlearn.acoustic.gmm.model import load_model
from pronlearn.acoustic.gmm.transitions import kaldi_topology
from pronlearn.cli.main import main
from pronlearn.formats.audio import Audio
from pronlearn.formats.audio_line import through_telephone
from tests.acoustic.model_builders import build_model
from tests.acoustic.tone_speech import SMALL, write_corpus


def train(step, corpus, out, *more):
    return main(["train", step, *corpus.flags, "--out", str(out), *SMALL, *map(str, more)])


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.mark.parametrize(
    ("step", "width", "dim", "pdfs"),
    [("mono", 1, 39, 122), ("tri", 3, 39, 0), ("lda_mllt", 3, 40, 0)],
)
def test_each_step_writes_a_model_that_kaldi_accepts(tone_models, step, width, dim, pdfs):
    model = load_model(tone_models / step)
    assert (model.tree.context_width, model.gmms.dim) == (width, dim)
    assert model.gmms.num_pdfs == pdfs if pdfs else 122 <= model.gmms.num_pdfs <= 200
    assert len(model.gmms.weights) > model.gmms.num_pdfs
    np.testing.assert_allclose(
        np.add.reduceat(model.gmms.weights, model.gmms.offsets[:-1]), 1, 1e-3
    )
    fresh = khg.TransitionModel(model.kaldi_tree(), kaldi_topology(model.transitions.topology))
    assert fresh.tuples == model.kaldi_transition_model().tuples
    assert not np.allclose(fresh.log_probs, model.transitions.log_probs, atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "previous"), [("mono", None), ("lda_mllt", "tri")])
def test_neither_workers_nor_stored_features_change_a_byte(
    tones, tone_models, tmp_path, step, previous
):
    start = ["--from", tone_models / previous] if previous else []
    assert train(step, tones, tmp_path, *start, "nj=3") == 0
    assert contents(tmp_path) == contents(tone_models / step)


def test_a_telephone_model_from_few_and_faulty_recordings(tmp_path, capsys):
    corpus = write_corpus(tmp_path, recordings=4)
    (corpus.data / "speaker0-000.wav").write_text("not audio")
    assert train("mono", corpus, tmp_path / "mono", "telephone=true") == 0
    assert "speaker0-000.wav" in capsys.readouterr().err
    start = ["--from", tmp_path / "mono"]
    assert train("lda_mllt", corpus, tmp_path / "lda", *start) == 2
    assert "trained on other MFCCs" in capsys.readouterr().err
    assert train("lda_mllt", corpus, tmp_path / "lda", *start, "telephone=true") == 0
    assert load_model(tmp_path / "lda").front_end.sample_rate == 8000


def test_the_telephone_channel_is_g711():
    time = np.arange(16000) / 16000
    low, high = (8000 * np.sin(2 * np.pi * hertz * time, dtype=np.float32) for hertz in (997, 6000))
    coded = through_telephone(Audio(low + high, 16000)).samples
    assert len(coded) == 8000
    assert len(np.unique(coded)) <= 255
    snr = 10 * np.log10(low.var() / (coded - low[::2])[200:-200].var())
    assert 35 < snr < 41  # μ-law's is about 38 dB


def test_mistakes_are_named_and_leave_no_model(tones, tone_models, tmp_path, capsys):
    out, features = tmp_path / "out", tone_models / "features"
    other = write_corpus(tmp_path / "other", recordings=2)
    other.lexicon.write_text("zebra Z IY B R AH\n")
    damaged, newer = (shutil.copytree(features, tmp_path / name) for name in ("damaged", "newer"))
    (damaged / "mfcc.1.npz").write_bytes((features / "mfcc.1.npz").read_bytes()[:5000])
    (newer / "features.json").write_text(json.dumps({"version": 2}))
    foreign = build_model(tmp_path / "foreign")
    cases = {
        "needs --from": ("tri", tones),
        "starts from no model": ("mono", tones, "--from", foreign),
        "would overwrite --from": ("tri", tones, "--from", out),
        "cannot continue from these phones": ("tri", tones, "--from", foreign),
        "features of other recordings": ("mono", other, "--features", features),
        "wide-band features": ("mono", tones, "--features", features, "telephone=true"),
        "mfcc.1.npz: missing or damaged": ("mono", tones, "--features", damaged),
        "not version 1": ("mono", tones, "--features", newer),
        "words are all in the lexicon": ("mono", other),
        "bad setting tri.leaves=0": ("mono", tones, "tri.leaves=0"),
    }
    for message, (step, corpus, *more) in cases.items():
        assert train(step, corpus, out, *more) == 2
        assert message in capsys.readouterr().err
        assert not list(out.glob("*"))
