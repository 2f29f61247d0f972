import pickle
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pronlearn.base.limits import MAX_WORD_PHONES
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.baseline import MAX_READINGS, Pronouncer, UnpronounceableError
from pronlearn.phonetics.phones import PHONE_INDEX, unstressed
from pronlearn.phonetics.readings import ABBREVIATIONS


def said(word, lexicon=None):
    return [" ".join(p) for p in Pronouncer(lexicon).pronounce(word).pronunciations]


def in_cmudict(phrase):
    return " ".join(phone for word in phrase.split() for phone in cmudict.look_up(word)[0])


def test_the_lexicon_comes_before_cmudict_and_cmudict_before_spelling():
    pronouncer = Pronouncer({"PAINE": {("P", "IY", "NG"): 0.5}})
    found = [pronouncer.pronounce(word) for word in ("Paine", "Payne", "Plaim")]
    assert [(p.source, p.pronunciations) for p in found] == [
        ("lexicon", {("P", "IY", "NG"): 0.5}),
        ("cmudict", {("P", "EY1", "N"): 1.0}),
        ("spelling", {("P", "L", "EY", "M"): 1.0}),
    ]


def test_spellings_of_a_word_merge_without_changing_the_users_lexicon():
    lexicon = {"O’Dea": {("OW",): 0.5, ("D",): 1.0}, "O'DEA": {("OW",): 0.8, ("EY",): 0.2}}
    found = Pronouncer(lexicon).pronounce("o'dea").pronunciations
    assert list(found.items()) == [(("OW",), 0.8), (("D",), 1.0), (("EY",), 0.2)]
    assert lexicon["O’Dea"] == {("OW",): 0.5, ("D",): 1.0}


def test_the_exact_spelling_wins_over_a_folded_one():
    exact, plain = {"René": {("EY",): 1.0}}, {"Rene": {("IY",): 1.0}}
    assert (said("RENÉ", exact | plain), said("rene", exact | plain)) == (["EY"], ["IY"])
    assert (said("Rene", exact), said("René", plain)) == (["EY"], ["IY"])


def test_the_lexicon_serves_parts_abbreviations_and_any_script():
    lexicon = {"jane": {("Y", "AA"): 0.5}, "ST": {("S",): 1.0}, "王": {("W", "AA", "NG"): 1.0}}
    found = Pronouncer(lexicon).pronounce("Mary-Jane").pronunciations
    assert found == {("M", "EH1", "R", "IY0", "Y", "AA"): 0.5}
    assert (said("St.", lexicon), said("王", lexicon)) == (["S"], ["W AA NG"])


@pytest.mark.parametrize(
    ("word", "phrases"),
    [
        ("JOSÉ", ["jose"]),
        ("Strauß", ["strauss"]),
        ("O’Brien", ["o'brien"]),
        ("Hawaiʻi", ["hawaii"]),
        ("Acme™", ["acme"]),
        ("Mary–Jane", ["mary jane"]),
        ("St.", ["saint", "street"]),
        ("St.John", ["saint john", "street john"]),
        ("DR", ["doctor", "drive"]),
        ("Jr.", ["junior"]),
        ("Gen.", ["general"]),
        ("Gen", ["gen"]),
        ("J.R.", ["j. r."]),
        ("J.S", ["j. s."]),
        ("J.-P.", ["j. p."]),
        ("A.", ["a."]),
        ("V.", ["v."]),
        ("I", ["i"]),
        ("TJ", ["t. j."]),
        ("III", ["the third", "third", "three"]),
        ("VIII", ["thee eighth", "eighth", "eight"]),
        ("Xi", ["xi", "thee eleventh"]),
        ("3rd", ["third", "the third"]),
        ("1,000", ["one thousand"]),
        ("2.5", ["two point five"]),
        ("80s", ["eighties"]),
        ("A1", ["a. one"]),
        ("&", ["and"]),
        ("AT&T", ["a. t. and t."]),
        ("Ельцин", ["yeltsin"]),
        ("Троцкий", ["trotsky"]),
        ("Παπαδόπουλος", ["papadopoulos"]),
    ],
)
def test_words_are_said_as_people_say_them(word, phrases):
    assert said(word)[: len(phrases)] == list(map(in_cmudict, phrases))
    assert len(said(word)) <= max(len(phrases), len(cmudict.look_up(phrases[0])))


@pytest.mark.parametrize(
    ("word", "source"),
    [("Иван", "transliteration"), ("A-Z", "parts"), ("Jr.", "expansion"), ("J.R.", "letters")],
)
def test_sources(word, source):
    assert Pronouncer().pronounce(word).source == source


@pytest.mark.parametrize(("stem", "ending"), [("aalto", "Z"), ("abt", "S")])
def test_possessives_follow_their_stem(stem, ending):
    assert said(f"{stem}'s")[0] == f"{in_cmudict(stem)} {ending}"


def test_a_possessive_after_a_sibilant_is_a_syllable():
    assert said("Mirsch's", {"mirsch": {("M", "ER", "SH"): 1.0}}) == ["M ER SH IH Z"]


def test_abbreviations_stand_for_dictionary_words():
    assert [w for words in ABBREVIATIONS.values() for w in words if not cmudict.look_up(w)] == []


def test_readings_are_bounded_and_start_with_the_first_choices():
    readings = said("-".join(["St"] * 12))
    assert len(readings) == MAX_READINGS
    assert readings[0] == in_cmudict("saint " * 12)


@pytest.mark.parametrize(
    "word", ["王", "محمد", "Lee-이", "...", "Jos\ufffd", "ab" * 100, "7" * 9999]
)
def test_an_unpronounceable_word_is_named(word):
    with pytest.raises(UnpronounceableError) as caught:
        Pronouncer().pronounce(word)
    assert word[:20] in str(pickle.loads(pickle.dumps(caught.value)))
    assert Pronouncer().guesses(word, 3) == []


@pytest.mark.parametrize("word", ["Okonkwo", "Paine", "Mary-Jane", "Müller", "Щукин"])
def test_guesses_are_distinct_ranked_and_normalised(word):
    phones, probabilities = zip(*Pronouncer().guesses(word, 5), strict=True)
    assert len(set(phones)) == 5
    assert all(p and p == unstressed(p) for p in phones)
    assert list(probabilities) == sorted(probabilities, reverse=True)
    assert sum(probabilities) == pytest.approx(1)


@pytest.mark.parametrize("word", ["St.", "J.R.", "III", "3rd", "&"])
def test_no_guesses_for_what_is_not_read_as_spelled(word):
    assert Pronouncer().guesses(word, 5) == []


@settings(max_examples=400)
@given(st.text(max_size=12) | st.text("aisvxthdn019'.,-&é ьς", max_size=10))
def test_any_text_is_pronounced_or_refused(word):
    try:
        found = Pronouncer().pronounce(word).pronunciations
    except UnpronounceableError:
        assert not (word.isascii() and word.isalnum())
        return
    assert 0 < len(found) <= MAX_READINGS
    for phones in [*found, *dict(Pronouncer().guesses(word, 2))]:
        assert 0 < len(phones) <= MAX_WORD_PHONES
        assert set(phones) <= PHONE_INDEX.keys()


def test_a_pronouncer_pickles_without_its_dictionary_and_model():
    pronouncer = Pronouncer({"Ann": {("AA", "N"): 1.0}})
    before = [pronouncer.pronounce(word) for word in ("Ann", "Lee", "Okonkwo")]
    stored = pickle.dumps(pronouncer)
    assert len(stored) < 500
    assert [pickle.loads(stored).pronounce(word) for word in ("Ann", "Lee", "Okonkwo")] == before


def test_nothing_loads_before_a_word_needs_it():
    program = """
import sys
from pronlearn.phonetics import baseline, cmudict
pronouncer = baseline.Pronouncer({"ann": {("AA", "N"): 1.0}})
for word in ("Ann", "Lee"):
    pronouncer.pronounce(word)
    print(cmudict._sorted_lines.cache_info().currsize, "numba" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == ["0 False", "1 False"]
