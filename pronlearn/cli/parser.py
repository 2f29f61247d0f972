"""The argument parser of the command and of the scripts in local/."""

import argparse
from typing import Any


class Parser(argparse.ArgumentParser):
    """argparse would keep the last value of a repeated flag, and drop the others without a word."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.register("action", None, _StoreAll)


class _StoreAll(argparse.Action):
    """A flag for several values gathers them. One for a single value refuses a second."""

    _given: Any = None

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        flag: str | None = None,
    ) -> None:
        if flag and self._given not in (None, values):
            if self.nargs not in ("+", "*"):
                cause = f"{flag} takes one value, but was given {self._given} and {values}"
                parser.exit(2, f"{parser.prog}: {cause}. Leave one out.\n")
            values = [*self._given, *values]
        self._given = values
        setattr(namespace, self.dest, values)
