"""Whom calls reach after people have decided. The speech is synthetic."""

import json
import shutil

import pytest

import pronlearn
from pronlearn.base.settings import load_settings
from pronlearn.formats.lexicon import read_lexicon
from tests.conftest import say
from tests.web.test_api import open_client
from tests.web.test_run import confirm, files_with, hear

STAFF = """Name,Ext
Aoife Byrne,101
Aoife Kelly,102
Laura Walsh,103
Zoltan Baker,104
Folasade Adebisi,105
Karen Doyle,106
Mark Featherstonehaugh,107
Caoimhe Murphy,108
"""
SAYINGS = {
    "byrne": ("IY1 F AH0", "B ER1 N"),
    "kelly": ("EY1 F IY0", "K EH1 L IY0"),
    "laura": ("L AO1 R AH0", "W AO1 L SH"),
    "marco": ("M AA1 R K OW0", "B EY1 K ER0"),
    "felicity": ("F EH0 L IH1 S AH0 T IY0", "AE1 D AH0 S AH0 N"),
    "mark": ("M AA1 R K", "F AE1 N SH AO0"),
    "caoimhe": ("K IY1 V AH0", "M ER1 F IY0"),
    "sharon": ("SH EH1 R AH0 N", "D OY1 L"),
    "barker": ("Z OW1 L T AH0 N", "B AA1 R K ER0"),
}
VOICES = ("slt", "rms", "awb")


@pytest.fixture(scope="module")
def speech(said, tmp_path_factory):
    folder = tmp_path_factory.mktemp("speech")
    for name, words in SAYINGS.items():
        for voice in VOICES:
            say(folder / f"{name}-{voice}.wav", voice, *words)
    return folder


class Office:
    def __init__(self, site, speech):
        self.site, self.speech, self.out = site, speech, site / "out"
        (site / "staff.csv").write_text(STAFF)

    def folder(self, name, *patterns):
        (self.site / name).mkdir(parents=True, exist_ok=True)
        for file in (file for pattern in patterns for file in self.speech.glob(f"{pattern}*")):
            shutil.copy(file, self.site / name)
        return self.site / name.partition("/")[0]

    def learn(self, out="out", *settings, **inputs):
        files = {"grammar": self.site / "staff.csv", "out": self.site / out}
        return pronlearn.learn(**files, **inputs, settings=["folds=0", "nj=1", *settings])

    def answers(self, run="out"):
        lexicon = run and self.site / run
        recognizer = pronlearn.Recognizer(self.site / "staff.csv", lexicon=lexicon)
        heard = {name: recognizer.recognize(self.speech / f"{name}-slt.wav") for name in SAYINGS}
        return {name: (each.name, round(each.confidence, 6)) for name, each in heard.items()}

    def keep_calls(self, *patterns):
        from pronlearn.web.kept_calls import KeptCalls

        kept = KeptCalls(self.out / "calls", load_settings().kept_calls)
        client = open_client(self.site, kept=kept)
        for file in (file for each in patterns for file in sorted(self.speech.glob(f"{each}*"))):
            client.post("/api/recognize", data=file.read_bytes())
        return client


@pytest.fixture
def office(site, speech):
    return Office(site, speech)


def cards(client):
    return client.get("/api/review").json["variants"]


@pytest.mark.parametrize("how", ["on the page", "by deleting the rows"])
def test_a_previous_owners_greeting_goes_with_its_cards(office, how):
    office.learn(data=office.folder("mail/Folasade Adebisi", "felicity-slt"))
    client = open_client(office.site)
    assert office.answers()["felicity"][0] == "Folasade Adebisi"
    assert all(card["in_use"] and "not in use" not in card["note"] for card in cards(client))
    assert any(card["near_sounds"] for card in cards(client))
    if how == "on the page":
        for card in cards(client):
            client.put(f"/api/variants/{card['id']}", json={"accept": False})
    else:
        lines = (path := office.out / "changes.tsv").read_text().splitlines(keepends=True)
        path.write_text("".join(line for line in lines if "\tdoubtful\t" not in line))
    assert office.answers() == office.answers(None)
    office.learn(data=office.site / "mail")
    office.learn("next", data=office.site / "mail", lexicon=office.out)
    assert office.answers() == office.answers("next") == office.answers(None)


def test_a_veto_of_one_greeting_leaves_the_others(office):
    office.folder("mail/Caoimhe Murphy", "caoimhe-rms")
    office.learn(data=office.folder("mail/Folasade Adebisi", "felicity-slt"))
    client = open_client(office.site)
    for card in (each for each in cards(client) if each["word"] != "Caoimhe"):
        client.put(f"/api/variants/{card['id']}", json={"accept": False})
    answers = office.answers()
    assert (answers["felicity"][0], answers["caoimhe"][0]) == (None, "Caoimhe Murphy")


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_label_takes_back_even_what_later_calls_learned_by_it(office, by_hand):
    office.learn(calls=office.folder("calls", "marco-slt", "marco-awb"))
    client, before = open_client(office.site), office.answers()
    [group] = client.get("/api/review").json["groups"]
    client.put(f"/api/groups/{group['id']}", json={"name": "Zoltan Baker"})
    assert office.learn(calls=office.folder("calls", "marco-rms"))["calls"]["named"] == 3
    assert office.answers()["marco"][0] == "Zoltan Baker"
    if by_hand:
        groups = office.out / "groups.tsv"
        groups.write_text(groups.read_text().replace("\nZoltan Baker", "\n"))
    else:
        client.put(f"/api/groups/{group['id']}", json={"name": ""})
    assert office.answers() == before and before["marco"][0] is None


def test_one_of_two_bearers_adds_and_deletes_only_her_own(office):
    client, learn = open_client(office.site), lambda: office.learn(data=office.out / "recordings")
    hers = hear(client, office.speech / "kelly-rms.wav", "Aoife Kelly")
    confirm(client, hers, ["AY-fee", 0])
    assert office.answers()["byrne"][0] == "Aoife Byrne"
    client.delete(f"/api/recordings/{hers['id']}")
    confirm(client, hear(client, office.speech / "byrne-rms.wav"))
    learn()
    before, hers = office.answers(), hear(client, office.speech / "kelly-rms.wav", "Aoife Kelly")
    confirm(client, hers, ["AY-fee", 0])
    learn()
    assert files_with(office.out, "EY F IY")
    client.delete(f"/api/recordings/{hers['id']}")
    assert office.answers() == before
    assert files_with(office.out, "EY F IY") == files_with(office.out, "EY1 F IY0") == []


def test_a_held_take_changes_no_answer_also_after_learning(office):
    client = open_client(office.site)
    assert confirm(client, hear(client, office.speech / "laura-rms.wav"))["held_for"]
    office.learn(data=office.out / "recordings")
    assert office.answers() == office.answers(None)


def test_the_weekly_command_keeps_the_users_entries_and_what_voicemail_taught(office):
    (mine := office.site / "mine.dict").write_text("Featherstonehaugh F AE N SH AO\nZyx T AA M\n")
    office.learn(data=office.folder("mail/Caoimhe Murphy", "caoimhe"), lexicon=mine)
    before = office.answers()
    mine.unlink()
    (office.site / "staff.csv").write_text(STAFF.replace("Mark Feath", "Zyx Wh"))
    office.learn(calls=office.folder("calls", "laura"))
    assert read_lexicon(office.out / "lexicon.txt")["Zyx"] == {("T", "AA", "M"): 1}
    (office.site / "staff.csv").write_text(STAFF)
    office.learn(calls=office.site / "calls")
    answers = office.answers()
    assert all(answers[each][0] == before[each][0] is not None for each in ("mark", "caoimhe"))
    assert not (office.out / "dropped.tsv").exists()


def test_what_is_dropped_is_named_and_can_be_had_back_after_later_runs(office):
    office.learn(data=office.folder("first/Caoimhe Murphy", "caoimhe"))
    office.learn(data=office.folder("second/Aoife Byrne", "byrne"))
    assert "dropped: Caoimhe K IY V AH" in (office.out / "problems.txt").read_text()
    office.learn(data=office.folder("third/Laura Walsh", "laura"))
    assert all(word in (office.out / "dropped.tsv").read_text() for word in ("Caoimhe", "Aoife"))


@pytest.mark.parametrize(("saying", "word"), [("sharon", "Karen"), ("barker", "Baker")])
def test_only_confirmed_calls_give_a_dictionary_word_another_names_sound(office, saying, word):
    calls = office.folder("calls", saying)
    metrics = office.learn(calls=calls)
    assert not read_lexicon(office.out / "learned.txt") and metrics["calls"]["unmatched"] == 3
    assert office.answers()[saying][1] == pytest.approx(office.answers(None)[saying][1], abs=0.02)
    extension = "106" if word == "Karen" else "104"
    rows = "".join(f"{file.name},{extension}\n" for file in calls.iterdir())
    (calls / "manifest.csv").write_text(f"audio,destination\n{rows}")
    office.learn(calls=calls)
    assert word in read_lexicon(office.out / "learned.txt")


def test_kept_calls_must_be_surer_than_those_whose_result_a_person_reads(office):
    office.keep_calls("byrne-rms")
    office.learn("out", "bayes.min_probability_of_calls=0.999", calls=office.out / "calls")
    office.learn(
        "read", "bayes.min_probability_of_calls=0.999", calls=office.folder("log", "byrne-rms")
    )
    assert list(read_lexicon(office.site / "read/learned.txt")) == ["Aoife"]
    assert not read_lexicon(office.out / "learned.txt")
    assert office.answers()["byrne"][0] == "Aoife Byrne"


def test_deleted_calls_leave_the_whole_run_and_nothing_else_does(office):
    office.learn(data=office.folder("mail/Caoimhe Murphy", "caoimhe"))
    before, client = office.answers(), office.keep_calls("byrne", "marco")
    office.learn(calls=office.out / "calls")
    calls = list(office.out.glob("calls/*.wav"))
    assert "Aoife" in read_lexicon(office.out / "learned.txt")
    private = [*calls, *office.out.glob("cache/**/*.pack"), office.out / "report.html"]
    assert not any(path.stat().st_mode & 0o077 for path in (*private, office.out / "calls"))

    from pronlearn.run.store import Run
    from pronlearn.web.kept_calls import KeptCalls

    limits = load_settings("kept_calls.megabytes=0.001").kept_calls
    Run(office.out).erase_audio(KeptCalls(office.out / "calls", limits).take_deleted(0))
    assert not [each for call in calls for each in files_with(office.out, call.stem)]
    page = (office.out / "report.html").read_text()
    clips = json.loads(page.split('id="data">')[1].split("</script>")[0])["clips"]
    assert len(clips) > sum(map(bool, clips)) == 1  # the voicemail's
    assert office.answers() == before and not (office.out / "cache").exists()
    assert not client.get("/api/review").json["groups"]


def test_a_label_outlasts_its_calls(office):
    client = office.keep_calls("marco")
    office.learn(calls=office.out / "calls")
    [group] = client.get("/api/review").json["groups"]
    client.put(f"/api/groups/{group['id']}", json={"name": "Zoltan Baker"})
    for call in office.out.glob("calls/*.wav"):
        call.unlink()
    office.learn(calls=office.folder("later", "laura"))
    assert office.answers()["marco"][0] == "Zoltan Baker"


def test_a_running_server_erases_calls_that_were_deleted_by_hand(office):
    from tests.web.test_following import open_live

    office.keep_calls("byrne")
    office.learn(calls=office.out / "calls")
    live = open_live(office.site, "staff.csv")
    live.erase_what_was_deleted()
    assert "Aoife" in read_lexicon(office.out / "learned.txt")
    for call in office.out.glob("calls/*.wav"):
        call.unlink()
    live.erase_what_was_deleted()
    assert not read_lexicon(office.out / "learned.txt") and not (office.out / "cache").exists()
    assert "data:audio" not in (office.out / "report.html").read_text()
    assert not live.view().state.changed
