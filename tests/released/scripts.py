"""The arguments that the scripts in local/ take."""

import argparse
import runpy
import sys
from unittest.mock import patch


class _ParsingError(Exception):
    pass


def arguments_of(script):
    """Whether each is required. Those of a subcommand follow its name."""

    def stop(parser, *_, **__):
        raise _ParsingError(parser)

    with (
        patch.multiple(argparse.ArgumentParser, parse_args=stop, parse_intermixed_args=stop),
        patch.object(sys, "path", [str(script.parent), *sys.path]),
    ):
        try:
            runpy.run_path(str(script), run_name="__main__")
        except _ParsingError as stopped:
            return dict(_listed(stopped.args[0]))
    raise AssertionError(f"{script} parses no arguments")


def _listed(parser, prefix=""):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, below in action.choices.items():
                yield from _listed(below, f"{name} ")
        elif action.dest != "help":
            for name in action.option_strings or [action.dest]:
                yield prefix + name, action.required and action.nargs != "*"
