"""Build the synthetic name task at the paper's scale. Needs flite. Run it again to resume."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from pronlearn.base.executor import Executor
from pronlearn.cli.parser import Parser
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.research.corpora.synthetic import FULL_SCALE, make_synthetic_task
from pronlearn.synthesis import flite


def build(args: argparse.Namespace) -> None:
    design = replace(FULL_SCALE.scaled_to(args.names), seed=args.seed)
    make_synthetic_task(args.out, design, flite.speak, "flite", Executor(args.nj))
    first, second = (phase.recordings for phase in design.phases)
    print(f"{args.out}: {design.names} names, {first} and {second} synthetic recordings")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", type=Path, required=True, help="the task's folder")
    parser.add_argument(
        "--names",
        type=at_least(1),
        default=FULL_SCALE.names,
        help="recordings and speakers grow in proportion (default: %(default)s)",
    )
    parser.add_argument("--seed", type=at_least(0), default=FULL_SCALE.seed)
    parser.add_argument("--nj", type=at_least(0), default=0, help="processes (default: one a core)")
    sys.exit(run_script(parser, build))
