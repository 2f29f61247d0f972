"""Learn and test as a Hydra app. With -m, sweep the settings, and end with one table and plot.

  pronlearn experiment -m r0=2,3,4 K1=1,2,3 K2=1,2,3 --grammar names.txt --data phase1 --test phase2
  pronlearn experiment -m method=paper,margin hydra/launcher=joblib

The method is paper unless you set another. Without --grammar and --data, the task is the demo's.
"""

import argparse
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

from pronlearn.base.config import CONF_DIR, as_hydra_reads, check_keys
from pronlearn.base.errors import InputError
from pronlearn.base.settings import Settings, load_settings
from pronlearn.cli.arguments import add_paths, inputs_of
from pronlearn.cli.demo import demo_inputs
from pronlearn.research.sweep import run_once
from pronlearn.research.sweep_summary import summarise_runs
from pronlearn.workflows.inputs import Inputs

_MOST_CHECKED = 200  # runs, at a tenth of a second each


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep key=a,b,c")
    add_paths(parser, "", "grammar data test bystanders lexicon model out")
    parser.set_defaults(out=Path("exp/experiment"))


def run(args: argparse.Namespace) -> None:
    import hydra
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException

    ours = [each for each in args.settings if not each.lstrip("+~").startswith("hydra")]
    check_keys(Settings, ours)
    if any(each.startswith(("hydra.run.dir", "hydra.sweep.")) for each in args.settings):
        raise InputError("Hydra's output directories are not settings here", remedy="Use --out.")
    is_demo = not args.data  # the demo's task has a test set
    _check_each_run(ours, can_test=bool(args.test) or is_demo)
    out = args.out.absolute()
    inputs = _absolute(_inputs(args, out))
    runs = _new_directory(out / "runs")

    failures: list[InputError] = []

    @hydra.main(str(CONF_DIR), "experiment", version_base="1.3")
    def app(config: Any) -> float | None:
        # Hydra starts every run, also after a failure that will cost the sweep its table.
        if failures:
            raise failures[0]
        try:
            return run_once(inputs, config, out / "cache")
        except InputError as error:
            failures.append(error)
            raise

    try:
        with _hydra_environment(
            ["-m"] * args.multirun + list(map(as_hydra_reads, args.settings)), runs
        ):
            app()
    except (HydraException, OmegaConfBaseException) as error:
        cause = " ".join(str(error).split("\n\n")[0].split())
        remedy = None
        if "hydra/launcher" in cause:
            remedy = "Launchers come with pronlearn's [joblib] and [slurm] extras."
        raise InputError(cause.rstrip("."), remedy=remedy) from None
    print(summarise_runs(runs, out).markdown())
    print(f"Runs: {runs}\nTable and plot: {args.out / 'sweep.md'}, {args.out / 'sweep.png'}")


def _check_each_run(overrides: list[str], can_test: bool) -> None:
    """Before the first run, so that a slip in the last value costs nothing."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        parsed = OverridesParser.create().parse_overrides(list(map(as_hydra_reads, overrides)))
    except HydraException:
        return  # Hydra says why at once
    choices = [
        [f"{each.get_key_element()}={value}" for value in each.sweep_string_iterator()]
        if each.is_sweep_override()
        else [str(each.input_line)]
        for each in parsed
        if not each.is_interval_sweep()  # an optimiser draws from it
    ]
    for run in itertools.islice(itertools.product(*choices), _MOST_CHECKED):
        if load_settings(*run).folds == 0 and not can_test:
            remedy = "Give --test, or folds=2 or more."
            raise InputError("a run with folds=0 would measure nothing", remedy=remedy)


def _inputs(args: argparse.Namespace, out: Path) -> Inputs:
    if args.grammar and args.data:
        return inputs_of(args)
    if args.grammar or args.data or args.test or args.bystanders:
        raise InputError("give both --grammar and --data, or neither for the demo's task")
    demo = demo_inputs(out / "task", load_settings())
    return replace(demo, lexicon=args.lexicon or demo.lexicon, model=args.model)


def _absolute(inputs: Inputs) -> Inputs:
    """A launcher may start its jobs in another directory."""
    values = {field.name: getattr(inputs, field.name) for field in fields(inputs)}
    paths: dict[str, Any] = {k: v.absolute() for k, v in values.items() if isinstance(v, Path)}
    paths |= {k: [each.absolute() for each in values[k]] for k in ("data", "test", "bystanders")}
    if inputs.model and not inputs.model.exists():  # a model's name
        paths.pop("model", None)
    return replace(inputs, **paths)


def _new_directory(parent: Path) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        try:
            (parent / str(number)).mkdir()
            break
        except FileExistsError:
            continue
    return parent / str(number)


@contextmanager
def _hydra_environment(arguments: list[str], runs: Path) -> Iterator[None]:
    """Hydra reads sys.argv, and prints a traceback itself unless told to raise."""
    with (
        patch.object(sys, "argv", ["pronlearn experiment", *arguments]),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1", PRONLEARN_RUNS=str(runs)),
        # From Python 3.14 argparse checks each help text, and one of Hydra's is no string.
        patch.object(argparse.ArgumentParser, "_check_help", lambda *_: None, create=True),
    ):
        yield
