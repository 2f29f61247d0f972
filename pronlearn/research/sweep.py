"""One run of a Hydra sweep, and the table of all of them."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pronlearn.base.config import typed
from pronlearn.base.errors import InputError
from pronlearn.base.executor import cores
from pronlearn.base.settings import Settings, flattened
from pronlearn.evaluation.metrics import with_interval
from pronlearn.evaluation.summary import AS_CALLS, BEST_NAME, how_measured
from pronlearn.evaluation.table import Figures, Table
from pronlearn.evaluation.truthfulness import HEADER, Truthfulness
from pronlearn.workflows.inputs import Inputs
from pronlearn.workflows.learn import learn


def run_once(inputs: Inputs, config: Any, cache: Path) -> float | None:
    """Learn into the job's directory. Returns the NER after, for sweepers that optimise."""
    from hydra.core.hydra_config import HydraConfig

    settings, hydra = typed(Settings, config), HydraConfig.get()
    nj = settings.nj or _cores_for_one_run(hydra)
    settings = replace(settings, cache_dir=settings.cache_dir or str(cache), nj=nj)
    ner: float | None = learn(inputs, settings, Path(hydra.runtime.output_dir))["ner_after"]
    return ner


def _cores_for_one_run(hydra: Any) -> int:
    """joblib starts several runs on this machine at once, by default one a core."""
    runs = hydra.launcher.get("n_jobs") if hydra.mode.name == "MULTIRUN" else None
    if not runs:
        return 0
    at_once = runs if runs > 0 else max(cores() + 1 + runs, 1)
    return max(cores() // at_once, 1)


def summarise_runs(runs: Path, out: Path) -> Table:
    """A row a run, with a column for each setting that varies."""
    from pronlearn.research.plots import plot_sweep

    paths = sorted(runs.glob("*/metrics.json"), key=lambda path: int(path.parent.name))
    found = {path.parent.name: json.loads(path.read_bytes()) for path in paths}
    measured = {number: metrics for number, metrics in found.items() if metrics["estimate"]}
    if not measured:
        raise InputError(
            "no run measured anything", runs, remedy="Give --test, or folds=2 or more."
        )
    settings = {number: flattened(metrics["settings"]) for number, metrics in measured.items()}
    first = next(iter(settings.values()))
    varied = [key for key in first if any(each[key] != first[key] for each in settings.values())]
    rows = [
        [
            number,
            *(settings[number][key] for key in varied),
            with_interval(run["ner_before"], run["ner_before_interval"]),
            with_interval(run["ner_after"], run["ner_after_interval"]),
            with_interval(run["err"], run["err_interval"]),
            run["errors_after"],
            run["lexicon"]["added_variants"],
            *(f"{g['ner_after']:.1f}" for name, g in run["groups"].items() if name == "bystanders"),
            *(Truthfulness(**run["truth"]).cells()[1:] if run["truth"] else ()),
            Figures.series(run["as_calls"]),
        ]
        for number, run in measured.items()
    ]
    sample = next(iter(measured.values()))
    header = ["Run", *varied, "NER before", "NER after", "ERR", "Errors", "Variants"]
    header += ["Bystanders' NER"] * ("bystanders" in sample["groups"])
    header += HEADER[1:] if sample["truth"] else ()
    header.append(AS_CALLS)
    title = (
        how_measured(sample)
        if "method" in varied
        else f"method={first['method']}. {how_measured(sample)}"
    )
    table = Table("sweep", f"{title} In per cent, with 95% intervals. {BEST_NAME}", header, rows)
    labels = {
        n: " ".join([f"{n}:", *(f"{key}={settings[n][key]}" for key in varied)]) for n in measured
    }
    for directory in (runs, out):
        table.write(directory)
        plot_sweep({labels[n]: run for n, run in measured.items()}, title, directory / "sweep")
    return table
