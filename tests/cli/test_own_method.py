"""`method=module:function`, and the tables' numbers."""

import csv
import re
from pathlib import Path

import pytest

from pronlearn.evaluation.metrics import with_interval
from pronlearn.evaluation.table import Figures, Table
from pronlearn.evaluation.truthfulness import share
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


def test_each_number_of_a_cell_gets_a_column_at_the_end():
    header = ["G", "NER", "Mended", "Quoted"]
    series = Figures.series({"base": 5.8, "ERR": 64})
    row = [5, with_interval(10.24, (-7.3, 14.1), signed=True), share(1, 2), series]
    top, first, second = Table("", "", header, [row, [6, "1 to 2 / 3", "", ""]]).with_numbers()
    assert first[:4] == [5, "+10.2 (-7.3 to +14.1)", "50.0 (9.5 to 90.5), 1/2", "5.8 / 64"]
    assert top[4:7] == ["NER value", "NER low", "NER high"] and top[-1] == "Quoted (ERR)"
    assert first[4:] == [10.2, -7.3, 14.1, 50.0, 9.5, 90.5, 1, 2, 5.8, 64]
    assert set(second[4:]) == {""}
