"""The examples of the docstrings and the manual, run as they stand."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest
import soundfile

import pronlearn
from pronlearn.research.corpora.demo import make_examples

ROOT = Path(__file__).resolve().parents[2]
METHODS = [name for name in vars(pronlearn.Recognizer) if not name.startswith("_")]
DOCUMENTED = {
    **{name: getattr(pronlearn, name) for name in ("learn", "recognize", "pronunciations")},
    "Recognizer": pronlearn.Recognizer,
    **{f"Recognizer.{name}": getattr(pronlearn.Recognizer, name) for name in METHODS},
}


@pytest.fixture
def in_a_users_folder(said, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(said, tmp_path / "user"))
    Path("names.csv").write_text("Name,Extension\nLaura Walsh,1\nAoife Byrne,2\nSimon Baker,3\n")
    Path("lexiconp.txt").write_text("Aoife 1.0 IY F AH\n")
    for name, pattern in (("Laura Walsh", "laura*.wav"), ("Aoife Byrne", "aoife-[12].wav")):
        Path("recordings", name).mkdir(parents=True)
        for file in said.glob(pattern):
            shutil.copy(file, Path("recordings", name))


def test_every_public_function_is_among_those_tested():
    public = (name for name in pronlearn.__all__ if inspect.isfunction(getattr(pronlearn, name)))
    assert set(public) <= DOCUMENTED.keys() and set(pronlearn.__all__) <= set(dir(pronlearn))


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_names_each_argument_and_its_example_holds(name, in_a_users_folder):
    thing = DOCUMENTED[name]
    text = inspect.getdoc(thing)
    arguments = set(inspect.signature(thing).parameters) - {"self"} if callable(thing) else set()
    assert arguments == set(re.findall(r"^    ([a-z_]+): ", text, re.MULTILINE))
    modules = {"pronlearn": pronlearn, "soundfile": soundfile}
    example = doctest.DocTestParser().get_doctest(text, modules, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted and not failed


def test_the_readmes_examples_run_on_the_demos_files(pronlearn, tmp_path, monkeypatch, capsys):
    make_examples(tmp_path)
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^pronlearn (.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert [pronlearn(*each.split())[0] for each in commands] == [0, 0]
    assert "Caoimhe Byrne" in Path("corrected/meeting.txt").read_text()
    check_that_it_prints_what_its_comments_say("README.md", capsys)


def test_the_manuals_code_runs(in_a_users_folder, capsys):
    check_that_it_prints_what_its_comments_say("docs/library.md", capsys)


def check_that_it_prints_what_its_comments_say(page, capsys):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  +# (.*)", code)
    assert promised and capsys.readouterr().out.splitlines() == promised
