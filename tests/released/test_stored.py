"""What users stored with each release. Never edit a release's folder.

Each folder was written by its commit: `run` by `learn` on the synthetic task of conftest.py, and
`features` by `train features` on one recording of it. `alignments` and `nnet` are from a toy
language of three phones. `served` is a run of calls in which people labelled, recorded and
reviewed. No audio is kept: `speech.json` says what each file said, and whom other calls reached.
"""

import hashlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import pronlearn as api
from pronlearn.acoustic.calibration import Calibration, load_calibration
from pronlearn.acoustic.mishearing import load_mishearing
from pronlearn.acoustic.neural.network import read_head
from pronlearn.base.config import DATA_DIR
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import read_changes
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import without_stress
from pronlearn.research.gmm_training.features import open_features
from tests.cli.test_learn import flags, metrics
from tests.conftest import say
from tests.web.test_api import open_client

FIRST, NEURAL, SECOND, LIBRARY, THIRD = RELEASES = [
    Path(__file__).with_name(each)
    for each in ("8d7b1b8", "cddd500", "28fa864", "ad9a518", "4cd9a34")
]
FOURTH = Path(__file__).with_name("5408a2f")
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def stored(release, name):
    return json.loads((release / f"{name}.json").read_text())


@each_release
def test_a_stored_run_gives_its_lexicon_again(release, pronlearn, tmp_path):
    assert pronlearn("apply", release / "run", "--out", tmp_path)[0] == 0
    assert (tmp_path / "lexiconp.txt").read_bytes() == (release / "run/lexiconp.txt").read_bytes()


def test_stored_models_open_and_recognise_as_they_did(pronlearn, small_task, tmp_path):
    # The shipped files stand for stored ones. Before changing them, copy them to the release.
    model = shutil.copytree(DATA_DIR / "models/wideband", tmp_path / "models/wideband")
    shutil.copytree(DATA_DIR / "g2p", tmp_path / "g2p")
    shutil.copy(FIRST / "phones.txt", model)
    for name, digest in stored(FIRST, "shipped").items():
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest().startswith(digest)
    more = (
        "--model",
        model,
        "alternatives.allowed=false",
        "min_confidence=0",
    )  # that release took one wrong word for a match
    status, _, _ = pronlearn("recognize", *flags(small_task, tmp_path, "phase2"), *more)
    then, now = json.loads((FIRST / "recognize.json").read_text()), metrics(tmp_path)
    assert status == 0 and then.keys() <= now.keys()
    # The synthesiser may differ a little between machines.
    assert now["errors"] == pytest.approx(then["errors"], abs=2)


def test_a_stored_network_opens_and_recognises_as_it_did(pronlearn, small_task, tmp_path):
    # As above: copy them to the release before changing them.
    for name, digest in stored(NEURAL, "shipped").items():
        assert hashlib.sha256((DATA_DIR / name).read_bytes()).hexdigest().startswith(digest)
    as_then = ("alternatives.allowed=false",)
    assert pronlearn("recognize", *flags(small_task, tmp_path, "phase2"), *as_then)[0] == 0
    then, now = stored(NEURAL, "recognize"), metrics(tmp_path)
    assert then.keys() <= now.keys()
    # That release had another confidence, so its refusals are no guide.
    assert now["best_name_errors"] <= then["errors"] - then["no_match"] + 2
    assert now["errors"] <= then["errors"]


@pytest.mark.slow
@each_release
def test_learning_into_a_stored_run_keeps_its_metrics_keys(
    release, pronlearn, small_task, tmp_path
):
    run = shutil.copytree(release / "run", tmp_path / "run")
    more = "--test", small_task / "phase2", "--changes", release / "run/changes.tsv"
    assert pronlearn("learn", *flags(small_task, run), *more)[0] == 0
    assert not list(run.glob("changes.edited-*"))

    def keys(tree):
        nested = {key: keys(value) for key, value in tree.items() if isinstance(value, dict)}
        return {*tree, *(f"{key}.{below}" for key in nested for below in nested[key])}

    removed = {"wav2vec2_may_help", "settings.rules"}  # as the changelog says
    lost = keys(metrics(release / "run")) - keys(metrics(run))
    assert {key for key in lost if not key.startswith("work.")} <= removed


def test_a_stored_head_and_stored_tables_open():
    # As above: copy them to the release before changing them.
    for name, digest in stored(THIRD, "shipped").items():
        assert hashlib.sha256((DATA_DIR / name).read_bytes()).hexdigest().startswith(digest)
    assert read_head(DATA_DIR / "models/wav2vec2").reads == ("wav2vec2", (4, 7, 9, 10))
    assert load_calibration(DATA_DIR / "models/wav2vec2", Calibration(1, 2, 1)).scale == 0.8
    assert load_mishearing().wide.substitution.shape == load_language().far.substitution.shape


def test_a_served_run_opens_with_its_decisions_labels_recordings_and_links(said, tmp_path):
    pytest.importorskip("flask")
    out = shutil.copytree(THIRD / "served", tmp_path / "out")
    shutil.copy(THIRD / "staff.csv", tmp_path)
    [key] = re.findall("[0-9a-f]{32}", (out / "recordings/manifest.csv").read_text())
    shutil.copy(said / "aoife-1.wav", out / f"recordings/{key}.wav")
    client, headers = open_client(tmp_path, True), {"Authorization": "Bearer not-a-secret-reviewer"}
    page = client.get("/api/review", headers=headers).json
    in_use = {each["new"]["respelling"]: each["in_use"] for each in page["variants"]}
    assert in_use == {"EE-fuh": True, "MAR-koh": True, "shih-VAHN": True, "DOY-lee": False}
    assert [(each["name"], each["clips"]) for each in page["groups"]] == [("Zoltan Baker", 3)]
    assert [(each["id"], each["name"]) for each in page["recordings"]] == [(key, "Aoife Byrne")]
    assert (out / "lexiconp.txt").read_bytes() == (THIRD / "served/lexiconp.txt").read_bytes()


def test_a_served_run_that_was_moved_keeps_its_decisions_and_forgets_a_recording(said, tmp_path):
    pytest.importorskip("flask")
    out = shutil.copytree(THIRD / "served", tmp_path / "out")
    shutil.copy(THIRD / "staff.csv", tmp_path)
    [key] = re.findall("[0-9a-f]{32}", (out / "recordings/manifest.csv").read_text())
    shutil.copy(said / "aoife-1.wav", out / f"recordings/{key}.wav")
    assert open_client(tmp_path).delete(f"/api/recordings/{key}").status_code == 200
    before, after = (
        set((run / "lexiconp.txt").read_text().splitlines()) for run in (THIRD / "served", out)
    )
    assert before ^ after == {"Aoife 1.0 IY F AH"}
    assert "veto\tDoyle\tD OY L IY" in (out / "changes.tsv").read_text()
    assert not [each for each in out.glob("*.*") if "IY F AH" in each.read_text()]


def test_rows_that_were_applied_from_another_file_stay_in_force(pronlearn, tmp_path):
    run = shutil.copytree(THIRD / "run", tmp_path / "run")
    shutil.copytree(THIRD / "applied", run, dirs_exist_ok=True)
    assert pronlearn("apply", run)[0] == 0 and not (run / "applied.tsv").exists()
    assert (run / "lexiconp.txt").read_bytes() == (THIRD / "applied/lexiconp.txt").read_bytes()


@pytest.fixture
def fourth(said, tmp_path):
    """The served run of 5408a2f, with its audio made again."""
    pytest.importorskip("flask")
    shutil.copytree(FOURTH / "served", tmp_path / "out")
    shutil.copy(FOURTH / "staff.csv", tmp_path)
    for file, how in stored(FOURTH, "speech")["audio"].items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        say(tmp_path / file, *how)
    return tmp_path


def reached_in(site, *voices):
    """By what is said: whom it reached then, and whom it reaches now."""
    recognizer, pairs = api.Recognizer(site / "staff.csv", lexicon=site / "out"), {}
    for call in stored(FOURTH, "speech")["calls"]:
        if call["say"][0] in voices:
            say(site / "call.wav", *call["say"])
            pairs[tuple(call["say"])] = (
                call["reached"],
                recognizer.recognize(site / "call.wav").name,
            )
    return pairs


def test_a_run_with_pooled_beliefs_reaches_the_same_people_but_for_a_veto(fourth):
    as_stored = reached_in(fourth, "slt", "rms", "awb")
    page = open_client(fourth).get("/api/review").json
    assert reached_in(fourth, "slt", "rms", "awb") == as_stored
    assert {pair for pair in as_stored.values() if pair[0] != pair[1]} == {
        ("Folasade Adebisi", None)
    }
    for name in ("lexiconp.txt", "changes.tsv", "groups.tsv", "recordings/manifest.csv"):
        assert (fourth / "out" / name).read_bytes() == (FOURTH / "served" / name).read_bytes()
    names = [each["name"] for each in page["recordings"]]
    assert names == ["Laura Walsh (Department Legal, Extension 104)", "Aoife Kelly"]
    assert not list(fourth.glob("out/**/*.edited-*"))
    voices = [*fourth.glob("out/*/*.wav"), fourth / "out/calls", fourth / "out/recordings"]
    assert not any(each.stat().st_mode & 0o077 for each in voices)


def test_such_a_run_knows_its_sources_apart(fourth):
    client, out = open_client(fourth), fourth / "out"
    page = client.get("/api/review").json
    client.put(f"/api/groups/{page['groups'][-1]['id']}", json={"name": ""})
    client.delete(f"/api/recordings/{page['recordings'][-1]['id']}")
    (fourth / "week").mkdir()
    say(fourth / "week/1.wav", "slt", "L AO1 R AH0", "W AO1 L SH")
    api.learn(grammar=fourth / "staff.csv", calls=fourth / "week", out=out, settings=["nj=1"])
    assert read_lexicon(out / "learned.txt").keys() == {"Caoimhe", "Laura"}
    now = {name for _, name in reached_in(fourth, "slt").values()}
    assert now >= {"Caoimhe Doyle", "Mark Featherstonehaugh"} and "Zoltan Baker" not in now
    assert "EY F IY" not in "".join(each.read_text() for each in out.glob("[!r]*.*"))


def test_such_a_run_forgets_what_its_calls_taught_when_they_go(fourth, pronlearn):
    out = fourth / "out"
    assert pronlearn("apply", out)[0] == 0
    before = read_lexicon(out / "learned.txt").keys()
    for call in out.glob("calls/*.wav"):
        call.unlink()
    assert pronlearn("apply", out)[0] == 0
    assert before - read_lexicon(out / "learned.txt").keys() == {"Nguyen"}


def test_stored_training_features_open():
    recording = Recording("p1s000_m1-0000", AudioSource(Path("gone.flac")), "", "p1s000_m1")
    store = open_features([recording], FIRST / "features")
    [loaded] = store.batches({recording.id})[0].load(store.mean, store.variance)
    assert loaded.mfcc.shape == (store.frames[recording.id], 13)
    assert loaded.mfcc.mean(axis=0) == pytest.approx(store.mean, abs=1e-3)


def test_a_stored_run_exports_its_users_stress_again(pronlearn, tmp_path):
    files = "--lexicon", SECOND / "run/lexiconp.txt", "--out", tmp_path / "stressed.txt"
    assert pronlearn("export", *files, "--format", "kaldi", "stress=true")[0] == 0
    now, then = (read_lexicon(folder / "stressed.txt") for folder in (tmp_path, SECOND))
    assert {w: list(map(without_stress, e)) for w, e in now.items()} == {
        w: list(map(without_stress, e)) for w, e in then.items()
    }
    # That release guessed some stress although the user's entry, or the variant's row, had it.
    own = read_lexicon(SECOND / "run/source_entries.txt")
    assert all(own[word.lower()].keys() <= now[word].keys() for word in now if word.lower() in own)
    rows = read_changes(SECOND / "run/changes.tsv").changes.values()
    assert all(row.stressed in now[row.word] for row in rows if row.origin == "learned")


def test_a_stored_run_in_its_own_phones_gives_its_lexicon_again(pronlearn, tmp_path):
    assert pronlearn("apply", SECOND / "own_run", "--out", tmp_path)[0] == 0
    for name in ("lexiconp.txt", "own_phones.txt"):
        assert (tmp_path / name).read_bytes() == (SECOND / "own_run" / name).read_bytes()


def test_training_resumes_from_stored_alignments_and_a_stored_checkpoint(pronlearn, tmp_path):
    pytest.importorskip("torch")
    aligned, out = (shutil.copytree(SECOND / d, tmp_path / d) for d in ("alignments", "nnet"))
    for shard, seconds in stored(aligned, "alignments")["seconds"].items():
        noise = np.random.default_rng(0).integers(-999, 999, round(16000 * seconds), "<i2")
        noise.tofile(aligned / f"{shard}.pcm")
    settings = "nnet.width=4", "nnet.blocks=1", "nnet.rounds=2", "nnet.examples=40", "nj=1"
    status, _, messages = pronlearn("train", "nnet", "--from", aligned, "--out", out, *settings)
    assert status == 0 and "Resuming after round 1" in messages
    assert [path.name for path in out.iterdir()] == ["network.npz"]
