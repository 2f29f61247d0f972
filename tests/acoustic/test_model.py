import errno
import itertools
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import kaldi_hmm_gmm as khg
import kaldiio
import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from pronlearn.acoustic.gmm.kaldi_io import Reader, Writer
from pronlearn.acoustic.gmm.model import load_model, write_model
from pronlearn.acoustic.gmm.transitions import kaldi_topology, read_transitions, write_transitions
from pronlearn.acoustic.gmm.tree import tree_bytes
from pronlearn.base.errors import InputError
from tests.acoustic.model_builders import KINDS, VOWEL_IDS, build_model


@pytest.fixture
def text_model(tmp_path):
    return build_model(tmp_path / "model", **KINDS["text"])


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("by_way_of_text", [False, True])
def test_the_reference_model_is_written_back_byte_for_byte(reference, tmp_path, by_way_of_text):
    write_model(reference, tmp_path, binary=not by_way_of_text)
    write_model(load_model(tmp_path), tmp_path)
    for name in ("final.mdl", "tree", "final.mat", "splice_opts", "cmvn_opts", "mfcc.conf"):
        assert (tmp_path / name).read_bytes() == (reference.directory / name).read_bytes()
    assert load_model(tmp_path).digest == reference.digest
    assert (reference.gmms.num_pdfs, len(reference.gmms.weights)) == (2040, 15027)


def test_the_tree_answers_as_kaldis_does(reference):
    random = np.random.default_rng(0)
    triphones = random.integers((0, 1, 0), 41, (3000, 3))
    classes, tree = random.integers(3, size=3000), reference.kaldi_tree()
    queries = zip(triphones.tolist(), classes.tolist(), strict=True)
    assert reference.tree.look_up(triphones, classes).tolist() == [
        tree.compute(triphone, pdf_class)[1] for triphone, pdf_class in queries
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_model_loads_as_kaldi_would_build_it(kind, tmp_path):
    model = pickle.loads(pickle.dumps(load_model(build_model(tmp_path, **KINDS[kind]))))
    ours = model.kaldi_transition_model()
    theirs = khg.TransitionModel(model.kaldi_tree(), kaldi_topology(model.transitions.topology))
    for field in ("tuples", "state2id", "id2state", "id2pdf_id"):
        assert getattr(ours, field) == getattr(theirs, field)
    for field in ("log_probs", "non_self_loop_log_probs"):
        np.testing.assert_allclose(getattr(ours, field), getattr(theirs, field), atol=1e-5)

    for binary in (True, False):
        model.kaldi_tree().write(binary, str(tmp_path / "tree"))
        assert tree_bytes(load_model(tmp_path).tree) == tree_bytes(model.tree)

    samples = np.random.default_rng(0).normal(0, 1000, 2000)
    mfcc, gmms = model.front_end.mfcc(samples, 16000), model.gmms
    frame = model.front_end.transform(mfcc, mfcc.mean(axis=0))[3]
    densities = norm.logpdf(frame, gmms.means[:2], np.sqrt(gmms.variances[:2])).sum(axis=1)
    wanted = logsumexp(densities, b=[0.25, 0.75])
    assert model.kaldi_gmms().log_likelihood(0, frame) == pytest.approx(wanted, abs=1e-3)
    scores = gmms.gconsts[:2] + gmms.means_invvars[:2] @ frame - gmms.inv_vars[:2] @ frame**2 / 2
    assert logsumexp(scores) == pytest.approx(wanted, abs=1e-3)


def test_contexts_choose_the_pdf(text_model):
    vowel, consonant = VOWEL_IDS[0], 8
    triphones = np.array([[vowel, 2, 0], [consonant, 2, 0], [0, 2, vowel], [0, 2, 0], [0, 0, 0]])
    pdfs = load_model(text_model).tree.look_up(triphones, np.array([0, 0, 2, 2, 0]))
    assert pdfs.tolist() == [3, 4, 6, 7, -1]


def test_marked_phones_keep_their_names(tmp_path):
    phones = load_model(build_model(tmp_path, stress=True, word_position=True)).phones
    assert {"SIL", "SIL_B", "AA0_B", "AA2_S", "ZH_I"} < set(phones)
    assert len(phones) == 5 + 4 * (24 + 3 * 15)


def test_loading_does_not_import_kaldis_library(text_model):
    script = (
        "import sys, pathlib; from pronlearn.acoustic.gmm.model import load_model;"
        "load_model(pathlib.Path(sys.argv[1])); print('kaldi_hmm_gmm' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, text_model]).strip() == b"False"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_text_files_saved_on_windows_give_the_same_model(text_model, tmp_path, encoding, newline):
    write_model(load_model(text_model), tmp_path / "before")
    for path in text_model.iterdir():
        path.write_text(path.read_text(), encoding, newline=newline)
    write_model(load_model(text_model), tmp_path / "after")
    assert load_model(tmp_path / "after").digest == load_model(tmp_path / "before").digest


def test_mean_statistics_are_in_kaldis_layout(text_model):
    assert load_model(text_model).mean is None
    frames = np.random.default_rng(0).normal(5, 3, (50, 13))
    statistics = np.array([[*frames.sum(axis=0), 50], [*(frames**2).sum(axis=0), 0]])
    kaldiio.save_mat(str(text_model / "global_cmvn.stats"), statistics)
    for _ in range(2):
        model = load_model(text_model)
        np.testing.assert_allclose(model.mean, frames.mean(axis=0), rtol=1e-6)
        np.testing.assert_allclose(model.variance, frames.var(axis=0), rtol=1e-6)
        write_model(model, text_model)


def test_the_digest_follows_what_changes_scores(text_model):
    models = [load_model(text_model)]
    (text_model / "mfcc.conf").write_text("# as before\n--use_energy=F --allow-downsample=true\n")
    assert load_model(text_model).digest == models[0].digest
    for name, text in [("cmvn_opts", "--norm-vars"), ("mfcc.conf", "--use-energy=true")]:
        (text_model / name).write_text(text)
        models.append(load_model(text_model))
    edit(text_model / "final.mdl", "[ 0.25 0.75 ]", "[ 0.5 0.5 ]")
    models.append(load_model(text_model))
    assert len({model.digest for model in models}) == 4
    same_mfccs = [a.front_end.digest == b.front_end.digest for a, b in itertools.pairwise(models)]
    assert same_mfccs == [True, False, True]


def test_mfcc_conf_is_found_further_up_and_a_default_is_named(text_model, tmp_path, caplog):
    deep = shutil.copytree(text_model, tmp_path / "s5/exp/a/tri3b")
    assert load_model(deep).front_end.sample_rate == 16000
    assert "no mfcc.conf; assuming 16 kHz" in caplog.text and "no cmvn_opts" in caplog.text
    (tmp_path / "s5/conf").mkdir()
    (tmp_path / "s5/conf/mfcc.conf").write_text("--sample-frequency=8000\n")
    assert load_model(deep).front_end.sample_rate == 8000


def test_mfcc_conf_is_found_in_a_kaldi_recipe(text_model, tmp_path):
    model_dir = shutil.copytree(text_model, tmp_path / "s5" / "exp" / "tri2b")
    (tmp_path / "s5" / "conf").mkdir()
    (tmp_path / "s5" / "conf" / "mfcc.conf").write_text("--sample-frequency=8000 # Switchboard\n")
    assert load_model(model_dir).front_end.sample_rate == 8000


@pytest.mark.parametrize(
    ("token", "kind"), [("<Nnet3>", "nnet3"), ("<Nnet>", "nnet2"), ("<SGMM>", "SGMM")]
)
def test_other_kinds_of_model_are_refused_by_name(text_model, token, kind):
    edit(text_model / "final.mdl", "<DIMENSION>", token)
    with pytest.raises(InputError, match=f"{kind}.* not supported"):
        load_model(text_model)


@pytest.mark.parametrize("binary", [False, True])
def test_a_chain_model_is_refused_by_name(tmp_path, binary):
    head = (
        "<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 </ForPhones> <State> 0 "
        "<ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State> "
        "<State> 1 </State> </TopologyEntry> </Topology> <Tuples> 1 1 0 0 1 </Tuples> "
        "<LogProbs> [ 0 -0.69 -0.69 ] </LogProbs> </TransitionModel> "
    )
    writer = Writer(binary)
    write_transitions(writer, read_transitions(Reader(head.encode(), tmp_path)))
    (tmp_path / "final.mdl").write_bytes(writer.content() + b"<Nnet3> \ninput-node name=input")
    with pytest.raises(InputError, match="nnet3 and chain models are not supported"):
        load_model(tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("final.alimdl", "", "final.alimdl"),
        ("final.nnet", "", "nnet1 models"),
        ("final.mdl", None, "final.mdl: no such file"),
        ("final.mdl", "", "final.mdl:1: the file ends too soon"),
        ("tree", None, "tree: no such file"),
        ("tree", "ContextDependency 5 2 ToPdf", "context of 5 phones"),
        ("tree", "ContextDependency 1 0 ToPdf CE 0 EndContextDependency", "does not belong"),
        ("phones.txt", None, "Copy it from the model's data/lang"),
        ("phones.txt", "<eps> 0\nSIL 1\n", "not the phones of final.mdl"),
        ("phones.txt", "<eps> 0\nSIL one\n", "phones.txt:2: expected a phone and its number"),
        ("final.mat", None, "scores 8 features a frame, but the directory describes 39"),
        ("splice_opts", None, "has 39 columns, but spliced MFCCs have 117"),
        ("mfcc.conf", "\n--vtln-warp=0.9", "mfcc.conf:2: the option '--vtln-warp' is not supp"),
        ("mfcc.conf", "--use-energy=perhaps", "mfcc.conf:1: --use-energy cannot be 'perhaps'"),
        ("mfcc.conf", "--high-freq=9000", "--high-freq is out of range"),
        ("global_cmvn.stats", "[ 1 2\n3 4 ]", "not the mean statistics of 13 MFCCs"),
    ],
)
def test_faults_are_named(text_model, name, text, message):
    if text is None:
        (text_model / name).unlink()
    else:
        (text_model / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_model(text_model)


def test_a_file_is_not_a_model_directory(text_model):
    with pytest.raises(InputError, match="not a model directory"):
        load_model(text_model / "final.mdl")


def test_a_full_disk_leaves_the_previous_model(text_model, monkeypatch):
    before = {path: path.read_bytes() for path in text_model.iterdir()}
    write_bytes = Path.write_bytes

    def until_the_tree(path, content):
        if b"ContextDependency" in content:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", until_the_tree)
    with pytest.raises(OSError, match="No space"):
        write_model(load_model(text_model), text_model)
    assert {path: path.read_bytes() for path in text_model.iterdir()} == before
