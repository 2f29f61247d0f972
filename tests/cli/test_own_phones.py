"""Any phone set: here the ARPAbet under other names, so that the right results are known."""

import shutil

import numpy as np
import pytest

from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.loading import open_model
from pronlearn.formats.lexicon import read_lexicon, read_lexicon_in
from pronlearn.phonetics.phones import PHONES
from tests.acoustic.tone_speech import SMALL, write_corpus
from tests.cli.test_learn import flags, metrics, rows

pytestmark = pytest.mark.slow

_STYLES = ("{}", "ʃ{}", "a{}", "A{}")
NAMES = {phone: _STYLES[at % 4].format(at // 4 + 1) for at, phone in enumerate(reversed(PHONES))}
# The renamed lexicon lacks the extra words, and the words of the other ways to ask.
UNLISTED = ["extra_words.before=[]", "extra_words.after=[]", "other_ways.allowed=false"]


def renamed(text):
    lines = (line.split() for line in text.splitlines())
    return "".join(
        " ".join([word, *(NAMES.get(p, p) for p in rest)]) + "\n" for word, *rest in lines
    )


@pytest.fixture(scope="module")
def english(small_task, tmp_path_factory):
    import pronlearn

    out = tmp_path_factory.mktemp("english")
    files = {"grammar": small_task / "names.txt", "data": small_task / "phase1", "model": "gmm"}
    pronlearn.learn(**files, out=out, settings=["folds=0"])
    pronlearn.recognize(**files, out=out, settings=[*UNLISTED, "alternatives.allowed=false"])
    return out


@pytest.fixture
def own(english, tmp_path):
    model = shutil.copytree(shipped_gmm(False), tmp_path / "model")
    table = [line.split() for line in (model / "phones.txt").read_text().splitlines()]
    (model / "phones.txt").write_text(
        "".join(f"{(NAMES | {'SIL': '∅'}).get(p, p)} {n}\n" for p, n in table)
    )
    matrix, order = (
        open_model(shipped_gmm(False)).confusion(),
        np.argsort([NAMES[p] for p in PHONES]),
    )
    inventory = open_model(model).phones.inventory
    (model / "confusion.txt").write_text(
        type(matrix)(matrix.acoustic[order][:, order], inventory).text()
    )
    (tmp_path / "lexicon.txt").write_text(renamed((english / "baseline.txt").read_text()))
    return "--model", model, "--lexicon", tmp_path / "lexicon.txt"


def test_recognition_is_identical(pronlearn, small_task, english, own, tmp_path):
    assert pronlearn("recognize", *flags(small_task, tmp_path), *own, *UNLISTED)[0] == 0
    # Only the confidence differs: the words that compete with the names are English.
    ours, theirs = (
        [row | {"confidence": ""} for row in rows(each / "nbest.tsv")]
        for each in (tmp_path, english)
    )
    assert ours == theirs and ours


@pytest.mark.parametrize("method", ["bayes", "paper", "margin"])
def test_learning_review_and_export_keep_the_models_symbols(
    pronlearn, small_task, own, tmp_path, method
):
    out, test = tmp_path / "run", ("--test", small_task / "phase2")
    assert pronlearn("learn", *flags(small_task, out), *test, *own, f"method={method}")[0] == 0
    assert metrics(out)["errors_after"] <= metrics(out)["errors_before"]
    assert any(row["origin"] == "learned" for row in rows(out / "changes.tsv"))
    learned = (out / "lexiconp.txt").read_text()
    assert {p for line in learned.splitlines() for p in line.split()[2:]} <= set(NAMES.values())
    assert pronlearn("apply", out)[0] == 0 and (out / "lexiconp.txt").read_text() == learned
    assert (
        pronlearn(
            "export",
            "--lexicon",
            out / "lexiconp.txt",
            "--format",
            "kaldi",
            "--out",
            tmp_path / "x",
        )[0]
        == 0
    )
    assert (tmp_path / "x").read_text() == (out / "lexicon.txt").read_text()


def test_missing_words_unknown_phones_and_bad_clusters_are_named(
    pronlearn, small_task, own, tmp_path
):
    (first, _), *rest = (line.split(" ", 1) for line in own[3].read_text().splitlines())
    own[3].write_text("".join(f"{w} {said}\n" for w, said in rest if w != first) + "zed 1.0 1 ZZ\n")
    (own[1] / "clusters.txt").write_text("1 2\n3 1\n")
    status, out, _ = pronlearn("check", "--grammar", small_task / "names.txt", *own)
    assert status == 2
    assert all(
        text in out
        for text in (f"lacks {first!r}", "the phone 'ZZ'", "clusters.txt:2: the phone '1'")
    )
    (own[1] / "clusters.txt").write_text("1 2\n")
    assert open_model(own[1]).confusion().inventory.clusters[:2] == (("1", "2"), ("10",))


def test_training_and_the_confusion_matrix(pronlearn, tmp_path):
    corpus = write_corpus(tmp_path, recordings=100)
    english = read_lexicon(corpus.lexicon)
    corpus.lexicon.write_text(renamed(corpus.lexicon.read_text()))
    assert len(read_lexicon_in(corpus.lexicon, None)) == len(english)
    assert (
        pronlearn(
            "train", "mono", *corpus.flags, "--out", tmp_path / "mono", *SMALL, "own_phones=true"
        )[0]
        == 0
    )
    assert (
        pronlearn(
            "train",
            "tri",
            *corpus.flags,
            "--from",
            tmp_path / "mono",
            "--out",
            tmp_path / "tri",
            *SMALL,
        )[0]
        == 0
    )
    assert pronlearn("confusion", "--model", tmp_path / "tri", *corpus.flags)[0] == 0
    clusters = open_model(tmp_path / "tri").confusion().inventory.clusters
    assert any({NAMES["M"], NAMES["N"]} <= set(each) for each in clusters) and len(clusters) == 16
    pytest.importorskip("torch")
    assert (
        pronlearn(
            "train", "align", *corpus.flags, "--from", tmp_path / "tri", "--out", tmp_path / "ali"
        )[0]
        == 0
    )
    tiny = "nnet.width=16", "nnet.blocks=1", "nnet.rounds=1", "nnet.examples=20", "nj=1"
    assert (
        pronlearn("train", "nnet", "--from", tmp_path / "ali", "--out", tmp_path / "nnet", *tiny)[0]
        == 0
    )
    assert set(open_model(tmp_path / "nnet").phones.inventory.phones) == set(NAMES.values())
