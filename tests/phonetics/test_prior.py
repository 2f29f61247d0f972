import numpy as np
import pytest

from pronlearn.base.errors import InputError
from pronlearn.learning.bayes.prior import Clues, WordPrior
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import ARPABET, Inventory
from pronlearn.phonetics.prior import load_prior, train_prior
from pronlearn.phonetics.sameness import sound_of
from tests.model_speech import phones


@pytest.mark.parametrize(
    ("entry", "likely", "unlikely"),
    [
        ("JH AA R V AH S", "Y AA R V IH S", "JH OW N HH AH D F S"),
        ("AE L AH G Z AE N D ER", "AE L AH K S AA N D ER", "D AE L AH G Z AE N D ER T"),
        ("S N OW B OY", "S N AW B OY", "S N OW B OY EY"),
    ],
)
def test_what_people_say_is_far_likelier_than_what_models_mishear(entry, likely, unlikely):
    rows = encoded([phones(each) for each in (entry, likely, unlikely)], ARPABET)
    [[same, first, second]] = (
        WordPrior(Clues([phones(entry)], []), load_language()).likeness(rows).near
    )
    assert same == 0 and first > 3 * second


def test_training_counts_the_edits_that_it_is_shown(tmp_path):
    inventory = Inventory((("a",), ("b",), ("k",), ("o",)), frozenset("ao"))
    pairs = (
        [("bab", "bob")] * 10
        + [("bak", "bak"[:2])] * 5
        + [("kab", "kabo")] * 25
        + [("kak", "kaak")] * 5
    )
    prior = train_prior([(tuple(a), tuple(b)) for a, b in pairs], [("b", "a1")], inventory)
    assert np.exp(-prior.edits.substitution[0, 3]) == pytest.approx(
        10 / 38, abs=0.01
    )  # 35 kept, 3 added
    assert prior.edits.deletion[2].argmin() == 2 and prior.edits.insertion[2].argmin() == 3


def test_another_version_of_the_file_is_refused(tmp_path):
    np.savez(tmp_path / "prior.npz", version=2)
    with pytest.raises(InputError, match="format version 2"):
        load_prior(tmp_path / "prior.npz")


@pytest.mark.parametrize(
    ("word", "stressed"),
    [
        ("Russ", "R AH1 S"),
        ("Alexander", "AE2 L AH0 G Z AE1 N D ER0"),
        ("Alexander", "AA2 L AH0 K S AA1 N D ER0"),
        ("Lange", "L AA1 NG AH0"),
        ("Marquez", "M AA0 R K EY1 S"),
        ("Qbab", "D IH1 N ER0"),
    ],
)
def test_a_variant_is_stressed_like_its_word(word, stressed):
    assert Pronouncer().with_stress(word, ARPABET.unstressed(phones(stressed))) == phones(stressed)


def test_only_weak_vowels_and_cot_and_caught_sound_the_same():
    assert sound_of(phones("D AO1 S IH0 N")) == sound_of(phones("D AA1 S AH0 N"))
    assert sound_of(phones("T IH1 M")) != sound_of(phones("T AH1 M"))
    assert sound_of(phones("B AO1 R N")) != sound_of(phones("B AA1 R N"))
