"""One recording's score for each pdf at each frame, as the compiled searches read them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba.extending import overload


class FrameScores(Protocol):
    """A named tuple, so that numba takes it. A model may leave `values` to be filled on demand."""

    @property
    def values(self) -> np.ndarray:
        """float32[pdf, frame], perhaps with spare columns. Valid after `prepare` or `matrix`."""

    @property
    def frames(self) -> int: ...

    def matrix(self) -> np.ndarray:
        """All of `values`, without spare columns."""

    def best(self) -> np.ndarray:
        """Of each frame. Makes all of `values` valid."""


def prepare(scores: FrameScores, frame: int, pdfs: np.ndarray) -> None:
    """Makes these values valid. For compiled code only; each kind of scores overloads it."""
    raise NotImplementedError


class DenseScores(NamedTuple):
    values: np.ndarray
    frames: int
    top: np.ndarray  # [frame]

    @classmethod
    def of(cls, values: np.ndarray) -> "DenseScores":
        return cls(
            np.ascontiguousarray(values, np.float32),
            values.shape[1],
            values.max(axis=0).astype(np.float32),
        )

    def matrix(self) -> np.ndarray:
        return self.values[:, : self.frames]

    def best(self) -> np.ndarray:
        return self.top


@overload(prepare, inline="always")
def _always_ready(scores: Any, frame: Any, pdfs: Any) -> Callable | None:
    def nothing(scores: Any, frame: Any, pdfs: Any) -> None:
        pass

    return nothing if scores.instance_class is DenseScores else None
