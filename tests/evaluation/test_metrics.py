import html

import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy.stats import binomtest

from pronlearn.evaluation.metrics import compare, error_reduction, wilson_interval, with_interval
from pronlearn.evaluation.table import Table
from pronlearn.research import quoted


def test_the_papers_err_row_follows_from_its_ner_rows():
    rates = map(error_reduction, quoted.PHASE2_BASE, quoted.PHASE2_LEARN)
    assert [round(rate, 2) for rate in rates] == [64.16, 59.27, 56.11, 50.30, 49.16, 44.72, 42.13]


@pytest.mark.parametrize(("errors", "total"), [(0, 10), (56, 347), (10, 10)])
def test_wilson_interval_matches_scipy(errors, total):
    expected = binomtest(errors, total).proportion_ci(method="wilson")
    assert wilson_interval(errors, total) == pytest.approx(100 * np.array(expected), abs=1e-4)


def test_the_bootstrap_matches_resampling_names_one_by_one():
    random = np.random.default_rng(1)
    names = random.integers(0, 120, 400)
    before = random.random(400) < (names % 3) * 0.4
    after = before & (names % 2 == 0)
    old, new = np.bincount(names, before), np.bincount(names, after)
    draws = random.choice(np.unique(names), (4000, len(np.unique(names))))
    expected = np.percentile(100 * (1 - new[draws].sum(1) / old[draws].sum(1)), [2.5, 97.5])
    assert compare(before, after, names).err_interval == pytest.approx(expected, abs=1.5)


def test_no_errors_means_no_err():
    result = compare(np.zeros(3, bool), np.zeros(3, bool), np.arange(3))
    assert (result.err, result.err_interval, result.ner_after) == (None, None, 0)


def test_text_stays_text_in_every_form_of_a_table(tmp_path):
    Table(
        "t", "50% of a_b", ["Name", "ERR"], [["=A1|<b>&", with_interval(-3.0, (-9.0, 1.0))]]
    ).write(tmp_path)
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "Name,ERR,ERR value,ERR low,ERR high",
        "'=A1|<b>&,-3.0 (-9.0 to 1.0),-3.0,-9.0,1.0",
    ]
    assert r"=A1\|\<b>&" in (tmp_path / "t.md").read_text()
    latex = (tmp_path / "t.tex").read_text()
    assert r"50\% of a\_b" in latex
    assert r"=A1\textbar{}\ensuremath{<}b\ensuremath{>}\& & " in latex


@pytest.mark.parametrize("text", ["007", "1.50", "__a__ b_c", "*a* `b` ~~c~~", "[a](b)\\|&amp;"])
def test_a_cell_stays_text_in_markdown(text):
    page = MarkdownIt("js-default").render(Table("t", "", ["Name"], [[text]]).markdown())
    assert f"<td>{html.escape(text)}</td>" in page


def test_a_table_without_rows_keeps_its_columns_in_latex():
    assert r"\begin{tabular}{lr}" in Table("t", "", ["Name", "ERR"], []).latex()


@pytest.mark.parametrize("after", [0, 1])
def test_one_error_is_no_ground_for_certainty(after):
    one = np.arange(40) == 0
    result = compare(one, one * after, np.arange(40))
    low, high = result.err_interval
    assert low <= result.err <= high and high - low > 100
    assert result.change_interval[0] < 0 < result.change_interval[1]
