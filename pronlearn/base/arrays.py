"""Named arrays in one file, with the version of its format."""

import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.base.atomic import replacing
from pronlearn.base.errors import InputError


def write_arrays(path: Path, version: int, arrays: Mapping[str, Any]) -> None:
    with replacing(path) as scratch:
        np.savez_compressed(scratch, version=version, **arrays)


def read_arrays(
    path: Path, version: int, names: Sequence[str], what: str, remedy: str
) -> list[np.ndarray]:
    """Those of `names`. `what` is the kind of file, for messages."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            if (found := stored["version"].item()) != version:
                cause = f"the {what} has format version {found}, not {version}"
                raise InputError(cause, path, remedy=remedy)
            return [stored[name] for name in names]
    except (KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"not a {what}, or a damaged one", path, remedy=remedy) from None
