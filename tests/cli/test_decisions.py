"""A person's decisions last."""

import json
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

    def run(out, *more, data="aoife"):
        flags = "--grammar", "names.txt", "--data", data, "--out", out, "folds=0", "cache_dir=cache"
        status, _, run.errors = pronlearn("learn", *flags, *more)
        assert status == 0, run.errors
        return EEFA in read_lexicon(tmp_path / out / "lexicon.txt")["Aoife"]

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
    path = tmp_path / "jan/changes.tsv"
    edit(path, path, lambda line: veto(line).replace("learned", "withheld"))
    assert learn("jan")
    assert (
        learn("jan", "replace=true")
        and len(read_lexicon(tmp_path / "jan/lexicon.txt")["Aoife"]) == 1
    )
    assert learn("jan") and len(read_lexicon(tmp_path / "jan/lexicon.txt")["Aoife"]) == 2


def test_a_damaged_file_of_decisions_is_named_and_kept(learn, tmp_path):
    path = tmp_path / "jan/changes.tsv"
    edit(path, path, lambda line: line.replace("keep", "vetoe"))
    assert learn("jan") and "changes.tsv:4: earlier decisions are not kept" in learn.errors
    assert "vetoe" in (tmp_path / "jan/changes.edited-1.tsv").read_text()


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
