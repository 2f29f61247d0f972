import shutil
import sys

import numpy as np
import pytest

from pronlearn.acoustic.neural.network import read_network, write_network
from pronlearn.cli.main import main
from pronlearn.phonetics.phones import PHONES
from tests.acoustic.tone_speech import write_corpus
from tests.cli.test_learn import metrics

pytestmark = pytest.mark.slow

TINY = "nnet.width=32", "nnet.blocks=1", "nnet.rounds=3", "nnet.examples=40", "nj=1"


@pytest.fixture(scope="module")
def aligned(tones, tone_models, tmp_path_factory):
    """Alignments of two data directories, and the command that made them."""
    out = tmp_path_factory.mktemp("aligned")
    more = write_corpus(out / "more", recordings=20, seed=1)
    flags = *tones.flags, "--data", more.data, "--from", tone_models / "tri", "--out", out / "ali"
    command = ["train", "align", *map(str, flags)]
    assert main(command) == 0
    return out / "ali", command


def test_alignments_hold_the_true_boundaries_and_a_rerun_keeps_them(aligned, tones):
    from pronlearn.research.network_training.alignments import open_alignments

    directory, command = aligned
    stored = open_alignments(directory)
    shards = [stored.shard(number) for number in range(len(stored.shards))]
    assert sum(len(set(shard.words[:, 2])) for shard in shards) == 220
    spans, first = tones.spans[min(tones.spans)], shards[0]
    for (word, *times), (begin, end, _), spelling in zip(
        spans, first.words, first.spellings, strict=False
    ):
        assert (
            spelling
            == word
            == "".join(stored.phones[p] for p in first.phones[begin:end, 0]).lower()
        )
        assert np.array(
            [first.phones[begin, 1], first.phones[end - 1, 2]]
        ) / 16000 == pytest.approx(times, abs=0.04)
    times = {path: path.stat().st_mtime_ns for path in directory.glob("shard-*")}
    shards[1].audio.unlink()
    assert main(command) == 0
    assert {path.stem for path in times if path.stat().st_mtime_ns != times[path]} == {
        stored.shards[1]
    }


def test_the_compiled_network_computes_what_pytorch_does(tmp_path):
    torch = pytest.importorskip("torch")
    from pronlearn.research.network_training.network import TorchNetwork

    torch.manual_seed(0)
    trained = TorchNetwork(40, 44, 2)  # a width that fills no whole vector
    for weights in trained.parameters():  # as the file will round them
        weights.data = (weights + 0.05 * torch.randn_like(weights)).half().float()
    write_network(tmp_path, ["SIL", *PHONES], trained.arrays())
    network, inputs = read_network(tmp_path), torch.randn(1, 27, 40, 2)
    expected = (trained(inputs)[0] * trained.log_scale.exp()).detach().numpy()
    found = network.scores(network.encode(inputs[0].numpy())).T[: len(expected)]
    np.testing.assert_allclose(found, expected - expected.max(axis=1, keepdims=True), atol=2e-3)


def test_a_trained_network_recognises_new_recordings(pronlearn, aligned, tones, tmp_path):
    pytest.importorskip("torch")
    model, settings = tmp_path / "nnet", (*TINY, "nnet.examples=1200", "nnet.learning_rate=0.04")
    assert pronlearn("train", "nnet", "--from", aligned[0], "--out", model, *settings)[0] == 0
    assert [path.name for path in model.iterdir()] == ["network.npz"]
    test = write_corpus(tmp_path, recordings=30, seed=2)
    names = [" ".join(word for word, _, _ in spans) for spans in test.spans.values()]
    (tmp_path / "names.txt").write_text("\n".join(names))
    with pytest.MonkeyPatch.context() as patch:  # this language is all tones
        patch.setattr("pronlearn.acoustic.endpoints._is_noise_or_tone", lambda *_: False)
        more = "--model", model, "--out", tmp_path, "min_confidence=0", "nj=1"
        assert (
            pronlearn("recognize", "--grammar", tmp_path / "names.txt", *test.flags, *more)[0] == 0
        )
    assert metrics(tmp_path)["ner"] < 20


def test_a_stopped_training_resumes_to_the_same_weights(pronlearn, aligned, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    from pronlearn.research.network_training.trainer import Trainer

    def train(name, *more):
        return pronlearn(
            "train", "nnet", "--from", aligned[0], "--out", tmp_path / name, *TINY, *more
        )

    def stop_in_the_third(self, train_round=Trainer.train_round):
        train_round(self)
        if self.rounds_done == 3:
            raise KeyboardInterrupt

    assert train("whole")[0] == train("other", "nnet.seed=1")[0] == 0
    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "train_round", stop_in_the_third)
        assert train("stopped")[0] == 130
    shutil.copytree(tmp_path / "stopped", tmp_path / "damaged")
    (tmp_path / "damaged/checkpoint.npz").write_bytes(b"PK\x03\x04")
    assert "checkpoint is damaged" in train("damaged")[2]
    assert "other data or settings" in train("stopped", "nnet.width=16")[2]
    assert "Resuming after round 2" in train("stopped")[2]
    whole, stopped, other = (
        read_network(tmp_path / n).weights for n in ("whole", "stopped", "other")
    )
    assert all(np.array_equal(whole[name], stopped[name]) for name in whole)
    assert not np.array_equal(whole["output"], other["output"])


def test_mistakes_are_named(pronlearn, aligned, tones, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    damaged = shutil.copytree(aligned[0], tmp_path / "damaged")
    next(damaged.glob("*.pcm")).write_bytes(b"cut short")
    for message, flags in {
        "needs --from": (),
        "trains on what --from holds": ("--from", aligned[0], *tones.flags),
        "alignments.json: missing or damaged": ("--from", tmp_path),
        ".pcm: missing or damaged": ("--from", damaged),
        "bad setting nnet.rounds=0": ("--from", aligned[0], "nnet.rounds=0"),
    }.items():
        status, _, err = pronlearn("train", "nnet", "--out", tmp_path / "out", *flags)
        assert status == 2 and message in err
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "[train] extra" in pronlearn("train", "nnet", "--from", aligned[0], "--out", tmp_path)[2]
