"""A task with meaningless spellings under the real ones of its kinds.tsv, for peers that read them.

Both phases go into one data directory, `all`. There is no lexicon.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from pronlearn.base.atomic import write_text
from pronlearn.cli.parser import Parser
from pronlearn.formats.recordings import read_recordings, write_data_dir
from pronlearn.formats.text import read_text
from pronlearn.research.corpora.command import run_script
from pronlearn.research.corpora.task import NAMES, claim


def build(args: argparse.Namespace) -> None:
    rows = (line.split("\t") for line in read_text(args.task / "kinds.tsv").splitlines())
    spelled = {word: spelling.replace("_", " ") for word, _, spelling in rows}
    recordings = [
        replace(each, text=spelled[each.text or ""])
        for phase in ("phase1", "phase2")
        for each in read_recordings(args.task / phase).recordings
    ]
    filling = read_text(args.fill).lower().splitlines() if args.fill else []
    names = list(dict.fromkeys([*spelled.values(), *filling]))[: max(len(filling), len(spelled))]
    claim(args.out, "SPELLED", "The real spellings of ", f"{args.task.name}.")
    write_data_dir(args.out / "all", recordings)
    write_text(args.out / NAMES, "".join(f"{name}\n" for name in names))
    print(f"{args.out}: {len(names):,} names, {len(recordings):,} recordings")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--task", type=Path, required=True, metavar="DIR")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--fill", type=Path, metavar="FILE", help="a list of names to fill up from, to its size")
    sys.exit(run_script(parser, build))
