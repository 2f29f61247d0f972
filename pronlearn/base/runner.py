"""How work on recordings gets done: here and now, or spread and kept on disk by cache.py."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Stored(Protocol):
    """A job's answer."""

    @property
    def size(self) -> int: ...

    def read(self) -> bytes: ...


class _Held(NamedTuple):
    content: bytes

    @property
    def size(self) -> int:
        return len(self.content)

    def read(self) -> bytes:
        return self.content


class Runner:
    """This one runs every job in the calling thread, and remembers nothing."""

    def map(
        self,
        job: Callable[[T], bytes],
        job_key: str,
        items: Sequence[T],
        keys: Sequence[str],
        description: str,
    ) -> Sequence[Stored]:
        """Each item's answer. Equal keys promise equal answers."""
        return self.map_chunks(partial(map, job), job_key, items, keys, description)

    def map_chunks(
        self,
        job: Callable[[Sequence[T]], Iterable[bytes]],
        job_key: str,
        items: Sequence[T],
        keys: Sequence[str],
        description: str,
        in_process: Callable[[], bool] = lambda: False,
    ) -> Sequence[Stored]:
        """As `map`, for a job that answers several items at once. If there is work to spread,
        `in_process` may forbid that."""
        return list(map(_Held, job(items))) if items else []

    def spread(self, job: Callable[[T], R], items: Sequence[T], description: str) -> Iterator[R]:
        """For answers that are not worth keeping."""
        return map(job, items)
