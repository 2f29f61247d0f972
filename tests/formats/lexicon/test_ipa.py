import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.formats.lexicon.ipa import from_ipa, to_ipa
from pronlearn.phonetics.phones import PHONES, VOWELS


@pytest.mark.parametrize(
    ("ipa", "phones"),
    [
        ("təˈmeɪtoʊ", "T AH0 M EY1 T OW0"),
        ("ˈdʒʌdʒmənt", "JH AH1 JH M AH0 N T"),
        ("ɪkˈstɹim", "IH0 K S T R IY1 M"),
        ("ˈnʌtˌʃɛl", "N AH1 T SH EH2 L"),
        ("nət.ʃɛl", "N AH T SH EH L"),
        ("ˈbɝɡɚ", "B ER1 G ER0"),
    ],
)
def test_both_ways(ipa, phones):
    assert from_ipa(ipa) == tuple(phones.split())
    assert to_ipa(tuple(phones.split())) == ipa


@pytest.mark.parametrize(
    ("ipa", "phones"),
    [
        ("t͡ʃɜːt͡ʃ", "CH ER CH"),
        ("[ˈbʌʔn̩]", "B AH1 T AH0 N"),
        ("həˈləʊ", "HH AH0 L OW1"),
        ("'wɔ:tər", "W AO1 T ER0"),
        ("ɟʷ ɛ n", "G W EH N"),
        ("tʷ ej n", "T W EY N"),
        ("d æ ɾ̃ i", "D AE N IY"),
        ("ɪ ɲ ɟ ɹ ɪ d", "IH NG G R IH D"),
        ("ç ʉː", "HH Y UW"),
        ("w ɪ ʎ ə m", "W IH L Y AH M"),
        ("ɐ d̪ ɚ", "AH DH ER"),
        ("ʒɑ̃", "ZH AA N"),
        ("ˈnaɪ̯t", "N AY1 T"),
        ("məˈriːə", "M AH0 R IY1 AH0"),
        ("ˈkæmərə", "K AE1 M ER0 AH0"),
    ],
)
def test_other_dictionaries_spellings(ipa, phones):
    assert from_ipa(ipa) == tuple(phones.split())


def test_no_two_phones_run_together():
    for pair in itertools.product(PHONES, repeat=2):
        assert from_ipa(to_ipa(pair)) == pair


STRESSED = [p + s for p in PHONES for s in ("012" if p in VOWELS else [""])]


@given(st.lists(st.sampled_from(STRESSED), max_size=8))
def test_stress_survives(phones):
    assert from_ipa(to_ipa((*phones, "IY1"))) == (*phones, "IY1")
