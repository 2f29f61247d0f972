import espeakng_loader
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.phonetics import census, cmudict, espeak
from pronlearn.phonetics.espeak_ipa import to_arpabet
from pronlearn.phonetics.phones import PHONE_INDEX, unstressed


@pytest.mark.parametrize(
    ("ipa", "english", "phones"),
    [
        ("p_ˈeɪ_n", True, "P EY1 N"),
        ("k_ˈɑːɹ_ɾ_ɚ", True, "K AA1 R T ER0"),
        ("b_ˈʌ_ʔ_n̩", True, "B AH1 T AH0 N"),
        ("p_ˈe_ɾ_e_s", False, "P EY1 R EY0 S"),
        ("x_w_ˈa_n", False, "W AA1 N"),
        ("ʒ_ˈɑ̃", False, "ZH AA1 N"),
        ("m_ˈa_j_k_a", False, "M AY1 K AA0"),
        ("(en)_θ_ˈɪ_ŋ_(fr)", True, "TH IH1 NG"),
    ],
)
def test_nearest_english_phones(ipa, english, phones):
    assert to_arpabet(ipa, english) == tuple(phones.split())


@given(st.text("aeiouəɪʊɛɔɑæyøjwhxŋɲtdʃʒʔɾˈˌː_̩̃"), st.booleans())
def test_gives_only_arpabet(ipa, english):
    assert set(to_arpabet(ipa, english)) <= PHONE_INDEX.keys()


def test_english_rules_mostly_agree_with_cmudict_on_common_surnames():
    words = list(census.surnames())[:500]
    agreed = sum(
        unstressed(said) in map(unstressed, cmudict.look_up(word))
        for word, said in zip(words, espeak.pronounce(words, espeak.ENGLISH), strict=True)
    )
    assert agreed >= 350


@pytest.mark.parametrize(
    ("word", "language", "phones"),
    [("schneider", "de", "SH N AY D ER"), ("thibodeaux", "fr", "T IY B OW D OW")],
)
def test_other_languages_read_their_own_names(word, language, phones):
    assert unstressed(*espeak.pronounce([word], language)) == tuple(phones.split())


def test_espeak_works_from_a_deep_folder(tmp_path, monkeypatch):
    deep = tmp_path / ("x" * 200)
    deep.symlink_to(espeakng_loader.get_data_path())
    monkeypatch.setattr(espeakng_loader, "get_data_path", lambda: str(deep))
    assert espeak.pronounce(["payne"], espeak.ENGLISH) == [("P", "EY1", "N")]
