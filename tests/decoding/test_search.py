import random

import numpy as np
import pytest

from pronlearn.acoustic.loading import open_model
from pronlearn.decoding.kaldi_search import KaldiGraph
from pronlearn.decoding.name_graph import compile_names
from pronlearn.decoding.names import Names
from pronlearn.decoding.phone_graph import lattice_graph
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.search import EXACT, Pruning, search
from pronlearn.decoding.state_graph import expand
from pronlearn.phonetics.candidates import lattice_of
from pronlearn.phonetics.phones import PHONES, VOID
from tests.acoustic.model_builders import KINDS, build_model
from tests.model_speech import ALL_KINDS, listen, listen_with_any, model_of_kind, phones, say


def random_grammar(seed):
    chance = random.Random(seed)

    def pronunciation():
        return tuple(chance.choices(PHONES[:12], k=chance.randint(1, 4)))

    lexicon = {word: {pronunciation(): 1.0, pronunciation(): 0.5} for word in "abcdefg"}
    lexicon["h"] = lexicon["a"]  # a homophone
    sentences = [("a",), ("h",)] + [
        tuple(chance.choices("abcdefgh", k=n % 4 + 1)) for n in range(14)
    ]
    weights = [chance.choice([1.0, 0.3]) for _ in sentences]
    return Names(sentences, weights, range(16), [""] * 16), lexicon


@pytest.mark.parametrize("kind", ALL_KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_every_name_scores_as_in_kaldis_decoder(tmp_path, kind, seed):
    model = model_of_kind(kind, tmp_path)
    names, lexicon = random_grammar(seed)
    graph = compile_names(names, lexicon, model)
    heard = listen_with_any(model, "SIL | B AE D | SIL | AA CH ER | DH EH", seed).heard
    ours = search(expand(graph, model.hmms), heard, EXACT)
    kaldi = KaldiGraph(graph, model)
    theirs = kaldi.search(heard.matrix(), EXACT, 16)
    assert sorted(ours.labels) == sorted(theirs.labels) == list(range(16))
    by_label = [each.scores[np.argsort(each.labels)] for each in (ours, theirs)]
    np.testing.assert_allclose(*by_label, rtol=1e-5, atol=0.05)


@pytest.mark.parametrize("kind", ["triphone", "word-position"])
def test_a_lattice_with_voids_scores_as_in_kaldis_decoder(tmp_path, kind):
    gmm = open_model(build_model(tmp_path, **KINDS[kind]))
    words = [[(("B", "P", VOID), ("EY", VOID), ("N", "NG", VOID))], [lattice_of(("L", "IY"))]]
    scorer = listen(gmm, "EY NG | L IY")
    graph = lattice_graph(words, gmm.phones)[0]
    kaldi = KaldiGraph(graph, gmm)
    expected = kaldi.search(scorer.heard.matrix(), EXACT, 1).scores[0]
    assert scorer.best_score(words) == pytest.approx(expected, abs=0.05)
    assert scorer.align(words).words[0].choices == (VOID, "EY", "NG")


def test_a_narrow_beam_still_ends_in_a_name_and_a_short_recording_in_none(gmm):
    lexicon = {"long": {phones("M AE K D AA N AH L D S AH N"): 1.0}, "short": {phones("S UW"): 1.0}}
    names = Names.of([("long",), ("short",)])
    graph = expand(compile_names(names, lexicon, gmm), gmm.hmms)
    features = say(gmm, "M AE K")
    heard = HmmScorer(gmm, features, 1).heard
    assert search(graph, heard, Pruning(1.0, 100)).labels.tolist() == [1]
    assert not len(search(graph, HmmScorer(gmm, features[:5], 1).heard, EXACT).labels)
