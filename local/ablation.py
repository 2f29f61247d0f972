"""method=margin without each of its parts in turn, by cross-validation.

python local/ablation.py --grammar names.txt --data phase1 --out exp/ablation
"""

import argparse
import sys

from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_paths, inputs_of
from pronlearn.cli.parser import Parser
from pronlearn.research.compare import compare_methods
from pronlearn.research.corpora.command import run_script

# Verification would decode every fold again, and hide what another part fails to prevent.
BASE = "method=margin", "margin.verify=false"
VARIATIONS = {
    "base": (),
    "no insertions": ("edits.insertion=1e6",),
    "no spelling seeds": ("edits.spelling_seeds=0",),
    "no N-best paths": ("edits.pool=0",),
    "no consensus": ("edits.consensus=0",),
    "no habits": ("edits.habits=0",),
    "no margin": ("margin.importance=0",),
    "no focus": ("margin.focus=false",),
    "no protection": ("margin.protection=0",),
    "no weights": ("margin.weights=false",),
    "with verification": ("margin.verify=true",),
}


def main(args: argparse.Namespace) -> None:
    methods = {
        name: load_settings(*args.settings, *BASE, *change) for name, change in VARIATIONS.items()
    }
    print(compare_methods(inputs_of(args), methods, "base", args.out).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    add_paths(parser, "grammar data out", "lexicon model test bystanders")
    sys.exit(run_script(parser, main))
