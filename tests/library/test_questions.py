"""Yes or no, spelling, and a lookup from text. The speech is synthetic unless it is shared."""

import json
import shutil
import subprocess

import pytest
import soundfile

from pronlearn import InputError, Recognizer
from pronlearn.formats.recordings import read_recordings

STAFF = """First name,Last name,Department
Jemma,Mitchell,Sales
Tom,Kay,Sales
Tom,Kaye,Finance
Elizabeth,Zell,Finance
David,Smith,Sales
David,Smith,Legal
Karen,Lloyd-Jenkins,Legal
"""


@pytest.fixture(scope="module")
def staff(tmp_path_factory):
    (path := tmp_path_factory.mktemp("staff") / "staff.csv").write_text(STAFF)
    return Recognizer(path)


@pytest.fixture
def spoken(tmp_path):
    if not shutil.which("flite"):
        pytest.skip("needs flite")

    def say(text):
        subprocess.run(["flite", "-voice", "rms", "-t", text, "-o", tmp_path / "a.wav"], check=True)
        return soundfile.read(tmp_path / "a.wav")

    return say


@pytest.mark.parametrize(
    ("said", "heard"),
    [
        *((each, "yes") for each in ("yes", "okay", "sure", "that's right", "yes please")),
        *((each, "no") for each in ("no", "not correct", "that's not right", "incorrect")),
        *((each, None) for each in ("hello", "I don't know", "Jemma Mitchell", "transit")),
    ],
)
def test_yes_no_or_neither(staff, spoken, said, heard):
    assert staff.recognize(*spoken(said), expect="yes_no").name == heard


@pytest.mark.parametrize(
    ("said", "name"),
    [
        ("K. A. Y.", "Tom Kay"),
        ("K. A. Y. E.", "Tom Kaye"),
        ("zed, E, double L.", "Elizabeth Zell"),
        ("L, L, O, Y, D", "Karen Lloyd-Jenkins"),
        ("J for Juliet, E, M, M, Alpha", "Jemma Mitchell"),
    ],
)
def test_a_name_may_be_spelled(staff, spoken, said, name):
    assert staff.recognize(*spoken(said), expect="spelling").name == name


def test_a_pause_between_letters_ends_no_turn(staff, spoken):
    stream = staff.stream(16000, expect="spelling")
    for letter in "KAYE":
        samples, _ = spoken(f"{letter}.")
        assert stream.feed(samples) is None and stream.feed(samples[:1600].repeat(3)) is None
    assert stream.finish().name == "Tom Kaye"


def test_an_unknown_question_is_refused(staff):
    with pytest.raises(InputError, match="expect must be one of"):
        staff.stream(8000, expect="yes")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Gemma Mitchell", "Jemma Mitchell"),
        ("hi, could you put me through to Gemma Michel please", "Jemma Mitchell"),
        (["Tom okay", "Tom Kaye"], "Tom Kaye"),
        ("Liz Zell", "Elizabeth Zell"),
        ("Karen Lloyd", "Karen Lloyd-Jenkins"),
        ("Mitchell", "Jemma Mitchell"),
        ("zed e double l", "Elizabeth Zell"),
        ("it's k a why e", "Tom Kaye"),
        ("Rajesh Gupta", None),
        ("Gemma Rodriguez", None),
        ("what time do you close", None),
        ("not Jemma Mitchell", None),
        ("anyone but Jemma Mitchell", None),
        ("Tom Kaye, not Jemma Mitchell", "Tom Kaye"),
        ("can I speak to Jemma Mitchell about my invoice", "Jemma Mitchell"),
        ("good morning, this is Raj from Acme, is Jemma Mitchell available", "Jemma Mitchell"),
        ("Mrs Mitchell", "Jemma Mitchell"),
        ("M.I.T.C.H.E.L.L.", "Jemma Mitchell"),
        ("", None),
        ([], None),
    ],
)
def test_a_lookup_finds_who_was_meant(staff, text, name):
    assert staff.lookup(text).name == name


def test_a_sentence_is_no_name_and_only_a_plain_request_is_sure():
    staff = Recognizer(["Mark Price", "Will Power", "May Day", "Peter Hall", "Emma Wilson"])
    for text in (
        "what is the price",
        "will you help me",
        "may I speak to someone",
        "I'm in the hall",
    ):
        assert staff.lookup(text).name is None, text
    for text in ("Peter Hill", "Emma Watson", "Peter Hall's assistant", ["Raj Hall", "Hall"]):
        assert staff.lookup(text).confidence < 0.9, text
    for text in ("Mark Price", "Mr Price please", "can I speak to Will Power", "Emma Willson"):
        assert staff.lookup(text).confidence > 0.9, text


OWN_NAME = "this is {}", "hi, my name is {}", "it's {}", "hello, it is {}", "I'm {}"


@pytest.mark.parametrize("said", OWN_NAME)
def test_a_text_that_gives_the_callers_own_name_is_never_sure(staff, said):
    answer = staff.lookup(said.format("Jemma Mitchell"))
    assert answer.name == "Jemma Mitchell" and answer.confidence < 0.9
    assert staff.lookup("I'm looking for Jemma Mitchell").confidence > 0.9


@pytest.mark.parametrize("said", ["not {}", "I don't want {}", "{}'s assistant", *OWN_NAME])
def test_a_name_among_unknown_words_is_never_sure(staff, spoken, said):
    assert staff.recognize(*spoken(said.format("Jemma Mitchell"))).confidence < 0.9
    assert staff.recognize(*spoken("can I speak to Jemma Mitchell please")).confidence > 0.9


def test_a_department_settles_a_tie(staff):
    tie, settled = staff.lookup("David Smith"), staff.lookup("David Smith in Legal")
    assert (tie.is_tie, tie.tie_size, settled.is_tie) == (True, 2, False)
    assert settled.nbest[0].fields == {"Department": "Legal"}


def test_real_answers_are_heard_and_little_else_is_a_yes(staff, shared_data):
    def heard(folder):
        calls = read_recordings(shared_data / "real-calls" / folder).recordings
        return [(c.text, staff.recognize(c.audio.path, expect="yes_no").name) for c in calls]

    turns = heard("answers") + heard("others")
    answers = [said == name for said, name in turns if said in ("yes", "no")]
    assert sum(answers) >= 0.9 * len(answers) > 200
    assert sum(name == "yes" for said, name in turns if said != "yes") <= 4


def test_real_n_best_lists_are_looked_up(shared_data):
    task = shared_data / "written-names"
    rows = map(json.loads, (task / "answers.jsonl").read_text().splitlines())
    first, recognizer = [r for r in rows if r["attempt"] == 0][::3], Recognizer(task / "names.txt")
    answers = [(recognizer.lookup(row["nbest"]), row["name"]) for row in first]
    assert sum(bool(a.nbest) and a.nbest[0].name == name for a, name in answers) > 0.8 * len(first)
    sure = [answer.name == name for answer, name in answers if answer.confidence >= 0.9]
    assert sum(sure) >= 0.96 * len(sure) > 100
