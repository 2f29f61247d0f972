"""Print each sentence that a grammar accepts, one a line.

FILE is a list of names, a directory export, or an SRGS or JSGF grammar. Where it is
ambiguous, a setting says how to read it:

  pronlearn grammar staff.csv encoding=cp1250 'name_columns=[First,Last]'
"""

import argparse
import sys
from pathlib import Path

from pronlearn.base.config import load_config
from pronlearn.base.console import log
from pronlearn.base.settings import FileSettings
from pronlearn.formats.grammar import read_grammar_with


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the grammar")
    parser.add_argument(
        "--entries",
        action="store_true",
        help="add the entry that each sentence reports, and its weight, after tabs",
    )
    parser.add_argument("settings", nargs="*", metavar="key=value", help="see conf/files.yaml")


def run(args: argparse.Namespace) -> None:
    settings = load_config(FileSettings, "files", args.settings)
    grammar = read_grammar_with(settings, args.file)
    for note in grammar.notes:
        log.info("note: %s", note)
    lines = dict.fromkeys(
        f"{each.text}\t{each.label}\t{each.weight:.6g}\n" if args.entries else f"{each.text}\n"
        for each in grammar.sentences
    )
    # UTF-8 whatever the locale, like every file that pronlearn writes.
    sys.stdout.buffer.writelines(line.encode() for line in lines)
    sys.stdout.buffer.flush()
