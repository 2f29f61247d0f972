"""Times a command as a whole process, for the benchmarks. Linux only."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Measured(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    peak_megabytes: float  # with its workers
    output: str


def measure_python(arguments: Sequence[object], cores: int = 1) -> Measured:
    """Runs `python ARGUMENTS`."""
    allowed = sorted(os.sched_getaffinity(0))[-cores:]
    start, ended, kilobytes = time.perf_counter(), threading.Event(), [0]
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    ) as process:

        def watch() -> None:
            while not ended.wait(1):
                kilobytes.append(_kilobytes_of_family(process.pid))

        threading.Thread(target=watch, daemon=True).start()
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        ended.set()
    if status:
        raise SystemExit(output)
    cpu, peak = usage.ru_utime + usage.ru_stime, max(usage.ru_maxrss, *kilobytes)
    return Measured(time.perf_counter() - start, cpu, peak / 1024, output)


def _kilobytes_of_family(pid: int) -> int:
    """Pages that a process shares with its workers count once."""
    total = 0
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parent = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            if pid in (parent, int(folder.name)):
                sizes = re.findall(r"^Pss: +(\d+)", (folder / "smaps_rollup").read_text(), re.M)
                total += sum(map(int, sizes))
    return total
