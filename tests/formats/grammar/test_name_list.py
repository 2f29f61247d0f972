import subprocess
import sys
import unicodedata

import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import Sentence

NAMES = ["Name", "Smith, John", "Null", "NA", "José Núñez", "Siobhán O’Brien"]
TEXT = "\n".join(NAMES)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "\t\n  ").replace(" ", "\xa0 ").encode(),
        TEXT.replace("Smith, John", '"Smith, John"').encode(),
        unicodedata.normalize("NFD", TEXT).encode(),
        f"# Sales; second floor\n{TEXT}".encode(),
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(texts, content):
    assert texts("our staff, 2nd floor.txt", content, spoken_forms=False) == NAMES


def test_last_comma_first_is_not_a_table(texts):
    names = ["Smith, John", "Last, Ann", "Name, Bo"]
    assert texts("names.txt", "\n".join(names), spoken_forms=False) == names


def test_duplicates_are_dropped_with_a_note_and_case_is_kept(read):
    grammar = read("names.txt", "Ann Lee\n\nANN LEE\nAnn  Lee\n李雷\n")
    assert grammar.sentences == (
        Sentence("Ann Lee", "Ann Lee", 1.0, 1),
        Sentence("ANN LEE", "ANN LEE", 1.0, 3),
        Sentence("李雷", "李雷", 1.0, 5),
    )
    assert "'Ann Lee' (line 4)" in str(grammar.notes[0])


def test_the_encoding_setting_reads_another_code_page(texts):
    assert texts("names.txt", "Wałęsa".encode("cp1250"), encoding="cp1250") == ["Wałęsa"]


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.gram", "a.grxml"])
def test_an_empty_grammar_is_an_error(read, name):
    with pytest.raises(InputError, match="the grammar is empty"):
        read(name, b" \n\n")


def test_faults_of_rows_are_raised_or_collected(read, texts):
    content = f"Ann\n{'x' * 301}\n{'a ' * 33}\nB\x1bo\n{'y' * 300}\n"
    with pytest.raises(InputError, match=r"names.txt:2: .* 300 characters"):
        read("names.txt", content)
    problems = []
    assert texts("names.txt", content, problems=problems) == ["Ann", "y" * 300]
    assert [problem.line for problem in problems] == [2, 3, 4]


def test_a_list_loads_no_other_parser(save):
    script = (
        "import sys; from pronlearn.formats.grammar import read_grammar;"
        "read_grammar(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, save("names.txt", TEXT)]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert not loaded & {"openpyxl", "numpy", "hydra", "pronlearn.formats.grammar.linking"}
