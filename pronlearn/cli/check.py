"""List every problem in your files at once, before a long run. Exits with 2 if there is any.

pronlearn check --grammar names.csv --data recordings/ --lexicon names.dict
"""

import argparse

from pronlearn.base.errors import InputError
from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, inputs_of
from pronlearn.workflows.check import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "", "grammar data calls lexicon model test bystanders")


def run(args: argparse.Namespace) -> int:
    inputs = inputs_of(args)
    if not any(vars(inputs).values()):
        raise InputError("nothing to check", remedy="Give --grammar, --data, --lexicon or --model.")
    found = check(inputs, load_settings(*args.settings))
    for label, lines in (("note", found.notes), ("problem", found.problems), ("read", found.read)):
        for line in lines:
            print(f"{label}: {line}")
    print(f"Problems: {len(found.problems):,}. Notes: {len(found.notes):,}.")
    return 2 if found.problems else 0
