"""What the corpus scripts in local/ share: progress on standard error, and plain failures."""

import argparse
import logging
import signal
import sys
from collections.abc import Callable

from pronlearn.base.console import log
from pronlearn.base.errors import InputError


def run_script(parser: argparse.ArgumentParser, job: Callable[[argparse.Namespace], None]) -> int:
    """The exit status: 2 on bad input, as for the `pronlearn` command."""
    args = parser.parse_args()
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        job(args)
    except (InputError, OSError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"{parser.prog}: interrupted. Run the same command again.", file=sys.stderr)
        return 130
    return 0


def at_least(minimum: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if int(text) < minimum:
            raise argparse.ArgumentTypeError(f"must be at least {minimum}")
        return int(text)

    return whole_number
