import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.phonetics.candidates import CandidateGenerator, Candidates, outreach_distance
from pronlearn.phonetics.phones import CLUSTERS, PHONE_INDEX, PHONES, VOID
from pronlearn.research.quoted import PAINE

PAPERS_TABLE = (
    "b eh n, b eh ng, b ey n, b ey ng, b iy n, b iy ng, b ih n, b ih ng, "
    "p eh n, p eh ng, p ey n, p ey ng, p iy n, p iy ng, p ih n, p ih ng"
)


def generator(void_cost=9.0):
    matrix = np.full((39, 39), 9.0)
    for cluster in CLUSTERS:
        for a, b in itertools.product(cluster, repeat=2):
            matrix[PHONE_INDEX[a], PHONE_INDEX[b]] = 0
    matrix[PHONE_INDEX["EY"], [PHONE_INDEX["IY"], PHONE_INDEX["IH"]]] = 1.5, 2.4
    return CandidateGenerator(matrix, 3.0, void_cost, 6)


def test_paine_has_the_papers_16_candidates_in_its_order():
    candidates = generator().around(("P", "EY", "N"))
    assert ", ".join(" ".join(each).lower() for each in candidates) == PAPERS_TABLE
    assert candidates.lattice == PAINE.lattice
    assert candidates.index((1, 2, 1)) == 13
    assert candidates.pronunciation(13) == ("P", "IY", "NG")
    assert outreach_distance([candidates]) == pytest.approx(2.4 / 3)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4))
def test_the_two_index_mappings_are_inverses(counts):
    candidates = Candidates(tuple(PHONES[:count] for count in counts), ())
    for x, choices in enumerate(itertools.product(*map(range, counts))):
        assert candidates.index(choices) == x
        assert candidates.choices(x) == choices


def test_the_void_phone_deletes():
    candidates = generator(void_cost=2.0).around(("M", "HH"))
    assert candidates.lattice == (("M", VOID), ("HH", VOID))
    assert ("HH",) in list(candidates)


def test_the_radius_shrinks_only_past_m_max():
    assert generator().radius(6) == 3
    assert generator().radius(10) == pytest.approx(3 * 5 / 9)
    assert generator().around(("EY",) * 10).counts == (3,) * 10


def test_a_substituted_vowel_keeps_the_stress():
    assert generator().around(("EY2",)).lattice == (("EH2", "EY2", "IY2", "IH2"),)
