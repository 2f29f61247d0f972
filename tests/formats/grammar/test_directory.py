import openpyxl
import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar

NAMES = ["Ann Lee", "José Null"]


@pytest.mark.parametrize(
    "content",
    [
        "Ann Lee\nJosé Null",
        "Name\nAnn Lee\nJosé Null",
        "Staff directory\nName\nAnn Lee\nJosé Null",
        "Staff\n\nName\nAnn Lee\nJosé Null",
        "Ext,Name,Department\n1,Ann Lee,Sales\n2,José Null,Legal",
        "Names,,\nPrinted 1 May,,\n,,\nName,Site,Desk\nAnn Lee,Hull,A\nJosé Null,York,B",
        "LAST_NAME;First Name*;Ext\nLee;Ann;1\n;;\nNull;José;2\n",
        "Title,First Name,Middle Name,Last Name\nDr,Ann,B,Lee\nMr,José,,Null",
        "Employee First Name,Employee Last Name,Manager Name\nAnn,Lee,Bo\nJosé,Null,Bo",
        "Name,Calls\nAnn Lee,1\nJosé Null,2\nTotal,3",
        "Name,Surname\nAnn,Lee\nJosé,Null",
        "Name,Surname\nAnn Lee,Lee\nJosé Null,Null",
        "Nom;Prénom\nLee;Ann\nNull;José",
        "Employee,Full name\nE1,Ann Lee\nE2,José Null",
        "Display name,Given name,Surname\nLee (Sales),Ann,Lee\nJosé Null,,",
        "Ann Lee,101,ann@example.com\nJosé Null,102,jose@example.com",
        "Our people\nWho,Line\nAnn Lee,101\nJosé Null,102",
        'Name,Notes\n"Ann\nLee","a, b"\nName,Notes\nJosé Null,',
    ],
)
def test_the_header_and_the_name_columns_are_found(texts, content):
    assert texts("staff.csv", content) == NAMES


@pytest.mark.parametrize(
    "content",
    [
        "Name\tSite\r\nAnn Lee\tHull\r\nJosé Null\tYork\r\n".encode("utf-16"),
        "First,Last\nAnn,Lee\nJosé,Null",
        "Ann Lee,101\nJosé Null,102",
    ],
)
def test_a_table_saved_as_txt_is_still_a_table(texts, content):
    assert texts("staff.txt", content) == NAMES


def test_a_surname_is_not_taken_for_a_header(texts):
    names = ["Lee", "Name", "Last", "Person", "NA"]
    assert texts("staff.csv", "\n".join(names)) == names
    assert texts("staff.csv", "\n".join(f"{name},1" for name in names)) == names


def test_a_workbook_with_a_title_and_gaps(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [
        ["Staff directory"],
        [],
        [None, "Ext", "Surname", "First name"],
        [None, 101, "Lee", "Ann", "on leave"],
        [None, 102, "-"],
        [None, 103, "Null", " José "],
    ]:
        workbook.active.append(row)
    workbook.save(tmp_path / "staff.xlsx")
    grammar = read_grammar(tmp_path / "staff.xlsx")
    assert [(each.text, each.line) for each in grammar.sentences] == [(NAMES[0], 4), (NAMES[1], 6)]
    assert [note.cause for note in grammar.notes] == [
        "the names are taken from 'First name' and 'Surname'",
        "skipped as a title, above the header: line 1",
        "skipped for want of a name: line 5",
        "the extensions are taken from 'Ext'",
    ]


@pytest.mark.parametrize(
    ("content", "name_columns"),
    [
        ("Lee,Ann\nNull,José", ["2", "1"]),
        ("Etunimi,Sukunimi\nAnn,Lee\nJosé,Null", ["etunimi", "Sukunimi"]),
        ("First name,Sukunimi\nAnn,Lee\nJosé,Null", ["1", "Sukunimi"]),
        ("Name,Name\nAnn Lee,Sales\nJosé Null,Legal", ["1"]),
    ],
)
def test_an_ambiguous_table_asks_for_name_columns(texts, content, name_columns):
    with pytest.raises(InputError, match=r"staff.csv:1: .*name_columns="):
        texts("staff.csv", content)
    assert texts("staff.csv", content, name_columns=name_columns) == NAMES


def test_a_column_of_numbers_is_not_taken_for_names(texts):
    with pytest.raises(InputError, match="cannot tell which columns"):
        texts("staff.csv", "Ext\n101\n102")


def test_name_columns_overrule_the_headings(texts):
    content = "Name,Known as\nA. Lee,Ann Lee\nJ. Null,José Null"
    assert texts("staff.csv", content, name_columns=["Known as"]) == NAMES
    with pytest.raises(InputError, match=r"no column is called 'Alias'.* 2 'Known as'"):
        texts("staff.csv", content, name_columns=["Alias"])


def test_shifted_cells_and_spreadsheet_errors_are_faults(texts):
    content, problems = 'Name,Ext\nLee, Ann,1\n#REF!,2\n"Null, José",3', []
    assert texts("staff.csv", content, problems=problems, spoken_forms=False) == ["Null, José"]
    assert [problem.line for problem in problems] == [2, 3]
