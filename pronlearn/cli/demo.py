"""Have synthetic voices say surnames, mend their lexicon, and test on other voices."""

import argparse
from pathlib import Path

from pronlearn.base.console import log
from pronlearn.base.executor import Executor
from pronlearn.base.settings import Settings, load_settings
from pronlearn.cli.arguments import add_settings
from pronlearn.evaluation.summary import learning_summary
from pronlearn.research.corpora.demo import make_demo_task, make_examples
from pronlearn.workflows.inputs import Inputs
from pronlearn.workflows.learn import learn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    default = Path("exp/demo")
    parser.add_argument(
        "--out", type=Path, default=default, metavar="DIR", help=f"default: {default}"
    )
    add_settings(parser)


def demo_inputs(task: Path, settings: Settings) -> Inputs:
    log.info("The demo's speech is synthetic: espeak-ng says the names, into %s", task)
    make_demo_task(task, Executor(settings.nj))
    return Inputs(
        task / "names.txt", [task / "phase1"], task / "lexicon.txt", test=[task / "phase2"]
    )


def run(args: argparse.Namespace) -> None:
    settings = load_settings(*args.settings)
    metrics = learn(demo_inputs(args.out / "task", settings), settings, args.out)
    make_examples(args.out / "examples")
    print(learning_summary(metrics, args.out))
