"""A table of results, as Markdown, CSV and LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pronlearn.formats.spreadsheet import delimited
from pronlearn.written import write_outputs

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}
# Of the cells that hold several numbers, each of which is N.
_SHAPES = (
    r"(?P<value>N) \((?P<low>N) to (?P<high>N)\)(, (?P<count>N)/(?P<total>N))?",
    r"(?P<before>N) to (?P<after>N) / (?P<total>N)",
    r"(?P<total>N) \((?P<count>N)\)",
)


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        """Padded, so that it also reads well on a terminal."""
        cells = [[_in_markdown(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells]
        return "\n".join([_in_markdown(self.caption), "", *lines, ""])

    def latex(self) -> str:
        header, *rows = (
            " & ".join(map(_in_latex, row)) + r" \\" for row in (self.header, *self.rows)
        )
        columns = "l" + "r" * (len(self.header) - 1)
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{_in_latex(self.caption)}}}"]
        body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
        return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}", ""])

    def with_numbers(self) -> list[list[object]]:
        """The header and the rows. A cell of several numbers adds a column for each, at the end."""
        split = [
            {
                f"{heading} {part}": number
                for heading, cell in zip(self.header, row, strict=True)
                for part, number in _numbers_in(str(cell), heading).items()
            }
            for row in self.rows
        ]
        added = list(dict.fromkeys(heading for own in split for heading in own))
        rows = (
            [*row, *(own.get(h, "") for h in added)]
            for row, own in zip(self.rows, split, strict=True)
        )
        return [[*self.header, *added], *rows]

    def write(self, directory: Path) -> None:
        csv_text = delimited(self.with_numbers(), ",")
        texts = {"md": self.markdown(), "csv": csv_text, "tex": self.latex()}
        write_outputs(directory, {f"{self.name}.{kind}": text for kind, text in texts.items()})


def _numbers_in(cell: str, heading: str) -> dict[str, str]:
    for shape in _SHAPES:
        if found := re.fullmatch(shape.replace("N", r"[-+]?[\d.]+"), cell):
            return {part: n.removeprefix("+") for part, n in found.groupdict().items() if n}
    parts, numbers = heading.rpartition(": ")[2].split(" / "), cell.split(" / ")
    is_a_series = len(parts) == len(numbers) > 1
    return {f"({p})": n for p, n in zip(parts, numbers, strict=True)} if is_a_series else {}


def _in_markdown(cell: object) -> str:
    return re.sub(r"([\\|<*`\[])", r"\\\1", str(cell))


def _in_latex(cell: object) -> str:
    return "".join(_LATEX.get(character, character) for character in str(cell))
