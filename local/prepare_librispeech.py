"""Download LibriSpeech subsets, or write a Kaldi data directory for one."""

import argparse
import sys
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.research.corpora.command import run_script
from pronlearn.research.corpora.download import ARCHIVES, OPENSLR, download
from pronlearn.research.corpora.librispeech import prepare, prepare_split


def fetch(args: argparse.Namespace) -> None:
    for subset in args.subsets:
        print(download(subset, args.out, args.mirror))


def write_data(args: argparse.Namespace) -> None:
    if args.held_out:
        prepare_split(args.subset, args.out, args.held_out)
    else:
        prepare(args.subset, args.out)
    for folder in filter(None, (args.out, args.held_out)):
        recordings, speakers = (
            (folder / table).read_bytes().count(b"\n") for table in ("wav.scp", "spk2utt")
        )
        print(f"{folder}: {recordings:,} recordings of {speakers:,} speakers")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    steps = parser.add_subparsers(required=True, metavar="STEP")

    step = steps.add_parser("download", help="fetch, check and unpack; run it again to resume")
    step.add_argument("subsets", nargs="+", choices=ARCHIVES)
    step.add_argument("--out", type=Path, required=True, help="gets a folder for each subset")
    step.add_argument("--mirror", default=OPENSLR, metavar="URL", help="default: %(default)s")
    step.set_defaults(job=fetch)

    step = steps.add_parser("data", help="write a Kaldi data directory")
    step.add_argument("subset", type=Path, help="such as LibriSpeech/train-clean-5")
    step.add_argument("--out", type=Path, required=True, metavar="DIR")
    step.add_argument("--held-out", type=Path, metavar="DIR", help="for every fourth speaker")
    step.set_defaults(job=write_data)

    sys.exit(run_script(parser, lambda args: args.job(args)))
