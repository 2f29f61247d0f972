"""The argument parser of the command and of the scripts in local/."""

import argparse
import sys
from typing import Any


class Parser(argparse.ArgumentParser):
    """argparse would keep the last value of a repeated flag, and drop the others without a word."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.register("action", None, _StoreAll)


class _StoreAll(argparse.Action):
    """A flag for several values gathers them. Of two for a single value, the last wins."""

    _given: Any = None

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        flag: str | None = None,
    ) -> None:
        if flag and self._given not in (None, values):
            if self.nargs in ("+", "*"):
                values = [*self._given, *values]
            else:
                warning = f"warning: {flag} takes one value: using {values}, not {self._given}"
                print(warning, file=sys.stderr)
        self._given = values
        setattr(namespace, self.dest, values)
