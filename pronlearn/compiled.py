"""How every kernel is compiled, and where the result is kept."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from pronlearn.memory import reserve_blas_buffers

reserve_blas_buffers()

R = TypeVar("R")

_LOADS_QUICKLY = numba.version_info.short == (0, 68)  # _QuickCache is tried on no other release


class _QuickCache(FunctionCache):
    """Before it loads finished code, numba imports all that it would need to compile some, and
    SciPy's linear algebra with it. That takes a quarter of a short run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(
    allocates: bool = True, **options: Any
) -> Callable[[Callable[..., R]], Callable[..., R]]:
    """numba's njit, with a cache. One that allocates nothing is spared counting references."""
    if not allocates:
        options["_nrt"] = False

    def decorate(function: Callable[..., R]) -> Any:
        for _ in range(2):
            try:
                compiled: Any = numba.njit(cache=True, **options)(function)
                if _LOADS_QUICKLY and not vars(numba.config)["DISABLE_JIT"]:
                    compiled._cache.__class__ = _QuickCache
                return compiled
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
