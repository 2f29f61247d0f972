import shutil
from pathlib import Path

import pytest

from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings, write_data_dir
from tests.cli.test_learn import metrics

pytestmark = pytest.mark.slow

sphinx = pytest.importorskip("pocketsphinx")


@pytest.fixture
def task(shared_data, tmp_path):
    """Short words of real speech. The entry for dark is wrong, and bark takes its recordings."""
    source = shared_data / "wrong-entries"
    truth = read_lexicon(source / "truth.txt")
    [dark], [box] = (
        [w for w, e in truth.items() if tuple(said.split()) in e]
        for said in ("D AA R K", "B AA K S")
    )
    recordings = [r for r in read_recordings(source / "phase1").recordings if r.text in (dark, box)]
    write_data_dir(tmp_path / "data", recordings)
    (tmp_path / "names.txt").write_text(f"{dark}\n{box}\nbark\n")
    (tmp_path / "lexicon.txt").write_text(f"{dark} D AE R G\n{box} B AA K S\nbark B AA R K\n")
    files = "--grammar", tmp_path / "names.txt", "--lexicon", tmp_path / "lexicon.txt"
    return dark, (*files, "--data", tmp_path / "data", "--out", tmp_path / "out")


@pytest.mark.parametrize("method", ["paper", "bayes"])
def test_what_is_learned_mends_pocketsphinxs_errors(pronlearn, task, tmp_path, method):
    word, files = task
    copy = shutil.copytree(Path(sphinx.get_model_path("en-us/en-us")), tmp_path / "model")
    assert pronlearn("recognize", *files, "--model", copy)[0] == 0
    before = metrics(tmp_path / "out")["errors"]
    assert pronlearn("learn", *files, "--model", "sphinx", f"method={method}", "folds=0")[0] == 0
    assert list(read_lexicon(tmp_path / "out/learned.txt")) == [word]
    shutil.copy(tmp_path / "out/lexicon.txt", tmp_path / "lexicon.txt")
    assert pronlearn("recognize", *files, "--model", "sphinx")[0] == 0
    assert metrics(tmp_path / "out")["errors"] < before


def test_what_it_cannot_do_is_refused(pronlearn, task, tmp_path):
    status, _, err = pronlearn("learn", *task[1], "--model", "sphinx", "method=margin")
    assert status == 2 and "needs scores" in err
    (tmp_path / "mdef").write_text("0.3\n")
    status, _, err = pronlearn("recognize", *task[1], "--model", tmp_path)
    assert status == 2 and "cannot load this model" in err
