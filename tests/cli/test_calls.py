"""Calls as they come, in flite's synthetic voices."""

import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from tests.cli.test_learn import rows
from tests.cli.test_recognize import heard

pytestmark = pytest.mark.skipif(not shutil.which("flite"), reason="needs flite")

DIRECTORY = """Name,Ext
"Smith, John",101
"Jones, Mary",102
"Robert ""Bob"" Taylor",103
Karen White (Sales),104
Dr. Susan B. Miller,105
David Brown,106
David Brown,107
"""
VOICES = ("slt", "rms", "awb")


def say(path, text, voice="rms"):
    path.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["flite", "-voice", voice, "-t", text, "-o", path], check=True)
    return soundfile.read(path)[0]


@pytest.fixture
def run(pronlearn, tmp_path):
    (tmp_path / "names.csv").write_text(DIRECTORY)

    def run(command, *more, grammar="names.csv"):
        paths = "--grammar", tmp_path / grammar, "--data", tmp_path / "calls"
        out = ["--out", tmp_path / "out"] * (command != "check")
        status, *printed = pronlearn(command, *paths, *out, *more)
        assert status == 0, printed
        return heard(tmp_path / "out") if command == "recognize" else "".join(printed)

    return run


@pytest.fixture
def answers(run, tmp_path):
    def answers(texts, *more, **files):
        for number, text in enumerate(texts):
            say(tmp_path / f"calls/{number}.wav", text)
        return dict(zip(texts, run("recognize", *more, **files).values(), strict=True))

    return answers


@pytest.mark.parametrize("model", ["neural", "gmm"])
def test_callers_reach_the_entry_as_the_directory_spells_it(answers, model):
    wanted = {
        "John Smith": "Smith, John",
        "Bob Taylor": 'Robert "Bob" Taylor',
        "Karen White": "Karen White (Sales)",
        "Susan Miller": "Dr. Susan B. Miller",
        "uh, John Smith please": "Smith, John",
        "can I speak to Mary Jones, thank you": "Jones, Mary",
        "good morning, is Karen White there": "Karen White (Sales)",
    }
    assert answers(wanted, "--model", model) == wanted


def test_one_wrong_word_or_no_name_is_no_match(answers):
    texts = ["Peter Jones", "Mary Henderson", "can I speak to, uh, thank you", "Taylor"]
    assert list(answers(texts).values()) == [*["<no-match>"] * 3, 'Robert "Bob" Taylor']
    assert set(answers(texts, strict := "other_ways.allowed=false").values()) == {"<no-match>"}
    assert answers(texts, strict, "surname_alone=true")["Taylor"] == 'Robert "Bob" Taylor'


def test_garbage_admits_other_words_though_the_setting_does_not(answers, tmp_path):
    text = "I was hoping to reach Mary Jones this morning"
    for name, rule in {"bare": "$p", "open": "$GARBAGE $p $GARBAGE"}.items():
        rules = f"root $m; $m = {rule}; $p = Mary Jones | John Smith;"
        (tmp_path / f"{name}.gram").write_text(f"#ABNF 1.0;\nlanguage en-US; {rules}")
    assert answers([text], "extra_words.allowed=false", grammar="bare.gram")[text] == "<no-match>"
    assert answers([text], "extra_words.allowed=false", grammar="open.gram")[text] == "Mary Jones"


def test_namesakes_are_told_apart_in_the_n_best(answers, tmp_path):
    answers(["David Brown"])
    best = rows(tmp_path / "out/nbest.tsv")[:2]
    assert [row["name"] for row in best] == ["David Brown (Ext 106)", "David Brown (Ext 107)"]


def test_the_n_best_is_full_though_one_entry_has_most_sentences(answers, tmp_path):
    endings = "(sales | support | desk | office | phone | home | cell | fax)"
    others = " | ".join(f"{name} {{{name}}}" for name in ("Xavier", "Abdul", "Priscilla", "Oz"))
    rules = f"root $m; $m = (John Smith [{endings}] [{endings}] [{endings}]) {{js}} | {others};"
    (tmp_path / "g.gram").write_text(f"#ABNF 1.0;\nlanguage en-US; {rules}")
    answers(["John Smith"], grammar="g.gram")
    names = [row["name"] for row in rows(tmp_path / "out/nbest.tsv")]
    assert names[0] == "js" and len(set(names)) == 5


@pytest.mark.parametrize(
    "carrier",
    [
        "{} please",
        "can I speak to {}",
        "is {} there today",
        "this is {}",
        "you have reached {}, I am away from my desk",
    ],
)
def test_extra_words_teach_nothing_and_hide_nothing(run, tmp_path, carrier):
    (tmp_path / "lexicon.txt").write_text("jones JH IY N Z\n")
    for voice in VOICES:
        say(tmp_path / f"calls/Jones, Mary/{voice}.wav", carrier.format("Mary Jones"), voice)
    run("learn", "--lexicon", tmp_path / "lexicon.txt", "folds=0")
    assert (tmp_path / "out/learned.txt").read_text() == "Jones 1.0 JH OW N Z\n"


def test_the_channel_that_fits_is_taken_unless_a_setting_decides(run, tmp_path):
    prompt = say(tmp_path / "prompt.wav", "Please say the name of the person after the tone", "slt")
    path = tmp_path / "calls/Jones, Mary/1.wav"
    caller = say(path, "Mary Jones")
    soundfile.write(path, np.c_[prompt, np.pad(caller, (len(prompt) - len(caller), 0))], 16000)
    assert "channel 1 of" in run("check")
    assert list(run("recognize").values()) == ["Jones, Mary"]
    assert list(run("recognize", "channel=0").values()) == ["<no-match>"]
