import ctypes
import itertools
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from pronlearn.acoustic.ctc.scoring import CtcModel
from pronlearn.acoustic.ctc.vocabulary import TokenTable
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.interface import NAT
from pronlearn.acoustic.loading import open_model
from pronlearn.base.errors import InputError
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.formats.audio import Audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.lexicon.ipa import to_ipa
from pronlearn.phonetics import espeak
from pronlearn.phonetics.candidates import lattice_of
from pronlearn.phonetics.phones import PHONES
from tests.cli.test_learn import flags, metrics
from tests.model_speech import INF, model_of_kind, phones

HOP = 320
HERTZ = {phone: 200 + 100 * at for at, phone in enumerate(PHONES)}
IPA = {phone: to_ipa((phone,)) for phone in PHONES}


@pytest.mark.parametrize("word", ["AA", "AA AE", "AA AA", "AE AA AE"])
def test_a_score_is_that_of_the_best_ctc_path(tmp_path, word):
    scores = np.random.default_rng(len(word)).normal(size=(6, 40)).astype("f4")
    labels = [1 + PHONES.index(phone) for phone in phones(word)]
    best = max(
        scores[range(6), path].sum()
        for path in itertools.product(range(3), repeat=6)
        if [label for label, _ in itertools.groupby(path) if label] == labels
    )
    model = model_of_kind("ctc", tmp_path)
    scale = model.frame_scores(np.ones((1, 1))).values[0, 0]
    found = HmmScorer(model, scores, INF).best_score([[lattice_of(phones(word))]])
    assert 0 < scale <= 2 * NAT and found == pytest.approx(scale * best, abs=1e-3)


def test_tokens_are_read_as_wav2vec2_vocabularies_write_them():
    odd = {
        "<pad>": "-",
        "|": "-",
        "ˈ": "-",
        "ː": "-",
        "<unk>": "",
        "ʁ": "",
        "iː": "IY",
        "t͡ʃ": "CH",
        "ɑːɹ": "AA",
        "ɾ": "D T",
        "ɾ̃": "N",
        "1": "-",
    }
    writes = TokenTable.of([*odd, *IPA.values()], Path("vocab.json")).writes
    names = np.array(["-", *PHONES])
    assert [" ".join(names[row > 0]) for row in writes] == [*odd.values(), *PHONES]
    with pytest.raises(InputError, match="no token writes"):
        TokenTable.of(["<pad>", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ"], Path("vocab.json"))


# As espeak-ng writes American English, which the espeak models of wav2vec2 were trained on.
ESPEAK = (
    "<pad> <s> </s> <unk> n s t ə l a i k d m ɛ ɾ e ɪ p o ɐ z ð f j v b ɹ ʊ iː w ʌ u ɡ æ aɪ ʃ h ɔ "
    "ŋ ɚ eɪ uː oʊ ᵻ θ aʊ ɜː ɑː dʒ əl ɔː ʒ tʃ ɑːɹ ɔːɹ ɛɹ oːɹ iə aɪɚ ɪɹ ʊɹ ɔɪ n̩ ʔ aɪə"
)
TIMIT = (
    "[PAD] h# aa ae ah ao aw ax ax-h axr ay b bcl ch d dcl dh dx eh el em en eng epi er ey f g gcl "
    "hh hv ih ix iy jh k kcl l m n ng nx ow oy p pau pcl q r s sh t tcl th uh uw ux v w y z zh"
)
FOLDED_TIMIT = TIMIT.replace(" ao ", " ").replace(" zh", "")
WITHOUT_AO = " ".join(["<pad>", *(symbol for phone, symbol in IPA.items() if phone != "AO")])


def scores_of(vocabulary, heard, words):
    """In nats below the best, for a model that is sure of the tokens `heard`."""
    tokens = vocabulary.split()
    path = [at for token in heard.split() for at in (tokens.index(token),) * 2 + (0,)]
    logits = 12 * np.eye(len(tokens), dtype="f4")[path]
    emitter = SimpleNamespace(
        tokens=tokens, digest="", frame_seconds=0.02, sample_rate=16000, logits=lambda _: logits
    )
    model = CtcModel.of(emitter, Path("vocab.json"))
    features = model.extract(Speech(Audio(np.zeros(1), 16000), (0, 1))).features
    scorer = HmmScorer(model, features, INF)
    return [(scorer.best_score([[lattice_of(phones(w))]]) - scorer.best.sum()) / NAT for w in words]


@pytest.mark.parametrize(
    ("vocabulary", "heard", "fitting", "unfitting"),
    [
        (ESPEAK, "m ɑːɹ k", ["M AA R K"], ["M AA K", "M R K", "M R AA K"]),
        (ESPEAK, "m ɑː k", ["M AA K"], ["M AA R K"]),
        (ESPEAK, "f aɪɚ", ["F AY ER"], ["F AY", "F ER"]),
        (ESPEAK, "l ɪ ɾ əl", ["L IH T AH L", "L IH D AH L"], ["L IH T L", "L IH K AH L"]),
        (WITHOUT_AO, "p ɑ l", ["P AO L", "P AA L"], ["P IY L"]),
        (TIMIT, "bcl b ah q en", ["B AH AH N"], ["B AH N"]),
        (TIMIT, "r ay dx axr", ["R AY T ER", "R AY D ER"], ["R AY ER"]),
        (FOLDED_TIMIT, "sh aa n", ["ZH AO N", "SH AA N"], ["S AA N"]),
    ],
    ids=range(8),
)
def test_what_was_heard_fits_and_its_neighbours_do_not(vocabulary, heard, fitting, unfitting):
    assert min(scores_of(vocabulary, heard, fitting)) > -0.1
    assert max(scores_of(vocabulary, heard, unfitting)) < -3


def test_the_espeak_vocabulary_is_what_espeak_writes():
    words = b"mark fire little button course chair near tour choice vision lion"
    with espeak.fresh_library(espeak.ENGLISH) as (library, _):
        library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        text = ctypes.byref(ctypes.c_char_p(words))
        ipa = library.espeak_TextToPhonemes(text, espeak.UTF8, 2 | ord(" ") << 8).decode()
    assert set(ipa.replace("ˈ", "").replace("ˌ", "").split()) <= set(ESPEAK.split())


def test_a_plain_list_of_tokens_may_hold_a_number(tmp_path):
    tokens = ["<pad>", "1", *(symbol for phone, symbol in IPA.items() if phone != "ZH")]
    model = export(tmp_path / "model", tokens, "vocab.txt")
    (model / "vocab.txt").write_text("\n".join(tokens) + "\n")
    assert open_model(model).emitter.tokens == tokens


def export(directory, tokens, vocabulary="vocab.json"):
    """A model that hears each phone as one tone, with wav2vec2's inputs and outputs."""
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    from onnx import helper, numpy_helper

    angles = 2 * np.pi * np.outer(list(HERTZ.values()), np.arange(HOP)) / 16000
    constants = {
        "cos": np.cos(angles)[:, None] / 40,
        "sin": np.sin(angles)[:, None] / 40,
        "blank": np.array(4.0),
    }
    weights = [numpy_helper.from_array(v.astype("f4"), k) for k, v in constants.items()]
    weights += [
        numpy_helper.from_array(np.array(value), name)
        for name, value in {"axis": [1], "pads": [0, 1, 0, 0, 0, 0]}.items()
    ]
    nodes = [
        helper.make_node("Unsqueeze", ["input_values", "axis"], ["wave"]),
        *(helper.make_node("Conv", ["wave", n], [f"{n}1"], strides=[HOP]) for n in ("cos", "sin")),
        *(helper.make_node("Mul", [f"{n}1"] * 2, [f"{n}2"]) for n in ("cos", "sin")),
        helper.make_node("Add", ["cos2", "sin2"], ["power"]),
        helper.make_node("Pad", ["power", "pads", "blank"], ["all"]),
        helper.make_node("Transpose", ["all"], ["logits"], perm=[0, 2, 1]),
    ]
    inputs = [
        helper.make_tensor_value_info("input_values", onnx.TensorProto.FLOAT, ["batch", "samples"]),
        helper.make_tensor_value_info(
            "attention_mask", onnx.TensorProto.INT64, ["batch", "samples"]
        ),
    ]
    output = helper.make_tensor_value_info(
        "logits", onnx.TensorProto.FLOAT, ["batch", "frames", 40]
    )
    graph = helper.make_graph(nodes, "tones", inputs, [output], weights)
    directory.mkdir()
    versions = {"opset_imports": [helper.make_opsetid("", 17)], "ir_version": 8}
    onnx.save(helper.make_model(graph, **versions), directory / "model.onnx")
    numbers = {token: number for number, token in enumerate(tokens)}
    lines = "".join(f"{token} {number}\n" for token, number in numbers.items())
    (directory / vocabulary).write_text(json.dumps(numbers) if "json" in vocabulary else lines)
    return directory


@pytest.mark.parametrize(
    ("tokens", "vocabulary"),
    [(["<pad>", *IPA.values()], "vocab.json"), (["<blk>", *map(str.lower, PHONES)], "tokens.txt")],
    ids=["ipa", "arpabet"],
)
def test_an_exported_model_recognises_and_learns(
    pronlearn, tmp_path, monkeypatch, tokens, vocabulary
):
    monkeypatch.setattr("pronlearn.acoustic.endpoints._is_noise_or_tone", lambda *_: False)
    model, random = export(tmp_path / "model", tokens, vocabulary), np.random.default_rng(0)
    (tmp_path / "names.txt").write_text("Smith\nLange\nJones\n")
    for name, said in {"Smith": "S M AY TH", "Lange": "L AE NG", "Jones": "JH OW N Z"}.items():
        (tmp_path / "phase1" / name).mkdir(parents=True)
        tones = [np.sin(2 * np.pi * HERTZ[p] * np.arange(4 * HOP) / 16000) for p in phones(said)]
        for take in range(3):
            sound = np.pad(0.3 * np.concatenate(tones), 4 * HOP)
            noise = random.normal(0, 0.003, len(sound))
            soundfile.write(tmp_path / "phase1" / name / f"{take}.wav", sound + noise, 16000)
    out = tmp_path / "out"
    assert (
        pronlearn("recognize", *flags(tmp_path, out), "--model", model, "min_confidence=0")[0] == 0
    )
    assert (metrics(out)["errors"], metrics(out)["scored"]) == (0, 9)
    assert pronlearn("learn", *flags(tmp_path, out), "--model", model, "folds=0")[0] == 0
    assert {w: list(e) for w, e in read_lexicon(out / "learned.txt").items()} == {
        "Smith": [phones("S M AY TH")]
    }


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("model.onnx", "not a model", r"model\.onnx: cannot run the model"),
        ("vocab.json", "{\n,", r"vocab\.json:2: not JSON"),
        ("vocab.json", '{"a": 1}', "not numbered"),
        ("vocab.json", json.dumps({str(n): n for n in range(50)}), "scores 40 tokens"),
        ("vocab.json", json.dumps({p: n for n, p in enumerate(PHONES)}), "no blank token"),
        ("vocab.json", None, "no vocabulary"),
        ("preprocessor_config.json", '{"sampling_rate": "fast"}', "not a sample rate"),
    ],
    ids=range(7),
)
def test_a_faulty_export_is_named(tmp_path, name, content, message):
    path = export(tmp_path / "model", ["<pad>", *PHONES]) / name
    path.write_text(content) if content else path.unlink()
    with pytest.raises(InputError, match=message):
        open_model(path.parent)


def test_without_onnxruntime_the_extra_is_named(tmp_path, monkeypatch):
    model = export(tmp_path / "model", ["<pad>", *PHONES])
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"\[onnx\] extra"):
        open_model(model)
