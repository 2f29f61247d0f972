from pathlib import Path

import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.table import parse_rows, web_page

PATH = Path("staff.xls")


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<tr><td rowspan=2>Sales<td>Ann<tr><td>Bo<tr><td>IT<td>Cy", "Sales,Ann Sales,Bo IT,Cy"),
        ("<tr><td>a<td rowspan=2 colspan=2>b<td>c<tr><td>d<td>e", "a,b,,c d,b,,e"),
        ("<thead><tr><th rowspan=2>Name<tbody><tr><td>Ann", "Name Ann"),
        ("<tr><td colspan=2>Ann<td>1", "Ann,,1"),
        ("<tr><td><font>Ann<td><b>1<tr><td><font>Bo<td><b>2", "Ann,1 Bo,2"),
        ("<tr><td>Ann<script>x()</script><style>b{}</style><!-- y -->", "Ann"),
        ("<tr><td><table><tr><td>Ann<tr><td>Bo</table>", "Ann Bo"),
        ("<tr><td>Menu</table></html><table><tr><td>Ann<tr><td>Bo", "Ann Bo"),
    ],
)
def test_cells_stand_in_the_columns_that_a_browser_shows(page, expected):
    rows = parse_rows(f"<table>{page}</table>".encode(), PATH)
    assert " ".join(",".join(row.cells) for row in rows) == expected


@pytest.mark.parametrize("cell", ["Ann<br>Lee", "<p>Ann<p>Lee", "<table><td>Ann<td>Lee</table>"])
def test_a_break_in_a_cell_is_a_space(cell):
    assert parse_rows(f"<table><tr><td>{cell}</table>".encode(), PATH) == [(1, ["Ann Lee"])]


def test_a_row_knows_its_line_in_a_long_page():
    page = b"<table>" + b"\n" * 70_000 + b"<tr>\n<td>Ann</table>"
    assert parse_rows(page, PATH) == [(70_001, ["Ann"])]


def test_spans_count_towards_the_limit_of_cells(monkeypatch):
    monkeypatch.setattr(web_page, "MAX_CELLS", 100)
    with pytest.raises(InputError, match=r"staff\.xls:2: more cells than the limit"):
        parse_rows(b"<table><tr><td colspan=60 rowspan=2>a\n<tr></table>", PATH)
