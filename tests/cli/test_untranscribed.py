"""`learn --calls`, and voicemail spools."""

import shutil

import pytest
import soundfile

from pronlearn.formats.groups import read_groups
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.learning.bayes.alternatives import from_posterior
from pronlearn.learning.calls.naming import name_calls
from tests.cli.test_learn import metrics

EEFA = ("IY", "F", "AH")
FILES = ["aoife-1.wav", "aoife-2.wav", "laura.wav"]


@pytest.fixture
def learn(pronlearn, said, tmp_path):
    """Learns from the synthetic calls, with this directory. Returns what was added."""

    shutil.copytree(
        said, folder := tmp_path / "calls", ignore=shutil.ignore_patterns("*-3.wav", "marco*")
    )
    shutil.copytree(said, tmp_path / "marco", ignore=shutil.ignore_patterns("aoife*"))

    def run(staff, *more, calls=folder, out="out"):
        (tmp_path / "staff.csv").write_text(f"Name,Ext\nLaura Walsh,101\n{staff}\n")
        flags = "--grammar", tmp_path / "staff.csv", "--out", tmp_path / out
        status, run.output, run.errors = pronlearn("learn", *flags, "--calls", calls, *more)
        assert status == 0, run.errors
        return {w: list(e) for w, e in read_lexicon(tmp_path / out / "learned.txt").items()}

    return run


def label(path, name):
    head, heading, row = path.read_text().splitlines()
    path.write_text(f"{head}\n{heading}\n{name}{row}\n")


def test_calls_mend_the_name_that_they_ask_for(learn, tmp_path):
    (tmp_path / "given.txt").write_text("Aoife AY F AH\n")
    added = learn("Aoife Byrne,102\nSimon Byrne,103", "--lexicon", tmp_path / "given.txt")
    assert added == {"Aoife": [EEFA]} and "3 of 3 were named" in learn.output
    rows = [line.split("\t")[:2] for line in (tmp_path / "out/calls.tsv").read_text().splitlines()]
    assert dict(rows[1:]) == {f[:-4]: "Aoife Byrne" for f in FILES} | {"laura": "Laura Walsh"}
    assert metrics(tmp_path / "out")["estimate"] is None  # its own guesses are no test


def test_calls_for_nobody_teach_nothing_until_their_group_is_labelled(learn, tmp_path):
    assert learn("Zoltan Baker,102", calls=tmp_path / "marco") == {}
    [group] = read_groups(path := tmp_path / "out/groups.tsv").values()
    assert group.calls == len(group.members) == 3
    assert "Calls that match nobody" in (tmp_path / "out/report.html").read_text()
    label(path, "Zoltan Baker")
    for _ in range(2):  # the label is written back
        assert learn("Zoltan Baker,102", calls=tmp_path / "marco")["Zoltan"] == [
            ("M", "AA", "R", "K", "OW")
        ]
    assert [row.name for row in read_groups(path).values()] == ["Zoltan Baker"]


def test_the_surest_guess_does_not_pass_for_a_persons_label(learn, tmp_path, monkeypatch):
    def rounded_guesses(*arguments):
        groups = name_calls(*arguments)
        return [each._replace(probability=float(each.probability > 0.5)) for each in groups]

    def noted(chances, is_guessed):
        guessed.add(is_guessed)
        return from_posterior(chances, is_guessed)

    monkeypatch.setattr("pronlearn.teaching.call_log.name_calls", rounded_guesses)
    monkeypatch.setattr("pronlearn.learning.bayes.method.from_posterior", noted)
    guessed = set()
    learn("Aoife Byrne,102", out="guessed")
    assert guessed == {True}

    for path in (tmp_path / "marco").glob("laura*"):
        path.unlink()
    learn("Zoltan Baker,102", calls=tmp_path / "marco")
    label(tmp_path / "out/groups.tsv", "Zoltan Baker")
    guessed.clear()
    learn("Zoltan Baker,102", calls=tmp_path / "marco")
    assert guessed == {False}


@pytest.mark.parametrize(("name", "warns"), [("Nobody", False), ("Zed", True)])
def test_a_group_that_is_nobodys_is_not_asked_about_again(learn, tmp_path, name, warns):
    learn("Zoltan Baker,102", calls=tmp_path / "marco")
    label(tmp_path / "out/groups.tsv", name)
    assert (
        learn("Zoltan Baker,102", calls=tmp_path / "marco") == {}
        and metrics(tmp_path / "out")["calls"]["groups"] == 0
    )
    assert (f"groups.tsv:3: {name!r} is not in the grammar" in learn.errors) == warns


def test_destinations_name_a_far_entry_but_do_not_outvote_a_clear_one(
    learn, said, shared_data, tmp_path
):
    twee_win = sorted((shared_data.parent / "cases/far-pronunciation/calls/Thuy Nguyen").iterdir())
    surnames = (shared_data / "librinames/names-1000.txt").read_text().split()[-100:]
    staff = "\n".join(["Thuy Nguyen,102", "Ann Lee,103", *(f"John {each}," for each in surnames)])
    files, manifest = [*twee_win, said / "laura.wav"], tmp_path / "log.csv"
    for went_to in ([""] * 5, ["102", "SIP/102", "thuy nguyen", "", "103"]):
        rows = [f"{file},{place}\n" for file, place in zip(files, went_to, strict=True)]
        manifest.write_text("".join(["file,transferred to\n", *rows]))
        assert learn(staff, calls=manifest).get("Nguyen") == (
            [("W", "IH", "N")] if any(went_to) else None
        )
        assert "laura\tLaura Walsh" in (tmp_path / "out/calls.tsv").read_text()


def test_a_call_is_never_tested_on_nor_counted_beside_its_transcribed_copy(learn, said, tmp_path):
    for folder, name, file in (
        ("data", "Laura Walsh", FILES[2]),
        ("test", "Aoife Byrne", FILES[0]),
    ):
        (tmp_path / folder / name).mkdir(parents=True)
        shutil.copy(said / file, tmp_path / folder / name)
    learn("Aoife Byrne,102", "--data", tmp_path / "data", "--test", tmp_path / "test")
    assert metrics(tmp_path / "out")["calls"]["heard"] == 2 and "are not tested" in learn.errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--grammar names.txt", "Give --data or --calls"),
        ("--calls calls", "Give --grammar"),
        ("--grammar names.txt --calls calls method=paper", "needs method=bayes"),
        ("--grammar names.txt --data calls", "give them as --calls"),
    ],
)
def test_mistakes_say_what_to_do(pronlearn, said, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(said, "calls")
    (tmp_path / "names.txt").write_text("Laura Walsh\n")
    status, _, errors = pronlearn("learn", "--out", "out", *flags.split())
    assert status == 2 and message in errors


def test_real_calls_mend_entries_and_leave_right_ones_alone(
    pronlearn, script, shared_data, tmp_path
):
    task, log = shared_data / "wrong-entries", tmp_path / "calls.csv"
    grammar = "--grammar", task / "names-1000.txt"
    script("make_call_log.py", "--data", task / "phase1", *grammar, "--out", log)
    shutil.copy(task / "truth.txt", tmp_path)
    flags = *grammar, "--lexicon", task / "lexicon.txt", "--calls", log, "report.clips=0"
    assert pronlearn("learn", *flags, "--out", tmp_path / "out")[0] == 0
    truth = metrics(tmp_path / "out")["truth"]
    assert truth["wrong_entries"] == 200 and truth["mended"] >= 140
    assert truth["true"] >= 0.9 * truth["additions"] and truth["left_alone"] >= 193


@pytest.mark.parametrize(
    ("folder", "stem"),
    [("voicemail/default", "greet"), ("voicemail/default/pbx.example", "recorded_name")],
)
def test_a_spool_gives_one_recording_a_mailbox(pronlearn, said, tmp_path, folder, stem):
    boxes = tmp_path / "spool" / folder
    for box, file in (("101", "laura.wav"), ("102", "aoife-1.wav"), ("109", "aoife-2.wav")):
        (boxes / box / "INBOX").mkdir(parents=True)
        for name in (f"{stem}.wav", "unavail.wav", "greeting_1.wav", "INBOX/msg0000.wav"):
            shutil.copy(said / file, boxes / box / name)
        soundfile.write(boxes / box / f"{stem}.WAV", [0.0] * 8000, 8000, "GSM610", format="WAV")
    (boxes / "103").mkdir()
    listed = read_recordings(tmp_path / "spool").recordings
    assert [each.audio.path.name for each in listed] == [f"{stem}.wav"] * 3

    (tmp_path / "staff.csv").write_text(
        "Id,Name,Extension\n102,Laura Walsh,x101\n101,Aoife Byrne,102\n"
    )
    flags = "--grammar", tmp_path / "staff.csv", "--data", tmp_path / "spool"
    _, output, _ = pronlearn("check", *flags)
    assert "Problems: 1." in output and "'109' is not in the grammar" in output
    assert "mailboxes without a recorded name: 103" in output
    status, printed, _ = pronlearn("learn", *flags, "--out", tmp_path / "out", "folds=2")
    assert status == 0 and "No name has a second recording" in printed
    assert list(read_lexicon(tmp_path / "out/learned.txt")["Aoife"]) == [EEFA]

    (tmp_path / "staff.csv").write_text("Name,Ext\nLaura Walsh,101\nAoife Byrne,101\n")
    assert "Laura Walsh, Aoife Byrne share extension 101" in pronlearn("check", *flags)[1]


@pytest.mark.parametrize("has_destinations", [True, False])
def test_other_ways_to_ask_are_listed_and_never_become_pronunciations(
    pronlearn, shared_data, tmp_path, has_destinations
):
    case = shared_data.parent / "cases/calls-not-the-full-name"
    calls = case / ("calls.csv" if has_destinations else "calls")
    flags = "--grammar", case / "staff.csv", "--calls", calls, "--out", tmp_path
    assert pronlearn("learn", *flags, "nj=1", "folds=0")[0] == 0
    asked_for = {"Robert", "Taylor", "Rosalind", "Pemberton", "Chen", "Jing", "William", "Harris"}
    assert asked_for.isdisjoint(read_lexicon(tmp_path / "learned.txt"))
    assert metrics(tmp_path)["calls"]["named"] >= 26  # all but those for Sales, at least
    rows = [line.split("\t") for line in (tmp_path / "ways.tsv").read_text().splitlines()[1:]]
    assert {row[1] for row in rows} >= {"Pemberton", "Chen Jing", "Bill Harris"}
