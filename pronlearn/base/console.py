"""Progress bars and notices, on standard error."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

log = logging.getLogger("pronlearn")

_is_silent = ContextVar("is_silent", default=False)
log.addFilter(lambda record: not _is_silent.get())

_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 30.0


@contextmanager
def silence() -> Iterator[None]:
    """No notices or progress from this thread, however a program has set up its logging."""
    token = _is_silent.set(True)
    try:
        yield
    finally:
        _is_silent.reset(token)


def track(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    """Yield `items` under a progress bar on a terminal, or an occasional line in a log."""
    if not description or _is_silent.get() or not log.isEnabledFor(logging.INFO):
        return iter(items)
    return (_bar if sys.stderr.isatty() else _lines)(items, description, total)


def _lines(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    start = shown = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - shown > _LOG_SECONDS:
            shown = time.monotonic()
            log.info("%s: %d%%", description, 100 * done // total)
    log.info("%s: 100%% in %.1f s", description, time.monotonic() - start)


def _bar(items: Iterable[T], description: str, total: int) -> Iterator[T]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    # No refresh thread: workers are forked while the bar is up.
    with Progress(*columns, console=Console(stderr=True), auto_refresh=False) as progress:
        task = progress.add_task(escape(f"{description:<34}"), total=total)
        shown = 0.0
        for item in items:
            yield item
            progress.advance(task)
            if time.monotonic() - shown > _REDRAW_SECONDS:
                shown = time.monotonic()
                progress.refresh()
