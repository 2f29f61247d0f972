import numpy as np
import pytest

from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.phonetics.phones import PHONES, VOWELS


@pytest.mark.parametrize(("telephone", "rate"), [(False, 16000), (True, 8000)])
def test_a_shipped_model_is_complete(telephone, rate):
    directory = shipped_gmm(telephone)
    model = load_model(directory)
    assert model.front_end.sample_rate == rate
    assert set(model.phones) == {"SIL", *PHONES}
    assert model.mean.shape == model.variance.shape == (13,)
    assert "CC BY 4.0" in (directory / "README.md").read_text()
    assert (directory / "confusion.txt").is_file()


@pytest.mark.parametrize("telephone", [False, True])
def test_a_shipped_matrix_agrees_with_phonetics(telephone):
    matrix = load_confusion(shipped_gmm(telephone))
    nearest = {p: PHONES[row.argsort()[1]] for p, row in zip(PHONES, matrix.acoustic, strict=True)}
    assert [nearest[phone] for phone in ("Z", "M", "NG")] == ["S", "N", "N"]
    assert nearest["ER"] in ("R", "AH")
    assert sum((phone in VOWELS) == (other in VOWELS) for phone, other in nearest.items()) >= 33
    assert np.mean((matrix.combined <= 3).sum(axis=1)) == pytest.approx(4.6, abs=0.1)
