"""Write the tables of docs/results.md from the runs' own files.

The page marks a table with <!-- NAME --> above it, and results.jinja has a block of that name.
A table whose runs are not in --exp, or are not whole, stays as it is.
"""

import argparse
import csv
import json
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2

from pronlearn.base.atomic import write_text
from pronlearn.base.errors import InputError
from pronlearn.base.settings import flattened, load_settings
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.metrics import with_interval
from pronlearn.formats.text import read_text
from pronlearn.research.corpora.command import run_script
from pronlearn.workflows.outputs import as_stored, settings_of

LOCAL = Path(__file__).parent
MARKED = re.compile(r"^<!-- (\w+) -->\n\n((?:\|.*\n)*)", re.MULTILINE)

RECIPE_RUNS = {
    **{task: [] for task in ("stations", "words", "real_calls")},
    **{
        f"{task}_tables": ["method=paper"]
        for task in ("stations", "words", "real_calls", "synthetic")
    },
}

Row = dict[str, str]


class NotRunError(Exception):
    pass


class Runs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def metrics(self, run: str) -> Any:
        return json.loads(self._text(f"{run}/metrics.json"))

    def check_defaults(self) -> None:
        """The recipe passes a user's settings on, but the page is of the defaults."""
        for run, own in RECIPE_RUNS.items():
            with suppress(NotRunError, ValueError, KeyError):
                used = flattened(self.metrics(run)["settings"])
                usual = flattened(as_stored(settings_of(load_settings(*own))))
                if changed := [key for key in used if key in usual and used[key] != usual[key]]:
                    cause = f"this run has {changed[0]}={used[changed[0]]}, and not the default"
                    remedy = "Run the recipe again without settings."
                    raise InputError(cause, self._folder / run, remedy=remedy)

    def rows(self, file: str, table: int = 0) -> list[Row]:
        """Of a CSV file, or of one of the tables that a script printed."""
        text = self._text(file)
        if file.endswith(".csv"):
            return list(csv.DictReader(text.splitlines()))
        if len(tables := re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)) <= table:
            raise NotRunError(f"a table in {self._folder / file}")
        header, _, *rows = (
            [cell.strip() for cell in line.replace("\\", "").split("|")[1:-1]]
            for line in tables[table].splitlines()
        )
        return [dict(zip(header, row, strict=True)) for row in rows]

    def found(self, file: str, pattern: str) -> str:
        """The pattern's group, in what a script printed."""
        if not (match := re.search(pattern, self._text(file))):
            raise NotRunError(f"{pattern!r} in {self._folder / file}")
        return match[1]

    def _text(self, file: str) -> str:
        if not (path := self._folder / file).is_file():
            raise NotRunError(path)
        return read_text(path)


def rate(metrics: Any, key: str) -> str:
    return with_interval(metrics[key], metrics[f"{key}_interval"])


def cells(row: Row, *headings: str) -> str:
    return " | ".join(row[each] for each in headings)


def column(rows: Sequence[Row], heading: str) -> list[str]:
    return [row[heading] for row in rows]


def by_first(rows: Sequence[Row]) -> dict[str, Row]:
    return {next(iter(row.values())): row for row in rows}


def main(args: argparse.Namespace) -> None:
    if not args.exp.is_dir():
        raise InputError("no such folder", args.exp)
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["commas"] = lambda number: f"{int(number):,}"
    environment.filters["without_counts"] = lambda cell: re.sub(r", \d+/\d+$", "", cell)
    template, runs = environment.from_string(read_text(args.template)), Runs(args.exp)
    if unknown := set(args.tables) - template.blocks.keys():
        raise InputError(f"there is no table {min(unknown)}", args.template)
    runs.check_defaults()
    kept = []
    functions = runs.metrics, runs.rows, runs.found, rate, cells, column, by_first
    names = {each.__name__: each for each in functions}

    def written(marked: re.Match[str]) -> str:
        name, old = marked.groups()
        if args.tables and name not in args.tables:
            return marked[0]
        try:
            table = "".join(template.blocks[name](template.new_context(names)))
        except NotRunError as error:
            print(f"{name}: kept, for lack of {error}")
        except (LookupError, ValueError, jinja2.UndefinedError) as error:
            print(f"{name}: kept, since a file of its runs is not whole: {error}")
        else:
            print(f"{name}: {'the same' if table == old else 'changed'}")
            return f"<!-- {name} -->\n\n{table}"
        kept.append(name)
        return marked[0]

    write_text(args.page, MARKED.sub(written, read_text(args.page)))
    if args.tables and kept:
        raise InputError(f"not written: {', '.join(kept)}")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("tables", nargs="*", metavar="TABLE", help="default: all whose runs are there")
    add("--exp", type=Path, default=Path("exp"), metavar="DIR", help="default: %(default)s")
    add("--page", type=Path, default=LOCAL.parent / "docs/results.md", metavar="FILE")
    add("--template", type=Path, default=LOCAL / "results.jinja", metavar="FILE")
    sys.exit(run_script(parser, main))
