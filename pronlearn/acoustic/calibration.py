"""How a model's scores are to be read, and the file in which its directory may say so."""

import json
import math
from pathlib import Path
from typing import NamedTuple

from pronlearn.base.errors import InputError
from pronlearn.formats.text import read_text

CALIBRATION_FILE = "calibration.json"
FORMAT_VERSION = 1


class Calibration(NamedTuple):
    """A path's shortfall is how far it lies below the best pdf of every frame, in nats a second
    of speech."""

    usual: float  # the shortfall for the right transcript of clean speech
    doubtful: float  # the one at which a transcript is as likely wrong as right
    gap: float  # the most seconds of speech that a frame of speech stands for
    scale: float = 1.0  # from the model's own log-likelihoods to nats

    def added_to(self, digest: str) -> str:
        """A model's digest must change with its calibration, since its cached answers do."""
        return f"{digest}{tuple(self)}"

    def misfit(self, shortfall: float) -> float:
        """On the scale that all models share: 0 is usual, and 1 doubtful."""
        return (shortfall - self.usual) / (self.doubtful - self.usual)

    def shortfall(self, misfit: float) -> float:
        return self.usual + misfit * (self.doubtful - self.usual)


def load_calibration(directory: Path, default: Calibration) -> Calibration:
    """`default`, with whatever values the directory's file gives."""
    if not (path := directory / CALIBRATION_FILE).is_file():
        return default
    try:
        values = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", path, error.lineno) from None
    if not isinstance(values, dict) or values.pop("version", None) != FORMAT_VERSION:
        remedy = f'It must be an object with "version": {FORMAT_VERSION}.'
        raise InputError("not a calibration that this release can read", path, remedy=remedy)
    for key, value in values.items():
        if key not in Calibration._fields:
            remedy = f"Use {', '.join(Calibration._fields)}."
            raise InputError(f"unknown key {key[:40]!r}", path, remedy=remedy)
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise InputError(f"{key} must be a number above 0", path)
    calibration = default._replace(**values)
    if calibration.doubtful <= calibration.usual:
        raise InputError("doubtful must be more than usual", path)
    return calibration
