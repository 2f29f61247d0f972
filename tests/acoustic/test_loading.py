import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from pronlearn.acoustic.directories import SHIPPED_NETWORK, shipped_gmm
from pronlearn.acoustic.loading import open_model
from pronlearn.base.errors import InputError


def test_a_directory_wins_over_a_shipped_models_name(tmp_path, monkeypatch):
    shipped = {name: open_model(Path(name)).digest for name in ("neural", "gmm")}
    assert open_model(None).digest == shipped["neural"] != shipped["gmm"]
    monkeypatch.chdir(tmp_path)
    shutil.copytree(shipped_gmm(False), "neural")
    assert open_model(Path("neural")).digest == shipped["gmm"]
    assert open_model(None).digest == shipped["neural"]


def test_what_is_no_model_is_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="one of neural, gmm, whisper, wav2vec2, hama"):
        open_model(Path("nueral"))
    with pytest.raises(InputError, match="there is no model here"):
        open_model(tmp_path)
    monkeypatch.setitem(sys.modules, "hama", None)
    monkeypatch.delitem(sys.modules, "pronlearn.acoustic.ctc.hama", raising=False)
    with pytest.raises(InputError, match=r"\[hama\] extra"):
        open_model(Path("hama"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"version": np.array([{}])}, "damaged"),  # would need pickle
        ({"project.bias": np.zeros(3)}, "damaged"),
        ({"scale": np.nan}, "do not fit together"),
        ({"phones": ["SIL", "AA"]}, "do not fit together"),
    ],
    ids=str,
)
def test_a_changed_network_is_refused(tmp_path, change, message):
    with np.load(SHIPPED_NETWORK / "network.npz") as stored:
        np.savez(tmp_path / "network.npz", **dict(stored) | change)
    with pytest.raises(InputError, match=rf"network\.npz: .*{message}"):
        open_model(tmp_path)


@pytest.mark.parametrize("seed", range(8))
def test_a_cut_or_corrupted_network_is_refused(tmp_path, seed):
    content = bytearray((SHIPPED_NETWORK / "network.npz").read_bytes())
    at = np.random.default_rng(seed).integers(len(content)) * (seed > 1)
    content[at : at + 64 if seed % 2 else None] = bytes(64 * (seed % 2))
    (tmp_path / "network.npz").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        open_model(tmp_path)
