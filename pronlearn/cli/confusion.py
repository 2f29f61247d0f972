"""Force-align transcribed sentences and write the model's confusion matrix, DIR/confusion.txt.

Settings (conf/train.yaml): telephone=true passes the audio through 8 kHz mu-law first;
nj= and dask= spread the work.
"""

import argparse
import os
from pathlib import Path

from pronlearn.acoustic.directories import CONFUSION_FILE, with_clusters
from pronlearn.acoustic.loading import open_model
from pronlearn.base.config import load_config
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.base.written import write_outputs
from pronlearn.cli.train import add_corpus_arguments, read_sentences
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.phonetics.normalise import keyed
from pronlearn.research.training_config import TrainConfig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", type=Path, required=True, metavar="DIR", help="a model's directory"
    )
    add_corpus_arguments(parser, required=True)


def run(args: argparse.Namespace) -> None:
    from pronlearn.research.measure_confusion import measure_confusion

    config = load_config(TrainConfig, "train", args.settings)
    model = open_model(args.model.absolute())
    if not (args.model.is_dir() and os.access(args.model, os.W_OK)):
        remedy = "Use a copy of the directory." if args.model.is_dir() else "Unzip it first."
        raise InputError("cannot write here", args.model, remedy=remedy)
    recordings = [each for path in args.data for each in read_sentences(path, config.channel)]
    lexicon = keyed(read_lexicon_in(args.lexicon, model.phones.inventory))
    inventory = with_clusters(model.phones.inventory, args.model)
    executor = Executor(config.nj, config.dask)
    matrix = measure_confusion(model, recordings, lexicon, inventory, executor, config.telephone)
    write_outputs(args.model, {CONFUSION_FILE: matrix.text()})
    print(f"Wrote {args.model / CONFUSION_FILE}")
