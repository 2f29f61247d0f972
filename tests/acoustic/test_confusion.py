import itertools
import shutil

import numpy as np
import pytest

from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.acoustic.hmms import row_of
from pronlearn.acoustic.loading import open_model
from pronlearn.base.errors import InputError
from pronlearn.cli.main import main
from pronlearn.decoding.sweeps import sweep_of
from pronlearn.phonetics.phones import PHONES
from pronlearn.research.measure_confusion import score_segment
from tests.acoustic.model_builders import build_model, relabel
from tests.acoustic.tone_speech import write_corpus


def test_the_command_finds_the_phones_that_sound_alike(tones, tone_models, tmp_path):
    plain = shutil.copytree(tone_models / "tri", tmp_path / "plain")
    marked = relabel(plain, tmp_path / "marked", word_position=True, stress=True)
    for model_dir, nj in ((plain, 1), (marked, 2)):
        assert main(["confusion", "--model", str(model_dir), *tones.flags, f"nj={nj}"]) == 0
    matrix = load_confusion(plain).acoustic
    for spoken, twin in (("M", "N"), ("N", "M")):
        assert [PHONES[j] for j in matrix[PHONES.index(spoken)].argsort()[:2]] == [spoken, twin]
    np.testing.assert_allclose(load_confusion(marked).acoustic, matrix, atol=1e-3)


def test_phones_that_nobody_said_stop_it(tone_models, tmp_path, capsys):
    few = write_corpus(tmp_path, recordings=2)
    model_dir = shutil.copytree(tone_models / "mono", tmp_path / "model")
    assert main(["confusion", "--model", str(model_dir), *few.flags]) == 2
    assert "no example of" in capsys.readouterr().err
    assert not (model_dir / "confusion.txt").exists()


def test_a_segments_score_is_the_best_of_all_paths(tmp_path):
    model = open_model(build_model(tmp_path, lda=True))
    frames = np.random.default_rng(0).normal(0, 3, (9, 8)).astype(np.float32)
    hmms, kaldi, heard = model.hmms, model.kaldi.kaldi_gmms(), model.frame_scores(frames)
    rows = [row_of(hmms, 5, 7, 9, state) for state in range(3)]
    heard.matrix()
    whole, short = (
        score_segment(sweep_of(hmms, heard.values, *bounds), 5, np.array([7]), 9)[0]
        for bounds in ((2, 9), (0, 2))
    )

    def path_score(a, b):
        states = [(t >= a) + (t >= b) for t in range(2, 9)] + [3]
        return sum(
            kaldi.log_likelihood(hmms.pdf[rows[now]], frame) + hmms.transition[rows[now], then]
            for (now, then), frame in zip(itertools.pairwise(states), frames[2:], strict=True)
        )

    best = max(path_score(a, b) for a, b in itertools.combinations(range(3, 9), 2))
    assert whole == pytest.approx(best, abs=1e-2) and short < -1e20


def test_a_model_without_a_matrix_gets_the_shipped_one(tmp_path):
    shipped = load_confusion(shipped_gmm(telephone=False))
    assert np.array_equal(open_model(build_model(tmp_path)).confusion().acoustic, shipped.acoustic)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pronlearn-confusion 1", "pronlearn-confusion 2", "confusion.txt:1: not version 1"),
        ("pronlearn-confusion 1", "hello", "not a confusion matrix"),
        ("\nAE ", "\nXX ", "confusion.txt:5: expected AE and 39 costs"),
        ("\nAA  0.0000", "\nAA  nan", "confusion.txt:4: expected AA"),
        ("\nAA  0.0000  ", "\nAA  0.0000 -", "confusion.txt:4: expected AA"),
        ("\nZH ", "\n#ZH ", "a row and a column for each phone"),
    ],
)
def test_a_damaged_matrix_is_refused(tmp_path, old, new, message):
    (tmp_path / "confusion.txt").write_text(
        load_confusion(shipped_gmm(False)).text().replace(old, new)
    )
    with pytest.raises(InputError, match=message):
        load_confusion(tmp_path)
