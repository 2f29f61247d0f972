"""Time and memory of `pronlearn learn`, as the recordings and the grammar grow.

  python local/benchmark_growth.py --task data/synthetic

The task is a directory with names.txt, phase1 and phase2. The large grammar adds new combinations
of its words. The last run keeps the cache of the one before, and adds speakers from phase 2.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import measure_python

from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.formats.recordings import read_recordings, write_data_dir
from pronlearn.research.corpora.command import run_script

LARGE_GRAMMAR = 140_000


def enlarged(names: Sequence[str]) -> list[str]:
    many, chance = dict.fromkeys(names), random.Random(0)
    while len(many) < LARGE_GRAMMAR:
        first, last = (chance.choice(names).split() for _ in range(2))
        many[" ".join([*first[:-1], last[-1]])] = None
    return list(many)


def main(args: argparse.Namespace) -> None:
    names = (args.task / "names.txt").read_text().splitlines()
    whole, others = (read_recordings(args.task / each).recordings for each in ("phase1", "phase2"))
    if args.recordings:
        whole = whole[: 10 * args.recordings]
    runs = (
        (names, whole[: len(whole) // 10], "tenth"),
        (enlarged(names), whole[: len(whole) // 100], "large"),
        (names, whole, "whole"),
        (names, [*whole, *others[: len(whole) // 100]], "whole"),
    )
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        grammar, data = Path(scratch, "names.txt"), Path(scratch, "data")
        for listed, recordings, folder in runs:
            grammar.write_text("\n".join(listed))
            write_data_dir(data, recordings)
            out = Path(scratch, folder)
            cache = "kept" if out.exists() else "empty"
            files = ["--grammar", grammar, "--data", data, "--out", out]
            command = ["-m", "pronlearn", "learn", *files, "folds=0", *args.settings]
            figures = [f"{each:.0f}" for each in measure_python(command, args.cores)[:3]]
            rows.append([len(listed), len(recordings), cache, *figures])
    header = ["Names", "Recordings", "Cache", "Wall s", "CPU s", "Peak MB"]
    print(Table("growth", f"pronlearn learn, {args.cores} cores.", header, rows).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="key=value")
    parser.add_argument("--task", type=Path, required=True)
    parser.add_argument(
        "--recordings", type=int, help="in the first run; the whole is then ten times as many"
    )
    parser.add_argument("--cores", type=int, default=2)
    sys.exit(run_script(parser, main))
