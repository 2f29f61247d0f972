"""The folders that every corpus here is written as."""

import io
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import soundfile

from pronlearn.base.atomic import write_text
from pronlearn.base.errors import InputError
from pronlearn.formats.recordings import Recording, write_data_dir
from pronlearn.phonetics import census

NAMES = "names.txt"


def write_flac(path: Path, samples: np.ndarray, rate: int) -> None:
    # Through memory, so that a full disk is an OSError that names its cause.
    flac = io.BytesIO()
    soundfile.write(flac, samples, rate, format="FLAC")
    path.write_bytes(flac.getvalue())


def claim(out: Path, label: str, kind: str, details: str = "") -> None:
    """Start a task in `out`, marked by the one-line file `label`, which says `kind` and `details`.

    A folder that holds files is taken over only if its line already starts with `kind`.
    """
    is_own = (out / label).is_file() and (out / label).read_bytes().startswith(kind.encode())
    if not is_own and any(out.glob("[!.]*")):
        raise InputError("this folder holds other files", out, remedy="Name a new or empty one.")
    (out / NAMES).unlink(missing_ok=True)
    write_text(out / label, f"{kind}{details}\n")


def filled_up(names: Sequence[str], size: int, taken: Container[str]) -> list[str]:
    """The names, and then the commonest surnames that are not `taken`."""
    fillers = [name.title() for name in census.surnames() if name.title() not in taken]
    return [*names, *fillers[: max(size - len(names), 0)]]


def write_task(out: Path, names: Iterable[str], parts: Mapping[str, Iterable[Recording]]) -> None:
    """The grammar comes last, so a task that has one is complete."""
    for part, utterances in parts.items():
        write_data_dir(out / part, utterances)
    write_text(out / NAMES, "".join(f"{name}\n" for name in names))
