"""Recognise the name in each recording, and give the name error rate if there are transcripts.

pronlearn recognize --grammar names.txt --data calls/ --lexicon exp/names --out exp/calls
"""

import argparse

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, add_second_opinion, inputs_of
from pronlearn.evaluation.summary import recognition_summary
from pronlearn.workflows.recognize import recognize


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "grammar data out", "lexicon model")
    add_second_opinion(parser)


def run(args: argparse.Namespace) -> None:
    metrics = recognize(inputs_of(args), load_settings(*args.settings), args.out)
    print(recognition_summary(metrics, args.out))
