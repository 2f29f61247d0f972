import csv
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.table import Row, parse_rows, read_rows

PATH = Path("staff.csv")


def cells(text, path=PATH):
    return [row.cells for row in parse_rows(text.encode(), path)]


def workbook_bytes(workbook):
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        'name,room\n"Smith, Ann",12\n"Roy, Al",7\n',
        "name;room\r\nSmith, Ann;12\r\n;\r\nRoy, Al;7",
        "name\troom\nSmith, Ann\t12\nRoy, Al\t7\n",
        "name|room\nSmith, Ann|12\nRoy, Al|7\n",
        "sep=;\nname;room\nSmith, Ann;12\nRoy, Al;7\n",
        ' name , room\t\n\n "Smith, Ann" , "12"\t\n"Roy, Al",7\t\n',
    ],
)
def test_delimiters_are_found(text):
    rows = [[cell for cell in row if cell] for row in cells(text)]
    assert rows == [["name", "room"], ["Smith, Ann", "12"], ["Roy, Al", "7"]]


def test_a_title_does_not_decide_the_delimiter():
    assert cells("Staff, north, 2024\na;b\nc;d\n")[1:] == [["a", "b"], ["c", "d"]]


def test_one_column_of_a_tsv_file_keeps_its_commas():
    assert cells("Smith, Ann\nRoy, Al\n", Path("a.tsv")) == [["Smith, Ann"], ["Roy, Al"]]


def test_rows_know_the_line_they_start_on():
    rows = parse_rows(b'sep=,\na,"two\nlines"\n\nb,c\n', PATH)
    assert rows == [Row(2, ["a", "two\nlines"]), Row(5, ["b", "c"])]


def test_quotation_marks_around_a_nickname_are_text():
    assert cells('"Bud" Smith,"a, b",1\nAl "Red" Roy,,2') == [
        ['"Bud" Smith', "a, b", "1"],
        ['Al "Red" Roy', "", "2"],
    ]


@pytest.mark.parametrize("rest", ["", "\nc,3\n", '\n"c",3\n', "\nc,3" * 50_000], ids=len)
def test_an_unclosed_quotation_mark_does_not_swallow_rows(rest):
    with pytest.raises(InputError, match=r"staff\.csv:2: .*quotation mark"):
        cells('a,1\n"b,2' + rest)


@given(
    st.lists(st.lists(st.text('ab é,;"\n', max_size=5), min_size=3, max_size=3), max_size=5),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_module_writes_is_read_back(rows, delimiter):
    rows = [["x", "y", "z"], *rows]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    trimmed = [[cell.strip() for cell in row] for row in rows]
    assert cells(text.getvalue()) == [row for row in trimmed if any(row)]


def test_the_first_visible_sheet_with_content_is_read(tmp_path):
    workbook = openpyxl.Workbook()
    hidden, sheet = workbook.create_sheet("lists"), workbook.create_sheet("staff")
    hidden["A1"], hidden.sheet_state = "not this", "hidden"
    sheet["A1"], sheet["A3"], sheet["C3"], sheet["D3"] = "Staff", " Jose\u0301 ", 12.0, " "
    (path := tmp_path / "misnamed.csv").write_bytes(workbook_bytes(workbook))
    assert read_rows(path) == [Row(1, ["Staff"]), Row(3, ["José", "", "12"])]


def test_a_damaged_workbook_is_named():
    with pytest.raises(InputError, match="not an Excel workbook, or it is damaged"):
        parse_rows(workbook_bytes(openpyxl.Workbook())[:-100], PATH)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_SENTENCES", 1000)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    with pytest.raises(InputError, match="unpacks to over the limit"):
        parse_rows(buffer.getvalue(), PATH)
    assert len(cells("name\n" + "a,b\n" * 1000)) == 1001
    with pytest.raises(InputError, match="more lines than the limit of 1,000"):
        cells("a,b\n" * 1200)
