"""Turn transcribed recordings into the manifest that a directory's owner might have.

  python local/make_call_log.py --data phase1 --grammar names.txt --out calls.csv

Without --transcripts it lists only the audio, for `learn --calls`. No audio is copied.
"""

import argparse
import random
import sys
from functools import partial
from pathlib import Path

from pronlearn.base.atomic import write_text
from pronlearn.base.errors import InputError
from pronlearn.cli.parser import Parser
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.formats.spreadsheet import delimited
from pronlearn.research.corpora.command import at_least, run_script


def build(args: argparse.Namespace) -> None:
    rng, recordings = random.Random(args.seed), read_recordings(args.data).recordings
    asked_for = sorted({each.text for each in recordings if each.text})
    if len(asked_for) < 2:
        raise InputError("this needs transcripts of two names or more", args.data)
    if args.strangers:
        listed = {each.text.casefold() for each in read_grammar(args.grammar).sentences}
        others = read_recordings(args.strangers).recordings
        unlisted = [each for each in others if (each.text or "").casefold() not in listed]
        recordings += unlisted[: len(recordings) // 4]

    def label(recording: Recording) -> str:
        if recording.text in asked_for and rng.random() >= args.wrong / 100:
            return recording.text
        return rng.choice([each for each in asked_for if each != recording.text])

    column = ["text"] if args.transcripts else ["destination"] if args.destinations else []
    rows = []
    for recording in recordings:
        audio, labels = recording.audio, [label(recording)] if column else []
        rows.append([audio.path, audio.start or "", audio.end or "", *labels])
    write_text(args.out, delimited([["audio", "start", "end", *column], *rows], ","))
    print(f"{args.out}: {len(rows):,} recordings")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add_path = partial(add, type=Path, metavar="PATH")
    add_path("--data", required=True)
    add_path("--grammar", required=True)
    add_path("--out", required=True)
    add_path("--strangers", help="recordings of unlisted words, for a quarter more calls")
    add("--transcripts", action="store_true", help="give each recording a text, for --data")
    add("--destinations", action="store_true", help="say where each call went")
    add("--wrong", type=int, choices=range(101), default=0, metavar="PER_CENT", help="of those")
    add("--seed", type=at_least(0), default=0)
    sys.exit(run_script(parser, build))
