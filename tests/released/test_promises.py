"""What each release offered, and what users stored with it. Never edit a release's folder.

8d7b1b8/ was written by that commit: `run` by `learn` on the synthetic task of conftest.py, and
`features` by `train features` on one recording of it.
"""

import argparse
import hashlib
import importlib
import inspect
import json
import shutil
import subprocess
from pathlib import Path

import pytest

import pronlearn as api
from pronlearn.acoustic.gmm.training.features import open_features
from pronlearn.acoustic.training_config import TrainConfig
from pronlearn.config import DATA_DIR, load_config
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.recordings import Recording
from pronlearn.settings import Settings
from tests.cli.test_learn import flags, metrics

RELEASE = Path(__file__).with_name("8d7b1b8")
OFFERED = json.loads((RELEASE / "interface.json").read_text())


@pytest.mark.parametrize("command", OFFERED["commands"])
def test_every_flag_remains_and_no_new_one_is_required(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"pronlearn.cli.{command}").add_arguments(parser)
    now = {" ".join(action.option_strings) or action.dest: action for action in parser._actions}
    then = OFFERED["commands"][command]
    for name, old in then.items():
        assert set(old.get("choices", ())) <= set(now[name].choices or ())
    required = {name for name, action in now.items() if action.required and action.nargs != "*"}
    assert required <= {name for name, old in then.items() if old["required"]}


@pytest.mark.parametrize(("name", "schema"), [("config", Settings), ("train", TrainConfig)])
def test_every_setting_takes_its_old_value(name, schema):
    overrides = [f"{key}={json.dumps(value)}" for key, value in OFFERED[name].items()]
    loaded = load_config(schema, name, overrides)
    for key, value in OFFERED[name].items():
        found = loaded
        for part in key.split("."):
            found = getattr(found, part)
        assert found == value


def test_the_functions_take_their_old_arguments():
    assert issubclass(api.InputError, Exception)
    for name, arguments in OFFERED["api"].items():
        signature = inspect.signature(getattr(api, name))
        signature.bind(**dict.fromkeys(arguments))
        signature.bind(grammar="", data="", out="")


def test_the_recipes_stages_keep_their_numbers():
    script = Path(__file__).resolve().parents[2] / "recipe/run.sh"
    usage = subprocess.run([script, "--help"], capture_output=True, text=True, check=True).stdout
    listed = [line.split()[:2] for line in usage.splitlines()]
    assert all([str(number), name] in listed for number, name in enumerate(OFFERED["stages"]))


def test_a_stored_run_gives_its_lexicon_again(pronlearn, tmp_path):
    assert pronlearn("apply", RELEASE / "run", "--out", tmp_path)[0] == 0
    assert (tmp_path / "lexiconp.txt").read_bytes() == (RELEASE / "run/lexiconp.txt").read_bytes()


def test_stored_models_open_and_recognise_as_they_did(pronlearn, small_task, tmp_path):
    # The shipped files stand for stored ones. Before changing them, copy them to the release.
    model = shutil.copytree(DATA_DIR / "models/wideband", tmp_path / "models/wideband")
    shutil.copytree(DATA_DIR / "g2p", tmp_path / "g2p")
    shutil.copy(RELEASE / "phones.txt", model)
    for name, digest in OFFERED["files"].items():
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest().startswith(digest)
    more = "--model", model, "min_confidence=0"  # that release took one wrong word for a match
    status, _, _ = pronlearn("recognize", *flags(small_task, tmp_path, "phase2"), *more)
    then, now = json.loads((RELEASE / "recognize.json").read_text()), metrics(tmp_path)
    assert status == 0 and then.keys() <= now.keys()
    # The synthesiser may differ a little between machines.
    assert now["errors"] == pytest.approx(then["errors"], abs=2)


def test_learning_into_a_stored_run_keeps_its_metrics_keys(pronlearn, small_task, tmp_path):
    run = shutil.copytree(RELEASE / "run", tmp_path / "run")
    more = "--test", small_task / "phase2", "--changes", RELEASE / "run/changes.tsv"
    assert pronlearn("learn", *flags(small_task, run), *more)[0] == 0
    assert not list(run.glob("changes.edited-*"))

    def keys(tree):
        nested = {key: keys(value) for key, value in tree.items() if isinstance(value, dict)}
        return {*tree, *(f"{key}.{below}" for key in nested for below in nested[key])}

    lost = keys(metrics(RELEASE / "run")) - keys(metrics(run))
    assert {key for key in lost if not key.startswith("work.")} == set()  # each method's own


def test_stored_training_features_open():
    recording = Recording("p1s000_m1-0000", AudioSource(Path("gone.flac")), "", "p1s000_m1")
    store = open_features([recording], RELEASE / "features")
    [loaded] = store.batches({recording.id})[0].load(store.mean, store.variance)
    assert loaded.mfcc.shape == (store.frames[recording.id], 13)
    assert loaded.mfcc.mean(axis=0) == pytest.approx(store.mean, abs=1e-3)
