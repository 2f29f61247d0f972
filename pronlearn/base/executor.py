"""The one way per-recording work is spread: local processes, or a Dask cluster."""

import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from pronlearn.base.console import log, track
from pronlearn.base.errors import InputError, import_extra

T = TypeVar("T")
R = TypeVar("R")

_QUEUED_PER_WORKER = 4  # bounds the results held in memory
_CONNECT_SECONDS, _WORKER_SECONDS = 20, 60

_worker_job: Callable[[Any], Any]


@dataclass(frozen=True)
class Executor:
    """Runs a job on every item. Results come in the items' order, whatever ran them.

    `nj` is the number of local processes, 0 for one a core. `dask` is a scheduler's address;
    its workers must see the same files under the same absolute paths.
    """

    nj: int = 0
    dask: str | None = None

    def __post_init__(self) -> None:
        if self.dask and not re.fullmatch(r"(\w+://)?\S+:\d{1,5}", self.dask):
            remedy = "Write it as tcp://HOST:PORT."
            raise InputError(f"dask={self.dask} is not a scheduler's address", remedy=remedy)

    def map(self, job: Callable[[T], R], items: Sequence[T], description: str) -> Iterator[R]:
        """`job` goes to each worker once, so it may carry a model. It and the items must pickle."""
        if not items:
            return iter(())
        results = self._on_dask(job, items) if self.dask else self._locally(job, items)
        return track(results, description, len(items))

    def _locally(self, job: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        workers = min(self.nj or cores(), len(items) - 1)
        # One BLAS thread everywhere, so that sums do not depend on the number of workers.
        with threadpool_limits(1):
            # The first item runs here, so that forked workers inherit its compiled code.
            yield job(items[0])
            if workers <= 1 or multiprocessing.current_process().daemon:
                yield from map(job, items[1:])
                return
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
            pool = ProcessPoolExecutor(workers, context, _start_worker, (job, os.getpid()))
            try:
                yield from _in_order(lambda item: pool.submit(_run, item), items[1:], workers)
            finally:
                pool.shutdown(cancel_futures=True)

    def _on_dask(self, job: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        distributed = import_extra("distributed", "the setting dask=", "dask")
        try:
            client = distributed.Client(self.dask, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {self.dask}: {error}") from None
        with client, self._scheduler_loss_explained():
            # A task, not scattered data: the scheduler can redo it for a worker that replaces
            # a dead one. The wrapper keeps Dask from walking through what it holds.
            shared = client.submit(_Sealed(job).open, pure=False)
            yield from _in_order(
                lambda item: client.submit(_run_sealed, shared, _Sealed(item), pure=False),
                items,
                max(sum(client.nthreads().values()), 2),
                partial(self._from_dask, client),
            )

    @contextmanager
    def _scheduler_loss_explained(self) -> Iterator[None]:
        from distributed.comm import CommClosedError

        try:
            yield
        except (CancelledError, CommClosedError):
            cause = f"the Dask scheduler at {self.dask} was lost"
            raise InputError(cause, remedy="Run the same command again to resume.") from None

    def _from_dask(self, client: Any, future: Any) -> Any:
        """An adaptive cluster starts workers once it has work, so there is some patience."""
        import asyncio

        idle_seconds = 0
        while not future.done():
            with suppress(TimeoutError, asyncio.TimeoutError):  # one class from Python 3.11
                return future.result(timeout=1)
            idle_seconds = 0 if client.nthreads() else idle_seconds + 1
            if idle_seconds == 1:
                log.warning("Waiting: the Dask scheduler at %s has no workers.", self.dask)
            if idle_seconds == _WORKER_SECONDS:
                cause = f"the Dask scheduler at {self.dask} had no workers for {idle_seconds} s"
                raise InputError(
                    cause, remedy=f"Start one with `dask worker {self.dask}`, and run again."
                )
        return future.result()


class _Sealed:
    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _in_order(
    submit: Callable[[T], Any],
    items: Sequence[T],
    workers: int,
    result: Callable[[Any], Any] = lambda future: future.result(),
) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) >= workers * _QUEUED_PER_WORKER:
            yield result(pending.popleft())
    while pending:
        yield result(pending.popleft())


def _start_worker(job: Callable[[Any], Any], parent: int) -> None:
    global _worker_job
    _worker_job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threadpool_limits(1)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _run(item: Any) -> Any:
    return _worker_job(item)


def _run_sealed(job: Callable[[Any], Any], item: _Sealed) -> Any:
    with threadpool_limits(1):
        return job(item.open())
