"""List every problem in your files at once, before a long run. Exits with 2 if there is any.

pronlearn check --grammar names.csv --data recordings/ --lexicon names.dict
"""

import argparse

from pronlearn.cli.arguments import add_paths
from pronlearn.errors import InputError
from pronlearn.settings import load_settings
from pronlearn.workflows.check import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_paths(parser, "", "grammar data calls lexicon model test bystanders")


def run(args: argparse.Namespace) -> int:
    recordings = [*args.data, *args.test, *args.bystanders]
    if not (args.grammar or args.lexicon or args.model or recordings or args.calls):
        raise InputError("nothing to check", remedy="Give --grammar, --data, --lexicon or --model.")
    settings = load_settings(*args.settings)
    found = check(
        args.grammar,
        args.lexicon,
        args.model,
        recordings,
        args.allow_commands,
        settings,
        args.calls,
    )
    for label, lines in (("note", found.notes), ("problem", found.problems), ("read", found.read)):
        for line in lines:
            print(f"{label}: {line}")
    print(f"Problems: {len(found.problems):,}. Notes: {len(found.notes):,}.")
    return 2 if found.problems else 0
