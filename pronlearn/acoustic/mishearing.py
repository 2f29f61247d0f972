"""What a model hears in place of the phones that were said, in each band."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.directories import SHIPPED_NETWORK
from pronlearn.base.arrays import read_arrays, write_arrays
from pronlearn.base.errors import InputError
from pronlearn.phonetics.edit_model import EditModel
from pronlearn.phonetics.phones import ARPABET

MISHEARING_FILE = "mishearing.npz"
FORMAT_VERSION = 1

_NAMES = [f"{band}.{table}" for band in ("wide", "telephone") for table in EditModel._fields]


class Mishearing(NamedTuple):
    wide: EditModel
    telephone: EditModel

    def mixed(self, telephone_share: float) -> EditModel:
        """For recordings of which this share are in the telephone band."""
        pairs = zip(self.wide, self.telephone, strict=True)
        return EditModel(*(wide + telephone_share * (narrow - wide) for wide, narrow in pairs))

    def save(self, directory: Path) -> None:
        tables = (each.astype(np.float16) for each in (*self.wide, *self.telephone))
        arrays = dict(zip(_NAMES, tables, strict=True))
        write_arrays(directory / MISHEARING_FILE, FORMAT_VERSION, arrays)


def load_mishearing(directory: Path | None = None) -> Mishearing:
    """Of an English model: its directory's own, or else the shipped network's."""
    if directory is None or not (directory / MISHEARING_FILE).is_file():
        directory = SHIPPED_NETWORK
    path = directory / MISHEARING_FILE
    remedy = "Count it again with local/count_mishearings.py."
    tables = read_arrays(path, FORMAT_VERSION, _NAMES, "table of mishearings", remedy)
    size = len(ARPABET.phones)
    if [each.shape for each in tables] != 2 * [(size, size), (3, size), (3, size)]:
        raise InputError("the table of mishearings is not of the ARPAbet", path, remedy=remedy)
    tables = [each.astype(float) for each in tables]
    return Mishearing(EditModel(*tables[:3]), EditModel(*tables[3:]))
