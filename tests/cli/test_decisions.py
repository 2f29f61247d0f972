"""A person's decisions last."""

import json
import re
import shutil

import pytest

from pronlearn.formats.lexicon import read_lexicon

EEFA = ("IY", "F", "AH")


@pytest.fixture
def learn(pronlearn, said, tmp_path, monkeypatch):
    """Returns whether the run says Aoife as EE-fa. The run `jan` does."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "names.txt").write_text("Aoife Byrne\nLaura Walsh\n")
    shutil.copytree(said, "aoife/Aoife Byrne", ignore=shutil.ignore_patterns("laura*", "marco*"))
    shutil.copytree(said, "laura/Laura Walsh", ignore=shutil.ignore_patterns("aoife*", "marco*"))

    def run(out, *more, data="aoife", expected=0):
        flags = "--grammar", "names.txt", "--data", data, "--out", out, "folds=0", "cache_dir=cache"
        status, _, run.errors = pronlearn("learn", *flags, *more)
        assert status == expected, run.errors
        return EEFA in read_lexicon(tmp_path / out / "lexicon.txt").get("Aoife", ())

    assert run("jan")
    return run


def edit(source, target, how):
    lines = source.read_text().splitlines(keepends=True)
    target.write_text("".join(how(line) if "\tIY F AH\t" in line else line for line in lines))


def veto(line):
    return line.replace("keep", "veto")


@pytest.mark.parametrize("how", [veto, lambda line: ""], ids=["vetoed", "deleted"])
@pytest.mark.parametrize("file", ["jan/changes.tsv", "download.tsv"])
def test_a_veto_holds_along_a_chain_of_runs(learn, pronlearn, tmp_path, how, file):
    edit(tmp_path / "jan/changes.tsv", tmp_path / file, how)
    assert pronlearn("apply", "jan", "--changes", file)[0] == 0
    assert not learn("feb", "--lexicon", "jan/lexiconp.txt", data="laura")  # which never hears it
    assert not learn("mar", "--lexicon", "feb/lexicon.txt")
    assert "Keeping your earlier decisions in feb/changes.tsv: 1." in learn.errors
    assert not learn("jan") and not learn("jan")
    (tmp_path / "undo.tsv").write_text("action\tword\tpronunciation\nadd\tAoife\tIY F AH\n")
    assert learn("apr", "--lexicon", "mar/lexiconp.txt", "--changes", "undo.tsv")


def test_what_the_method_withheld_or_replaced_is_nobodys_veto(learn, tmp_path):
    (tmp_path / "names.txt").write_text("Aoife Byrne\nEefa Byrne\n")
    (tmp_path / "own.txt").write_text("Eefa IY F AH\n")
    assert not learn("jan", "--lexicon", "own.txt")
    (tmp_path / "names.txt").write_text("Aoife Byrne\nLaura Walsh\n")
    assert learn("jan")
    assert (
        learn("jan", "replace=true")
        and len(read_lexicon(tmp_path / "jan/lexicon.txt")["Aoife"]) == 1
    )
    assert learn("jan") and len(read_lexicon(tmp_path / "jan/lexicon.txt")["Aoife"]) == 2


def test_a_mistyped_row_stops_the_run_before_anything_is_replaced(learn, tmp_path):
    path = tmp_path / "jan/changes.tsv"
    edit(path, path, lambda line: veto(line) + "add\tLaura\tL QQ\n")
    before = path.read_bytes()
    learn("jan", expected=2)
    assert "changes.tsv:5: unknown phone 'QQ'" in learn.errors and path.read_bytes() == before


def test_an_edit_can_be_taken_back_in_the_same_file(learn, pronlearn, tmp_path):
    path, lexicon = tmp_path / "jan/changes.tsv", tmp_path / "jan/lexicon.txt"
    original, learned = path.read_bytes(), lexicon.read_text()
    edit(path, path, lambda line: veto(line) + "add\tLaura\tL AW R AH\n")
    edited = path.read_bytes()
    assert pronlearn("apply", "jan")[0] == 0 and path.read_bytes() == edited
    assert set(lexicon.read_text().splitlines()) ^ set(learned.splitlines()) == {
        "Aoife IY F AH",
        "Laura L AW R AH",
    }
    path.write_bytes(original)
    assert pronlearn("apply", "jan")[0] == 0 and lexicon.read_text() == learned


def test_apply_names_the_later_decisions_that_an_old_copy_lacks(learn, pronlearn, tmp_path):
    shutil.copy("jan/changes.tsv", "old.tsv")
    edit(tmp_path / "old.tsv", tmp_path / "saved.tsv", veto)
    pronlearn("apply", "jan", "--changes", "saved.tsv")
    assert "veto Aoife IY F AH" in pronlearn("apply", "jan", "--changes", "old.tsv")[1]
    assert not learn("jan", "--changes", "old.tsv")


def test_the_same_changes_given_again_do_not_undo_a_later_decision(learn, pronlearn, tmp_path):
    (tmp_path / "weekly.tsv").write_text("action,word,pronunciation\nveto,Aoife,IY F AH\n")
    (tmp_path / "later.tsv").write_text("action,word,pronunciation\nadd,Aoife,IY F AH\n")
    assert not learn("jan", "--changes", "weekly.tsv")
    pronlearn("apply", "jan", "--changes", "later.tsv")
    assert learn("jan", "--changes", "weekly.tsv")


def test_a_row_about_someone_who_has_left_is_a_warning_and_is_kept(learn, tmp_path):
    edit(tmp_path / "jan/changes.tsv", tmp_path / "saved.tsv", veto)
    (tmp_path / "names.txt").write_text("Laura Walsh\n")
    learn("feb", "--changes", "saved.tsv", data="laura")
    assert "saved.tsv:4: 'Aoife' is not a word of the grammar; its row is kept" in learn.errors
    (tmp_path / "names.txt").write_text("Aoife Byrne\nLaura Walsh\n")
    assert not learn("feb")


@pytest.mark.parametrize(
    ("lexicon", "out"), [("jan", "feb"), ("jan/lexiconp.txt", "feb"), ("jan", "jan")]
)
def test_what_a_run_builds_on_stays_a_variant(learn, pronlearn, tmp_path, lexicon, out):
    assert learn(out, "--lexicon", lexicon, data="laura") and "dropped" not in learn.errors
    flags = "--changed-from", f"{out}/baseline.txt", "--format", "pls-polly", "--out", "names.pls"
    assert pronlearn("export", "--lexicon", f"{out}/lexiconp.txt", *flags)[0] == 0
    assert '<phoneme prefer="true">ˈifə</phoneme>' in (tmp_path / "names.pls").read_text()
    edit(tmp_path / out / "changes.tsv", tmp_path / "saved.tsv", veto)
    pronlearn("apply", out, "--changes", "saved.tsv")
    assert not read_lexicon(tmp_path / out / "learned.txt")


def test_a_rerun_says_what_it_drops_and_how_to_keep_it(learn, pronlearn, tmp_path):
    before = (tmp_path / "jan/lexiconp.txt").read_text()
    assert not learn("jan", data="laura")
    assert "dropped: Aoife IY F AH" in learn.errors and "--lexicon jan" in learn.errors
    [command] = re.findall("To keep them: pronlearn (.*)", learn.errors)
    assert pronlearn(*command.split())[0] == 0
    assert (tmp_path / "jan/lexiconp.txt").read_text() == before


def test_words_that_start_as_a_comment_survive(learn, pronlearn, tmp_path):
    (tmp_path / "names.txt").write_text("Aoife Byrne\nStudio #4\nThe #Brannock //Desk\n")
    learn("jan")
    assert {"4", "Brannock", "Desk"} < read_lexicon(tmp_path / "jan/lexicon.txt").keys()
    with (tmp_path / "jan/baseline.txt").open("a") as file:  # as earlier releases wrote them
        file.write("#5 1.0 F AY V\n")
    assert pronlearn("apply", "jan")[0] == 0
    assert "#5 F AY V" in (tmp_path / "jan/lexicon.txt").read_text()


def test_an_export_takes_its_stress_from_cmudict(pronlearn, tmp_path):
    (tmp_path / "plain.txt").write_text("Marie M ER IY\nDenise D IH N IY S\nNicole N IH K OW L\n")
    files = "--lexicon", tmp_path / "plain.txt", "--out", tmp_path / "out.txt"
    assert pronlearn("export", *files, "--format", "kaldi", "stress=true")[0] == 0
    expected = "Marie M ER0 IY1\nDenise D IH0 N IY1 S\nNicole N IH0 K OW1 L\n"
    assert (tmp_path / "out.txt").read_text() == expected


def test_apply_says_when_it_finds_no_edit_and_else_updates_the_report(learn, pronlearn, tmp_path):
    def report():
        text = (tmp_path / "jan/report.html").read_text()
        return json.loads(text.split('id="data">')[1].split("</script>")[0])

    [before] = report()["changes"]
    assert "No edit found" in pronlearn("apply", "jan")[1]
    path = tmp_path / "jan/changes.tsv"
    edit(path, path, lambda line: veto(line) + "add\tLaura\tL AW R AH\n")
    assert "No edit found" not in pronlearn("apply", "jan")[1]
    vetoed, added = report()["changes"]
    assert vetoed == [*before[:-1], "Vetoed"] and (added[1], added[-1]) == ("Laura", "Yours")
    assert report()["file"][1][vetoed[0]].startswith("veto\tAoife")
