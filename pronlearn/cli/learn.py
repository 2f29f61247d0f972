"""Learn how the names in your recordings are said, and write a better lexicon.

  pronlearn learn --grammar names.txt --data recordings/ --out exp/names
  pronlearn learn --grammar staff.csv --calls calls/ --out exp/names

--data has transcripts, or is a voicemail spool. --calls needs none.

The names may stand within transcribed sentences. Without --grammar, it learns the words of the
transcripts that the dictionaries lack.

Without --test, the gain is estimated by cross-validation. To build on an earlier run, give its
folder as --lexicon. Its vetoes then hold too.
"""

import argparse

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, add_second_opinion, inputs_of
from pronlearn.evaluation.summary import learning_summary
from pronlearn.workflows.learn import learn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "out", "grammar data calls lexicon model test bystanders changes")
    add_second_opinion(parser)


def run(args: argparse.Namespace) -> None:
    metrics = learn(inputs_of(args), load_settings(*args.settings), args.out, args.changes)
    print(learning_summary(metrics, args.out))
