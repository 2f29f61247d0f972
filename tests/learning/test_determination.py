import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.acoustic.loading import open_model
from pronlearn.learning.paper.determination import (
    Determine,
    determination_cost,
    hierarchical,
    misrecognised_words,
)
from pronlearn.phonetics.candidates import Candidates, lattice_of
from pronlearn.phonetics.phones import PHONES, VOID
from pronlearn.research.quoted import PAINE
from tests.acoustic.model_builders import build_model
from tests.model_speech import listen, phones


@pytest.mark.parametrize(("order", "processed"), [("natural", 26), ("descending", 22)])
def test_paine_costs_what_the_paper_says(gmm, order, processed):
    scorer, grammars = listen(gmm, "P EY NG", noise=0.3), []

    def recogniser(lattice):
        grammars.append(lattice)
        return scorer.best_score([[lattice]])

    found = hierarchical(PAINE.lattice, recogniser, order)
    assert found.pronunciation == phones("P EY NG")
    assert len(grammars) == found.runs == 8
    assert sum(Candidates(each, ()).size for each in grammars) == found.processed == processed
    assert determination_cost(PAINE.counts, order) == (8, processed)


@given(st.lists(st.integers(1, 7), min_size=1, max_size=5))
def test_descending_is_the_cheapest_order_and_ascending_the_dearest(counts):
    costs = [determination_cost(each, "natural")[1] for each in itertools.permutations(counts)]
    assert determination_cost(counts, "descending")[1] == min(costs)
    assert determination_cost(counts, "ascending")[1] == max(costs)


@pytest.mark.parametrize("seed", range(12))
def test_hierarchical_one_pass_and_brute_force_reach_the_same_score(gmm, tmp_path, seed):
    if seed % 3 == 2:
        gmm = open_model(build_model(tmp_path, word_position=True))
    chance = random.Random(seed)
    lattice = tuple(
        (*chance.sample(PHONES, chance.randint(1, 3)), *[VOID] * (chance.random() < 0.6))
        for _ in range(chance.randint(1, 4))
    )
    scorer = listen(gmm, f"AE N | {' '.join(chance.choices(PHONES, k=3))} | L IY", seed)
    before, after = [phones("AE N"), phones("AA N")], [phones("L IY")]
    sides = [list(map(lattice_of, words)) for words in (before, after)]

    def alone(candidate):
        return scorer.best_score([sides[0], [lattice_of(candidate)], sides[1]])

    best = max(alone(candidate) for candidate in Candidates(lattice, ()) if candidate)
    item = [before, [phones("AH")], after], [(1, [lattice])]
    for how in [("one_pass", "natural"), *(("hierarchical", o) for o in ("natural", "ascending"))]:
        [(_, found)] = Determine(*how)(scorer, item)
        assert found.score == pytest.approx(best, abs=0.01)
        assert alone(found.pronunciation) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(
    ("spoken", "heard", "positions"),
    [
        ("ann lee", "ann leigh", [1]),
        ("mary ann lee", "ann lee", [0]),
        ("ann lee", "mary ann lee", [0, 1]),
        ("ann lee", "", [0, 1]),
    ],
)
def test_only_the_words_not_heard_are_learned(spoken, heard, positions):
    assert misrecognised_words(spoken.split(), heard.split()) == positions
