"""Write the tables of docs/results.md from the runs' own files.

The page marks a table with <!-- NAME --> above it, and results.jinja has a block of that name.
A table whose runs are not in --exp stays as it is.
"""

import argparse
import csv
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from pronlearn.base.atomic import write_text
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.metrics import with_interval
from pronlearn.formats.text import read_text
from pronlearn.research.corpora.command import run_script

LOCAL = Path(__file__).parent
MARKED = re.compile(r"^<!-- (\w+) -->\n\n((?:\|.*\n)*)", re.MULTILINE)

Row = dict[str, str]


class NotRunError(Exception):
    pass


class Runs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def metrics(self, run: str) -> Any:
        return json.loads(self._text(f"{run}/metrics.json"))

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
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["commas"] = lambda number: f"{int(number):,}"
    environment.filters["without_counts"] = lambda cell: re.sub(r", \d+/\d+$", "", cell)
    template, runs = environment.from_string(read_text(args.tables)), Runs(args.exp)
    functions = runs.metrics, runs.rows, runs.found, rate, cells, column, by_first
    names = {each.__name__: each for each in functions}

    def written(marked: re.Match[str]) -> str:
        try:
            table = "".join(template.blocks[marked[1]](template.new_context(names)))
        except NotRunError as error:
            print(f"{marked[1]}: kept, for lack of {error}")
            return marked[0]
        print(f"{marked[1]}: {'the same' if table == marked[2] else 'changed'}")
        return f"<!-- {marked[1]} -->\n\n{table}"

    write_text(args.page, MARKED.sub(written, read_text(args.page)))


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--exp", type=Path, default=Path("exp"), metavar="DIR", help="default: %(default)s")
    add("--page", type=Path, default=LOCAL.parent / "docs/results.md", metavar="FILE")
    add("--tables", type=Path, default=LOCAL / "results.jinja", metavar="FILE")
    sys.exit(run_script(parser, main))
