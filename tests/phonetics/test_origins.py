import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pronlearn.phonetics.origins import readings_by_origin
from pronlearn.phonetics.phones import PHONES
from pronlearn.phonetics.pinyin import read_pinyin
from tests.model_speech import phones

SAID = {
    "aoife": "IY F AH",
    "caoimhe": "K IY V AH",
    "tadhg": "T AY G",
    "thuy": "T W IY",
    "thúy": "T W IY",
    "nguyen": "N W IH N",
    "wojciech": "V OY CH EH K",
    "guillaume": "G IY Y OW M",
    "xiaoming": "SH AW M IH NG",
}


def test_a_hard_name_is_read_as_its_own_language_has_it():
    readings = readings_by_origin(list(SAID))
    assert [word for word, said in SAID.items() if phones(said) not in dict(readings[word])] == []
    assert all(sum(dict(own).values()) == pytest.approx(1) for own in readings.values())


def test_what_is_not_a_latin_word_has_no_reading():
    words = ["r2d2", "李", "st_john", "j.", "x", "a" * 300, "[[h@]]", "''"]
    assert readings_by_origin(words) == {word: [] for word in words}


def test_without_espeak_there_is_a_warning_and_only_pinyin(monkeypatch, caplog):
    monkeypatch.setattr("espeakng_loader.get_library_path", lambda: "absent.so")
    assert readings_by_origin(["aoife", "qi"]) == {"aoife": [], "qi": [(phones("CH IY"), 1.0)]}
    assert "cannot be read as in other languages" in caplog.text


@settings(max_examples=10)
@given(st.lists(st.text("abcdefghijklmnopqrstuvwxyzéñøłßễ'", max_size=30), max_size=40))
def test_any_spelling_gives_only_english_phones(words):
    readings = readings_by_origin(words)
    assert {phone for own in readings.values() for said, _ in own for phone in said} <= set(PHONES)


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("qiang", "CH AA NG"),
        ("zhou", "JH OW"),
        ("cai", "T S AY"),
        ("lina", "L IY N AA"),
        ("jingyi", "JH IH NG Y IY"),
        ("smith", ""),
        ("banana", ""),
    ],
)
def test_pinyin(word, said):
    assert read_pinyin(word) == phones(said)
