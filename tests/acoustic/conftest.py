import pytest

from pronlearn.acoustic.gmm.model import load_model
from pronlearn.cli.main import main
from tests.acoustic.tone_speech import SMALL, write_corpus


@pytest.fixture(scope="session")
def reference(shared_data):
    return load_model(shared_data / "kaldi-reference" / "model")


@pytest.fixture(scope="session")
def tones(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("tones"), recordings=200)


@pytest.fixture(scope="session")
def tone_models(tones, tmp_path_factory):
    """A directory with features, mono, tri and lda_mllt, trained on `tones` in one process."""
    exp = tmp_path_factory.mktemp("exp")
    previous = []
    for step in ("features", "mono", "tri", "lda_mllt"):
        places = ["--features", str(exp / "features"), "--out", str(exp / step), *previous]
        assert main(["train", step, *tones.flags, *places, *SMALL, "nj=1"]) == 0
        previous = [] if step == "features" else ["--from", str(exp / step)]
    return exp
