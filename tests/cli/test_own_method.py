"""`method=module:function`, and the tables' numbers."""

import csv
import re
from pathlib import Path

import pytest

from pronlearn.evaluation.table import Table
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.sameness import phones_apart

MANUAL = Path(__file__).resolve().parents[2] / "docs/experiments.md"


@pytest.fixture
def run(pronlearn, said, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "names.txt").write_text("Aoife Byrne\nLaura Walsh\n")
    rows = "".join(f"{file},Aoife Byrne\n" for file in said.glob("aoife*"))
    (tmp_path / "takes.csv").write_text(f"audio,text\n{rows}")

    def run(command, source):
        (tmp_path / f"{tmp_path.name}.py").write_text(source)
        files = "--grammar", tmp_path / "names.txt", "--data", tmp_path / "takes.csv"
        method = f"method={tmp_path.name}:learn"
        return pronlearn(command, *files, "--out", tmp_path / "out", method, "folds=3", "nj=1")

    return run


def test_the_manuals_method_learns_and_is_compared(run, tmp_path):
    [source] = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert run("learn", source)[0] == 0
    [learned] = read_lexicon(tmp_path / "out/learned.txt")["Aoife"]
    assert phones_apart(learned, ("IY", "F", "AH")) <= 1
    assert run("compare", source)[0] == 0
    *_, own = csv.DictReader((tmp_path / "out/comparison.csv").read_text().splitlines())
    assert own["Lexicon"].endswith(":learn") and own["NER"].startswith(own["NER value"])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "cannot import"),
        ("learn = 3", "not a function"),
        ("def learn(words): return [1]", "must return"),
        ("def learn(words): return {'aoife': {('IY', 'XX'): 1}}", "the model's phones"),
        ("def learn(words): return {'aoife': {('IY',): 2}}", "at most 1"),
    ],
)
def test_a_faulty_method_gets_a_message(run, source, message):
    status, _, errors = run("learn", source)
    assert status == 2 and message in errors


def test_each_number_of_a_cell_gets_a_column_after_the_old_ones():
    header = ["G", "NER", "Mended", "Errors", "Names", "Quoted: base / ERR"]
    row = [
        5,
        "+10.2 (-7.3 to +14.1)",
        "50.0 (9.5 to 90.5), 1/2",
        "9 to 4 / 20",
        "7 (3)",
        "5.8 / 64",
    ]
    top, first, second = Table("", "", header, [row, [6, "n/a", "", "", "", ""]]).with_numbers()
    assert (top[:6], first[:6], set(second[6:])) == (header, row, {""})
    assert top[6:9] == ["NER value", "NER low", "NER high"]
    assert " ".join(first[6:]) == "10.2 -7.3 14.1 50.0 9.5 90.5 1 2 9 4 20 7 3 5.8 64"
