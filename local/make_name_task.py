"""Cut a name task out of transcribed sentences, such as a prepared LibriSpeech subset."""

import argparse
import sys
from pathlib import Path

from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.base.executor import Executor
from pronlearn.cli.parser import Parser
from pronlearn.cli.train import read_sentences
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.research.corpora.name_task import make_name_task
from pronlearn.research.corpora.synthetic import FULL_SCALE


def build(args: argparse.Namespace) -> None:
    counts = make_name_task(
        read_sentences(args.data),
        args.out,
        load_model(args.model or shipped_gmm(args.telephone)),
        Pronouncer(g2p_dir=args.g2p),
        Executor(args.nj),
        size=args.names,
        seed=args.seed,
        telephone=args.telephone,
        training=read_sentences(args.exclude_speakers) if args.exclude_speakers else (),
    )
    print(f"{args.out}: recordings in " + ", ".join(f"{part} {n:,}" for part, n in counts.items()))


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR", help="a Kaldi data directory")
    add("--out", type=Path, required=True, metavar="DIR", help="the task's folder")
    add("--exclude-speakers", type=Path, metavar="DIR", help="the model's training data")
    add("--model", type=Path, metavar="DIR", help="the model that aligns (default: shipped)")
    add("--g2p", type=Path, metavar="DIR", help="from train_g2p.py (default: shipped)")
    add("--telephone", action="store_true", help="pass the names through 8 kHz mu-law")
    add("--names", type=at_least(1), default=FULL_SCALE.names, help="default: %(default)s")
    add("--seed", type=at_least(0), default=0)
    add("--nj", type=at_least(0), default=0, help="processes (default: one a core)")
    sys.exit(run_script(parser, build))
