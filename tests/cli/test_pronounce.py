import pytest

from pronlearn.cli.main import main


def rows(text):
    return [line.split("\t") for line in text.splitlines()]


def test_each_word_is_printed_with_its_source(tmp_path, capsys):
    lexicon = tmp_path / "lexicon.txt"
    lexicon.write_text("PAINE P IY NG\n")
    assert main(["pronounce", "Paine, José", "Jr.", "--lexicon", str(lexicon)]) == 0
    assert rows(capsys.readouterr().out) == [
        ["Paine", "lexicon", "P IY NG"],
        ["José", "cmudict", "HH OW2 Z EY1"],
        ["Jr.", "expansion", "JH UW1 N Y ER0"],
    ]


def test_a_guessed_word_has_its_readings_in_other_languages_as_alternatives(capsys):
    wanted = {
        "Aoife": "IY F AH",
        "Caoimhe": "K IY V AH",
        "Saoirse": "S IY R SH AH",
        "Łukasz": "W UW K AA SH",
    }
    assert main(["pronounce", *wanted, "Smith"]) == 0
    found = [row for row in rows(capsys.readouterr().out) if row[1] == "alternative"]
    assert set(wanted.items()) <= {(word, phones) for word, _, phones, _ in found}
    assert all(word in wanted and 0 < float(weight) < 1 for word, *_, weight in found)


def test_nbest_adds_guesses(capsys):
    assert main(["pronounce", "Okonkwo", "alternatives.allowed=false", "--nbest", "3"]) == 0
    baseline, *guesses = rows(capsys.readouterr().out)
    assert baseline[1:] == ["spelling", guesses[0][2]]
    assert len(guesses) == 3
    assert sum(float(guess[3]) for guess in guesses) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize(("bad", "named"), [("王", "王"), ("...", "'...'")])
def test_an_unpronounceable_word_is_named_and_the_rest_printed(capsys, bad, named):
    assert main(["pronounce", bad, "Lee"]) == 2
    printed = capsys.readouterr()
    assert named in printed.err
    assert rows(printed.out) == [["Lee", "cmudict", "L IY1"]]


def test_a_negative_nbest_is_refused(capsys):
    assert main(["pronounce", "Lee", "--nbest=-1"]) == 2
    assert "--nbest" in capsys.readouterr().err
