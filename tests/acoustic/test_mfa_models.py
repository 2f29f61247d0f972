import json
import shutil
import zipfile

import pytest

from pronlearn.acoustic.gmm.model import load_model
from pronlearn.acoustic.loading import open_model
from pronlearn.base.errors import InputError
from tests.cli.test_learn import metrics


@pytest.fixture
def unzipped(shared_data, tmp_path):
    shutil.unpack_archive(shared_data / "mfa/varied-topology.zip", tmp_path / "model")
    return tmp_path / "model/tiny_arpa"


def test_an_archive_recognises_as_it_does_in_kaldi(pronlearn, shared_data, tmp_path):
    task, model = shared_data / "wrong-entries", shared_data / "mfa/varied-topology.zip"
    files = "--grammar", task / "names-1000.txt", "--lexicon", task / "lexicon.txt"
    more = "--data", task / "phase2", "--out", tmp_path, "--model", model
    assert pronlearn("recognize", *files, *more, "min_confidence=0")[0] == 0
    assert metrics(tmp_path)["errors"] == pytest.approx(368, abs=10)


def test_zipped_or_not_it_is_one_model(shared_data, unzipped):
    paths = shared_data / "mfa/varied-topology.zip", unzipped, unzipped.parent
    assert len({open_model(each).digest for each in paths}) == 1


def test_speech_with_a_topology_of_its_own_is_no_noise(unzipped):
    phones = unzipped / "phones.txt"
    phones.write_text(
        phones.read_text().replace("AY", "aj").replace("CH", "tʃ").replace("spn", "cough")
    )
    phone_set = load_model(unzipped).phone_set
    assert phone_set.silence_names == ["sil", "cough"] and {"aj1", "tʃ"} <= {
        *phone_set.speech_names
    }


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"use_pitch": True}, "meta.json: only MFCCs without pitch"),
        ({"num_mel_bins": "many"}, "meta.json: this does not describe"),
        ({"frame_shift": 0}, "meta.json: frame-shift is out of range"),
        ({"splice_left_context": 4}, "lda.mat: has 91 columns"),
    ],
)
def test_a_fault_is_named_within_the_archive(unzipped, tmp_path, features, message):
    meta = json.loads((unzipped / "meta.json").read_text())
    (unzipped / "meta.json").write_text(json.dumps({"features": meta["features"] | features}))
    shutil.make_archive(tmp_path / "own", "zip", unzipped.parent)
    with pytest.raises(InputError, match=f"own.zip/{message}"):
        open_model(tmp_path / "own.zip")


def test_other_archives_are_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "g2p.zip", "w") as archive:
        archive.writestr("g2p/meta.json", "{}")
    with pytest.raises(InputError, match="not an MFA acoustic model"):
        open_model(path)
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match="the archive is damaged"):
        open_model(path)
