import itertools

import numpy as np
import pytest

from pronlearn.acoustic.mishearing import MISHEARING_FILE, Mishearing, load_mishearing
from pronlearn.base.errors import InputError
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import language_of, load_language
from pronlearn.phonetics.phones import ARPABET, Inventory
from pronlearn.phonetics.sameness import phones_apart
from tests.model_speech import phones


def rows(*texts):
    return encoded([phones(each) for each in texts], ARPABET)


def test_all_possible_words_together_have_a_probability_of_one():
    inventory, words = Inventory.of("abc"), ["ab", "ba", "abc", "ca", "b", "cab", "ac"]
    language = language_of({word: {tuple(word): 1.0} for word in words}, inventory)
    everything = [each for size in range(11) for each in itertools.product("abc", repeat=size)]
    table = encoded(everything, inventory)
    for log_probabilities in (language.as_word(table).log_probability, language.as_speech(table)):
        assert np.exp(log_probabilities).sum() == pytest.approx(1, abs=0.06)


def test_common_words_are_likelier_as_speech_and_names_as_words():
    language, table = load_language(), rows("TH AE NG K Y UW", "P L IY Z", "K AH W AA L S K IY")
    odds = language.as_speech(table) - language.as_word(table).log_probability
    assert (odds > 1).tolist() == [True, True, False]


def test_a_stored_language_opens_as_it_was(tmp_path):
    load_language().save(tmp_path / "language.npz")
    assert load_language(tmp_path / "language.npz").digest == load_language().digest


def test_a_models_own_mishearings_are_used_and_a_damaged_table_is_named(tmp_path):
    wide, telephone = load_mishearing(tmp_path)
    Mishearing(telephone, wide).save(tmp_path)
    assert np.array_equal(load_mishearing(tmp_path).wide.substitution, telephone.substitution)
    (tmp_path / MISHEARING_FILE).write_text("not one")
    with pytest.raises(InputError, match=r"mishearing\.npz.*damaged"):
        load_mishearing(tmp_path)


@pytest.mark.parametrize(
    ("first", "second", "apart"),
    [("K IH1 T AH N", "S IH T IH NG", 2), ("AA", "AO", 0), ("S T EY", "S T EY SH AH N", 3)],
)
def test_phones_apart(first, second, apart):
    assert phones_apart(phones(first), phones(second)) == apart
    assert phones_apart(phones(second), phones(first)) == apart
