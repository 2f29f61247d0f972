"""Write a run's lexicons again after you have edited its changes.tsv.

  pronlearn apply exp/names

In the action column, change keep to veto to reject a pronunciation, or write a new row with add.
"""

import argparse
from pathlib import Path

from pronlearn.base.errors import some_of
from pronlearn.base.settings import load_settings
from pronlearn.cli.arguments import add_settings
from pronlearn.workflows.apply import apply_changes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="DIR", help="the --out of pronlearn learn")
    parser.add_argument("--changes", type=Path, metavar="FILE", help="default: DIR/changes.tsv")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: DIR")
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    out, changes = args.out or args.run, args.changes or args.run / "changes.tsv"
    applied = apply_changes(args.run, changes, out, load_settings(*args.settings).encoding)
    counts = applied.actions
    print(f"Kept {counts['keep']:,}, vetoed {counts['veto']:,} and added {counts['add']:,}.")
    if later := [
        f"{row.action} {row.word} {' '.join(row.pronunciation)}" for row in applied.overruling
    ]:
        print(f"These later decisions stand, though {changes} is too old to show them:")
        print(f"  {some_of(later)}. To change one, edit {out / 'changes.tsv'} as it is now.")
    if not applied.found_edits:
        print(f"No edit found: {changes} gives the lexicon that the run already has.")
        print("If a browser saved your edits elsewhere, give that file as --changes.")
    elif applied.is_in_report:
        print("report.html shows your decisions. Its figures are still those of the last `learn`.")
    else:
        print("metrics.json and report.html describe the lexicon as it was learned.")
    print(f"Lexicon: {out / 'lexicon.txt'} (with weights: lexiconp.txt)")
