"""What goes wrong with users' input, in words they can act on."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault in a user's file. Prints as `names.txt:12: cause. Remedy.`"""

    cause: str
    path: Path | None = None
    line: int | None = None
    remedy: str | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}. {self.remedy}" if self.remedy else text


class InputError(Exception):
    """Bad input that stops the run. The command line prints it and exits with 2."""

    def __init__(
        self,
        cause: str,
        path: Path | None = None,
        line: int | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause, path, line, remedy)
        self.problem = Problem(cause, path, line, remedy)

    def __str__(self) -> str:
        return str(self.problem)


def report(problem: Problem, problems: list[Problem] | None) -> None:
    """Raise `problem`, or add it to `problems` where the caller wants all of them at once."""
    if problems is None:
        raise InputError(problem.cause, problem.path, problem.line, problem.remedy)
    problems.append(problem)


def import_extra(module: str, user: str, extra: str) -> ModuleType:
    """An optional dependency, which `user` needs and pronlearn's `extra` installs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        remedy = f"Install pronlearn with its [{extra}] extra, as in: pip install '.[{extra}]'"
        raise InputError(f"{user} needs the package {module}", remedy=remedy) from None


def some_of(items: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(str, items[:most]))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown
