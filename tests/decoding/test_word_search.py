import itertools

import numpy as np
import pytest

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Garbage
from pronlearn.learning.baselines.consensus import EditCosts
from pronlearn.learning.baselines.proposals import best_edits
from pronlearn.phonetics.candidates import lattice_of
from pronlearn.phonetics.edits import edited
from pronlearn.phonetics.phones import ARPABET, PHONES
from tests.model_speech import ALL_KINDS, listen, listen_with_any, model_of_kind, phones

COSTS = EditCosts(8.0 * (1 - np.eye(39)), 8.0, 8.0)


def entries(*words):
    return [{phones(each): 0.5**at for at, each in enumerate(word.split(","))} for word in words]


@pytest.mark.parametrize("kind", ALL_KINDS)
@pytest.mark.parametrize(
    ("words", "position"),
    [
        (["P EY N"], 0),
        (["AY"], 0),
        (["AE N,AA", "N UW"], 1),
        (["T", "T IY,L IY"], 0),
        (["AE N", "EY", "L IY"], 1),
    ],
    ids=str,
)
def test_every_edit_scores_as_a_decode_of_its_sentence(
    tmp_path, monkeypatch, kind, words, position
):
    monkeypatch.setattr("pronlearn.decoding.word_search._MARGIN_SECONDS", 9)
    scorer = listen_with_any(model_of_kind(kind, tmp_path), "SIL | AE N | P IY NG | SIL | L IY")
    sentence = entries(*words)
    [seed] = sentence[position]
    table = scorer.word(sentence, position, None).single_edits(seed).ravel()
    results = [edited(seed, [edit], ARPABET) for edit in range(len(table))]
    assert [not each for each in results] == np.isinf(table).tolist()
    vocabulary = sentence + [{each: 1.0} for each in results if each]
    whole = list(range(len(words)))
    sentences = [
        (*whole[:position], at, *whole[position + 1 :]) for at in range(len(words), len(vocabulary))
    ]
    expected = scorer.score_sentences(vocabulary, sentences, [1.0] * len(sentences), exact=True)
    np.testing.assert_allclose(table[np.isfinite(table)], expected, rtol=1e-5, atol=0.05)


def test_distant_candidates_score_as_a_decode_too(gmm):
    scorer = listen(gmm, "SIL | S M IH TH | SIL")
    listed = [phones(each) for each in ("S M IH TH", "S", "S M IH TH S M IH TH", "K AE T", "TH")]
    expected = [scorer.best_score([[lattice_of(each)]]) for each in listed]
    found = scorer.word(entries("S M IH TH"), 0, None).scores(listed)
    np.testing.assert_allclose(found, expected, atol=0.05)


@pytest.mark.parametrize(
    "said", ["S M AY TH", "S M IH TH IY", "EH S M IH TH", "M IH TH", "SH M IH T"]
)
@pytest.mark.parametrize("pause", ["", "SIL |"])
def test_the_search_finds_what_was_said(gmm, said, pause):
    scorer = listen(gmm, f"SIL | JH AA N | {pause} {said} | {pause} L IY", noise=0.3)
    word = scorer.word(entries("JH AA N", "S M IH TH", "L IY"), 1, None)
    assert best_edits(word, {phones("S M IH TH"): 0}, COSTS, 8, ARPABET)[0][0][0] == phones(said)


def test_the_search_gives_the_best_of_brute_force(gmm):
    scorer = listen(gmm, "T UW", noise=1.5)
    merit = {
        word: scorer.best_score([[lattice_of(word)]]) - 8 * (word[0] != "D") - 8 * (word[1] != "OW")
        for word in itertools.product(PHONES, repeat=2)
    }
    no_gaps = COSTS._replace(insertion=1e6, deletion=1e6)
    word = scorer.word(entries("D OW"), 0, None)
    found, _ = best_edits(word, {phones("D OW"): 0}, no_gaps, 8, ARPABET)
    assert [each for each, _, _ in found[:5]] == sorted(merit, key=merit.get, reverse=True)[:5]


@pytest.mark.parametrize("said", ["S M IH TH | P L IY Z", "P L IY Z | S M IH TH"])
def test_garbage_takes_a_stray_word_at_a_fixed_price(gmm, said):
    scorer, smith = listen(gmm, said), phones("S M IH TH")

    def gain_from_spelling_it_out(garbage):
        word = scorer.word([{smith: 1.0}], 0, garbage)
        return np.diff(word.scores([smith, phones(said.replace("|", ""))]))[0]

    cheap, dear = (gain_from_spelling_it_out(Garbage(entry, -0.5)) for entry in (1, 3))
    assert cheap < gain_from_spelling_it_out(None) / 2
    assert dear - cheap == pytest.approx(2 * NAT, abs=0.05)


@pytest.mark.parametrize("kind", ["gmm", "neural", "ctc"])
def test_a_free_decode_finds_the_best_of_brute_force(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("pronlearn.decoding.word_search._FREE_WIDTH", 39 * 39)
    monkeypatch.setattr("pronlearn.decoding.word_search.MAX_WORD_PHONES", 2)
    scorer = listen_with_any(model_of_kind(kind, tmp_path), "SIL | T UW | SIL")
    word = scorer.word(entries("AH"), 0, None)
    trigram = -np.random.default_rng(0).exponential(size=(40, 40, 40))
    every = [each for size in (1, 2) for each in itertools.product(PHONES, repeat=size)]
    merits = dict(zip(every, word.scores(every).astype(float), strict=True))
    for each in every:
        numbers = [39, 39, *map(ARPABET.index.get, each), 39]
        merits[each] += NAT * trigram[numbers[:-2], numbers[1:-1], numbers[2:]].sum()
    assert word.free_decode(trigram, 5) == sorted(every, key=merits.get, reverse=True)[:5]


def test_a_free_decode_hears_one_word_of_a_name_whatever_its_entry(gmm):
    scorer = listen(gmm, "SIL | JH AA N | SIL | SH AH V AO N | SIL | L IY", noise=0.3)
    word = scorer.word(entries("JH AA N", "S AY OW B HH AE N", "L IY"), 1, None)
    assert word.free_decode(np.full((40, 40, 40), -1.0), 1) == [phones("SH AH V AO N")]
