"""Explains the pause while numba compiles, which it does once for each installation."""

from functools import cache
from typing import Any

from numba.core import event

from pronlearn.base.console import log


class _Notice(event.Listener):
    told = False

    def on_start(self, started: Any) -> None:
        if not self.told:
            self.told = True
            log.info("Compiling the search for this machine. Only a first run waits for this.")

    def on_end(self, ended: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    event.register("numba:compile", _Notice())
