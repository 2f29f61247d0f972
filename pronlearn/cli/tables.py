"""Write the paper's tables and figure for a two-phase corpus, as Markdown, CSV, LaTeX and plots.

  pronlearn tables --grammar names.txt --data phase1 --test phase2 --out exp/tables method=paper

The nested grammars are the first names of --grammar: see the setting sizes=[1000,3000].
"""

import argparse

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, add_second_opinion, inputs_of
from pronlearn.research.tables import write_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "grammar data test out", "lexicon model")
    add_second_opinion(parser)


def run(args: argparse.Namespace) -> None:
    for table in write_tables(inputs_of(args), load_settings(*args.settings), args.out):
        print(table.markdown())
    print(f"All tables and figures: {args.out / 'tables.md'}")
