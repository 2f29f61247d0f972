"""How every kernel is compiled, and where the result is kept."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba

from pronlearn.base.memory import reserve_blas_buffers

reserve_blas_buffers()

R = TypeVar("R")


def kernel(**options: Any) -> Callable[[Callable[..., R]], Callable[..., R]]:
    """numba's njit, with a cache."""

    def decorate(function: Callable[..., R]) -> Any:
        for _ in range(2):
            try:
                return numba.njit(cache=True, **options)(function)
            except RuntimeError:  # neither the package's folder nor a home can be written
                vars(numba.config)["CACHE_DIR"] = _private_folder()
        return numba.njit(**options)(function)

    return decorate


def _private_folder() -> str:
    """Or "". numba runs what its cache holds, so nobody else may be able to write there."""
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"pronlearn-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            return str(folder)
    return ""
