"""Put the listed names right in another recogniser's transcripts.

  pronlearn correct --grammar staff.csv --lexicon exp/names --transcripts meeting.srt \\
      --data meeting.wav --out corrected

It reads plain text, Kaldi's text, SRT, WebVTT and Whisper's JSON, and writes the same format with
nothing else changed. Without --data it goes by the text alone, and edits less.
"""

import argparse
from pathlib import Path

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, inputs_of
from pronlearn.workflows.correct import EDITS_FILE, correct


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--transcripts", type=Path, required=True, metavar="PATH", help="a file, or a folder")
    about = "their audio: a file, a folder with files of the same names, a manifest or Kaldi data"
    add("--data", type=Path, action="append", default=[], metavar="AUDIO", help=about)
    add_paths(parser, "grammar out", "lexicon model")


def run(args: argparse.Namespace) -> None:
    done = correct(inputs_of(args), args.transcripts, load_settings(*args.settings), args.out)
    how = "with their audio" if args.data else "from the text alone"
    print(f"Transcripts: {done.transcripts:,}, {how}. Edits: {done.edits:,}.")
    if done.left_alone:
        print(f"Left as they were: {done.left_alone:,}. See {args.out / 'problems.txt'}")
    print(
        f"Each edit, and {done.near_misses:,} that were not likely enough: {args.out / EDITS_FILE}"
    )
