"""Build a task from public recordings: ScotRail's stations, or words from Wikimedia Commons."""

import argparse
import sys
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.research.corpora.public_clips import (
    COMMONS,
    SCOTRAIL,
    make_stations_task,
    make_words_task,
)


def build(args: argparse.Namespace) -> None:
    if args.task == "stations":
        counts = make_stations_task(args.source or SCOTRAIL, args.out, args.names or 13875)
    else:
        source, size = args.source or COMMONS, args.names or 2000
        counts = make_words_task(args.clips, source, args.out, size, args.seed)
    print(f"{args.out}: recordings in " + ", ".join(f"{part} {n:,}" for part, n in counts.items()))


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add, clips = parser.add_argument, Path(__file__).with_name("commons_words.tsv")
    add("task", choices=["stations", "words"])
    add("--out", type=Path, required=True, metavar="DIR", help="the task's folder")
    add("--source", metavar="DIR", help="a copy of the source, as a folder or an address")
    add("--names", type=at_least(2), help="in the grammar (default: 13,875, or 2,000 for words)")
    add("--clips", type=Path, default=clips, metavar="FILE", help="the list of the words' clips")
    add("--seed", type=at_least(0), default=0, help="which words get which kind of entry")
    sys.exit(run_script(parser, build))
