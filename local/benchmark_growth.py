"""How `pronlearn learn` grows with ten times the recordings, and with 140,000 names.

  python local/benchmark_growth.py --task exp/synthetic

The task is a directory with names.txt and phase1. The larger grammar adds new combinations of its
words.
"""

import argparse
import random
import tempfile
from pathlib import Path

from measure import measure_python

from pronlearn.evaluation.table import Table
from pronlearn.formats.recordings import read_recordings, write_data_dir

LARGE_GRAMMAR = 140_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", type=Path, required=True)
    parser.add_argument("--recordings", type=int, default=500, help="in the smallest run")
    args = parser.parse_args()
    names = (args.task / "names.txt").read_text().splitlines()
    chance = random.Random(0)
    recordings = read_recordings(args.task / "phase1").recordings
    chance.shuffle(recordings)
    many = dict.fromkeys(names)
    while len(many) < LARGE_GRAMMAR:
        many[" ".join([*chance.choice(names).split()[:-1], chance.choice(names).split()[-1]])] = (
            None
        )
    rows = []
    few = args.recordings
    for grammar, count in ((names, few), (names, 10 * few), (list(many), few)):
        for method in ("bayes", "paper"):
            with tempfile.TemporaryDirectory() as name:
                scratch = Path(name)
                (scratch / "names.txt").write_text("\n".join(grammar))
                write_data_dir(scratch / "data", recordings[:count])
                files = ["--grammar", scratch / "names.txt", "--data", scratch / "data"]
                settings = [f"method={method}", "folds=0", "nj=1"]
                run = measure_python(["-m", "pronlearn", "learn", *files, "--out", name, *settings])
            figures = f"{run.cpu_seconds:.0f}", f"{run.peak_megabytes:.0f}"
            rows.append([len(grammar), len(recordings[:count]), method, *figures])
    header = ["Names", "Recordings", "Method", "CPU s", "Peak MB"]
    print(Table("growth", "pronlearn learn, one core, empty cache.", header, rows).markdown())


if __name__ == "__main__":
    main()
