"""Running out of memory, which shows itself in many ways."""

import errno
import re
import sys

if sys.platform != "win32":
    import resource  # at once: when memory has run out, it can no longer be loaded

_LEAST_MEGABYTES = 610  # of address space, for the numerical libraries alone
_SIGNS = re.compile(
    "failed to map segment|cannot allocate memory|can't start new thread|bad_alloc|out of memory"
    "|could not find/load shared object",
    re.IGNORECASE,
)


def cap_megabytes() -> int | None:
    """As `ulimit -v` or a cluster's queue sets it."""
    if sys.platform == "win32":
        return None
    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((cap >> 20 for cap in caps if cap != resource.RLIM_INFINITY), default=None)


def refuse_a_small_cap() -> None:
    """Before NumPy is imported, if possible: OpenBLAS ends the process where it finds no room."""
    if (cap := cap_megabytes()) and cap < _LEAST_MEGABYTES:
        raise MemoryError


def reserve_blas_buffers() -> None:
    """Under a cap, while there is room: OpenBLAS hangs or exits if it finds none later."""
    refuse_a_small_cap()
    if cap_megabytes():
        import numpy as np
        from scipy.linalg import blas

        square = np.ones((256, 256))
        blas.dgemm(1, square @ square, square)  # NumPy and SciPy each bring their own


def is_out_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if cap_megabytes() and (isinstance(error, SystemError) or _SIGNS.search(str(error))):
        return True
    return is_out_of_memory(error.__cause__ or error.__context__)


def memory_message() -> str:
    cap = cap_megabytes()
    cause = (
        f"out of memory under a cap of {cap:,} MB. Raise it" if cap else "out of memory. Free some"
    )
    return f"{cause}, or lower nj= where the command takes it."
