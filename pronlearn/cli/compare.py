"""Run every method on one task, and print them side by side with paired bootstrap intervals.

  pronlearn compare --grammar names.txt --data phase1 --test phase2 --out exp/compare

Without --test, the figures come from cross-validation.
"""

import argparse
from dataclasses import replace

from pronlearn.base.settings import METHODS, load_settings
from pronlearn.cli.arguments import add_paths, add_second_opinion, inputs_of
from pronlearn.research.compare import compare_methods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "grammar data out", "lexicon model test bystanders")
    add_second_opinion(parser)


def run(args: argparse.Namespace) -> None:
    settings = load_settings(*args.settings)
    methods = {method: replace(settings, method=method) for method in (*METHODS, settings.method)}
    print(compare_methods(inputs_of(args), methods, settings.method, args.out).markdown())
    print(f"Also as CSV, LaTeX and JSON in {args.out}")
