"""Recognising with all that is believed, in synthetic voices."""

import shutil

import pytest

import pronlearn as api
from pronlearn.formats.lexicon import read_lexicon
from tests.cli.test_learn import metrics

EEFA = ("IY", "F", "AH")


@pytest.fixture(scope="module")
def run(said, tmp_path_factory):
    """Laura Walsh is recorded, and Aoife Byrne is not."""
    folder = tmp_path_factory.mktemp("believed")
    (folder / "names.txt").write_text("Aoife Byrne\nEva Burns\nLaura Walsh\nOkonkwo Lee\n")
    (folder / "data/Laura Walsh").mkdir(parents=True)
    shutil.copy(said / "laura.wav", folder / "data/Laura Walsh")
    (folder / "own.txt").write_text("Okonkwo OW K AA NG K W OW\n")
    files = {"grammar": "names.txt", "data": "data", "lexicon": "own.txt", "out": "run"}
    api.learn(**{key: folder / name for key, name in files.items()}, settings=["nj=1"])
    return folder / "run"


@pytest.fixture
def exported(pronlearn, tmp_path):
    def export(lexicon, *more, format="kaldi-prob"):
        files = "--lexicon", lexicon, "--out", tmp_path / "exported"
        assert pronlearn("export", *files, "--format", format, *more)[0] == 0
        return read_lexicon(tmp_path / "exported")

    return export


def reached(run, said, **options):
    return api.Recognizer(run.parent / "names.txt", **options).recognize(said / "aoife-1.wav").name


def test_a_guessed_name_is_reached_on_day_one_unless_that_is_turned_off(run, said):
    assert reached(run, said) == reached(run, said, lexicon=run) == "Aoife Byrne"
    assert reached(run, said, settings=["alternatives.allowed=false"]) != "Aoife Byrne"
    assert reached(run, said, settings=["method=paper"]) != "Aoife Byrne"
    assert reached(run, said, lexicon=run / "lexiconp.txt") != "Aoife Byrne"


def test_a_run_exports_its_alternatives_but_signs_none(run, exported):
    signed, believed = read_lexicon(run / "lexiconp.txt"), exported(run)
    assert EEFA not in signed["Aoife"] and 0 < believed["Aoife"][EEFA] < 1
    assert all(entry.items() <= believed[word].items() for word, entry in signed.items())
    assert len(believed["Walsh"]) > len(signed["Walsh"])  # from its recording
    assert believed["Burns"] == signed["Burns"]
    assert exported(run, "alternatives.allowed=false") == signed
    assert len(exported(run, format="pls-ipa")["Aoife"]) == 1


def test_a_users_own_entries_get_alternatives_only_if_asked(run, exported):
    assert len(exported(run)["Okonkwo"]) == 1
    assert len(exported(run, "alternatives.own_entries=true")["Okonkwo"]) > 1


def test_a_veto_rules_an_alternative_out(pronlearn, run, exported, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run")
    with (copy / "changes.tsv").open("a") as file:
        file.write("veto\tAoife\tIY F AH\n")
    assert pronlearn("apply", copy)[0] == 0
    assert exported(copy)["Aoife"].keys() == exported(run)["Aoife"].keys() - {EEFA}


def test_an_entry_that_is_taken_back_is_no_alternative_either(run, said):
    recognizer = api.Recognizer(run.parent / "names.txt")
    before = recognizer.recognize(said / "aoife-1.wav").confidence
    recognizer.add_entry("Aoife", EEFA)
    assert recognizer.recognize(said / "aoife-1.wav").confidence > before
    recognizer.remove_entry("Aoife", EEFA)
    answer = recognizer.recognize(said / "aoife-1.wav")
    assert answer.name != "Aoife Byrne" or answer.confidence < before


def test_a_name_that_is_added_later_gets_its_alternatives(said):
    recognizer = api.Recognizer(["Eva Burns", "Laura Walsh"])
    recognizer.add_name("Aoife Byrne")
    assert recognizer.recognize(said / "aoife-1.wav").name == "Aoife Byrne"


def test_a_run_of_an_earlier_release_has_alternatives_too(run, exported, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run", ignore=shutil.ignore_patterns("beliefs.json"))
    assert exported(copy)["Aoife"] == exported(run)["Aoife"]


def test_the_papers_run_believes_only_its_lexicon(pronlearn, run, exported, tmp_path):
    files = "--grammar", run.parent / "names.txt", "--data", run.parent / "data"
    assert pronlearn("learn", *files, "--out", tmp_path, "method=paper")[0] == 0
    assert not metrics(tmp_path)["alternatives"]
    assert exported(tmp_path) == read_lexicon(tmp_path / "lexiconp.txt")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "damaged"),
        ('{"version": 3}', "not version 2"),
        ('{"version": 1, "plain": 0, "sources": {}, "heard": {"lee": {"Q": 0.5}}}', "damaged"),
    ],
)
def test_a_bad_file_of_beliefs_is_named(pronlearn, run, tmp_path, content, cause):
    copy = shutil.copytree(run, tmp_path / "run")
    (copy / "beliefs.json").write_text(content)
    status, _, messages = pronlearn("pronounce", "Lee", "--lexicon", copy)
    assert status == 2 and "beliefs.json" in messages and cause in messages


def test_a_folder_that_is_no_run_is_refused(pronlearn, tmp_path):
    status, _, messages = pronlearn("pronounce", "Lee", "--lexicon", tmp_path)
    assert status == 2 and "not a run" in messages
