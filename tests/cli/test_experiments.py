import csv
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hydra.types import RunMode

from pronlearn.base.settings import METHODS
from pronlearn.research import sweep
from tests.cli.test_learn import flags, metrics

pytestmark = pytest.mark.slow


def two_phases(task, out):
    return *flags(task, out), "--test", task / "phase2", "determination=one_pass"


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def experiment(*arguments):
    """In a process of its own: Hydra takes over logging."""
    command = [sys.executable, "-m", "pronlearn", "experiment", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_compare_and_tables_agree_with_learn(pronlearn, small_task, tmp_path):
    # The network finds every best name among so few.
    common = f"cache_dir={tmp_path / 'cache'}", "--model", "gmm"
    for command in ("learn", "compare", "tables"):
        status, out, log = pronlearn(
            command, *two_phases(small_task, tmp_path / command), *common, "sizes=[10,20,99]"
        )
        assert status == 0 and "synthetic" in out
    learned = metrics(tmp_path / "learn")
    errors = {
        row["Lexicon"]: int(row["Errors"]) for row in table(tmp_path / "compare/comparison.csv")
    }
    assert list(errors) == ["baseline", *METHODS]
    entries_alone = (
        *two_phases(small_task, tmp_path / "plain"),
        *common,
        "alternatives.allowed=false",
    )
    assert pronlearn("learn", *entries_alone)[0] == 0
    plain = metrics(tmp_path / "plain")
    assert (errors["baseline"], errors["bayes"]) == (
        learned["errors_before"],
        plain["errors_after"],
    )

    bayes = table(tmp_path / "compare/comparison.csv")[-1]
    assert bayes["True"].endswith("{true}/{additions}".format(**learned["truth"]))
    assert table(tmp_path / "tables/truth.csv")[-1]["Mended"] == bayes["Mended"]

    sizes = metrics(tmp_path / "tables")["sizes"]
    assert [each["size"] for each in sizes] == [10, 20, 30]
    assert sizes[-1]["test"]["errors_after"] == plain["errors_after"]
    assert sizes[-1]["true_lexicon"]["errors"] < learned["errors_before"]
    assert f"; {sizes[-1]['true_lexicon']['errors']} with the true lexicon" in log
    first = set((small_task / "names.txt").read_text().lower().splitlines()[:10])
    said = [
        line.split(" ", 1)[1]
        for line in (small_task / "phase2/text").read_text().lower().splitlines()
    ]
    assert sizes[0]["test"]["recordings"] == sum(name in first for name in said)
    names = (
        "databases",
        "results",
        "cost",
        "truth",
        "recovery",
        "paine_phones",
        "paine_candidates",
    )
    files = [f"{name}.{suffix}" for name in names for suffix in ("md", "csv", "tex")]
    for name in (*files, "ner.png", "ner.pdf", "confusion.png"):
        assert (tmp_path / "tables" / name).stat().st_size
    assert "(quoted)" in (tmp_path / "tables/databases.md").read_text()


@pytest.mark.parametrize("method", ["bayes", "paper"])
def test_a_row_is_the_same_without_the_larger_grammars(pronlearn, small_task, tmp_path, method):
    first = (small_task / "names.txt").read_text().splitlines(keepends=True)[:20]
    (tmp_path / "names.txt").write_text("".join(first))
    settings = f"cache_dir={tmp_path / 'cache'}", f"method={method}", "sizes=[20]"
    for out, grammar in ("nested", small_task), ("alone", tmp_path):
        files = list(two_phases(small_task, tmp_path / out))
        files[files.index("--grammar") + 1] = grammar / "names.txt"
        assert pronlearn("tables", *files, *settings)[0] == 0
    assert metrics(tmp_path / "nested")["sizes"][:1] == metrics(tmp_path / "alone")["sizes"]


@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local"])
def test_a_sweep_ends_with_one_table_and_plot(pronlearn, small_task, tmp_path, launcher):
    if launcher != "basic":
        pytest.importorskip(f"hydra_plugins.hydra_{launcher.split('_')[0]}_launcher")
    out = tmp_path / "a sweep, x=1"
    gmm = "--model", "gmm"  # the network leaves the paper's method no error to learn from
    done = experiment(
        "-m", "K2=1,2", f"hydra/launcher={launcher}", *gmm, *two_phases(small_task, out)
    )
    assert done.returncode == 0, done.stderr
    assert [row["K2"] for row in table(out / "sweep.csv")] == ["1", "2"]
    assert (out / "sweep.png").stat().st_size and not list(out.glob("runs/*/*/report.html"))
    best, other = sorted(table(out / "sweep.csv"), key=lambda row: int(row["Errors"]))
    above = f"NER minus run {best['Run']}'s"
    difference = float(other["NER after value"]) - float(best["NER after value"])
    assert best[above] == "the best"
    assert float(other[f"{above} value"]) == pytest.approx(difference, abs=0.11)
    assert int(best["Recogniser runs"]) == int(other["Recogniser runs"]) > 0
    pronlearn("learn", *two_phases(small_task, tmp_path / "one"), "method=paper", "K2=2", *gmm)
    assert (out / "runs/1/1/lexicon.txt").read_text() == (tmp_path / "one/lexicon.txt").read_text()


@pytest.mark.parametrize(
    "arguments", [("-m", "K9=1,2"), ("-m", "K1=1,0"), ("-m", "r0=2,abc"), ("K1=1,2",)]
)
def test_a_bad_sweep_gets_a_message(small_task, tmp_path, arguments):
    done = experiment(*arguments, *two_phases(small_task, tmp_path))
    assert (
        done.returncode == 2 and arguments[-1][:2] in done.stderr and "Traceback" not in done.stderr
    )
    assert not list(tmp_path.glob("runs/*/*/metrics.json"))


def test_a_sweep_in_which_a_run_would_measure_nothing_is_refused(small_task, tmp_path):
    done = experiment("-m", "folds=2,0", *flags(small_task, tmp_path))
    assert done.returncode == 2 and "folds=0 would measure nothing" in done.stderr


def test_tables_keep_a_runs_figures_and_no_earlier_tasks_tables(pronlearn, small_task, tmp_path):
    files = two_phases(small_task, out := tmp_path / "out")
    assert pronlearn("learn", *files)[0] == 0
    learned = (out / "metrics.json").read_text()
    assert pronlearn("tables", *files, "sizes=[]")[0] == 0
    assert (out / "metrics.edited-1.json").read_text() == learned

    shutil.copytree(small_task, other := tmp_path / "other")
    with (other / "truth.txt").open("a") as truth, (other / "names.txt").open("a") as names:
        truth.write("zebra 1.0 K AE T\n")
        names.write("Zebra\n")
    recovery = table(out / "recovery.csv")
    assert pronlearn("tables", *two_phases(other, out), "sizes=[]")[0] == 0
    missing = "Not in the baseline"  # nobody says "zebra"
    assert table(out / "recovery.csv")[0][missing] == recovery[0][missing]

    (other / "truth.txt").unlink()
    assert pronlearn("tables", *two_phases(other, out), "sizes=[]")[0] == 0
    assert not [*out.glob("truth.*"), *out.glob("recovery.*"), *out.glob("*.edited-2.*")]


@pytest.mark.parametrize(("runs", "each"), [(-1, 1), (2, 4), (16, 1), (None, 0)])
def test_joblibs_runs_share_the_cores(monkeypatch, runs, each):
    monkeypatch.setattr(sweep, "cores", lambda: 8)
    hydra = SimpleNamespace(mode=RunMode.MULTIRUN, launcher={"n_jobs": runs})
    assert sweep._cores_for_one_run(hydra) == each
