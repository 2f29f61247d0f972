"""A Butterworth filter against hum."""

from functools import lru_cache

import numpy as np

# Slow to import, so it is done as a model loads, and not in the middle of a call.
from scipy.signal import butter, sosfilt

_ORDER, _CORNER_HZ = 4, 200


def high_passed(samples: np.ndarray, rate: int) -> np.ndarray:
    """float32. It starts as if the first sample had always been, so an offset makes no click."""
    return np.asarray(sosfilt(_sections(rate), samples - float(samples[0])), np.float32)


@lru_cache(maxsize=8)
def _sections(rate: int) -> np.ndarray:
    return np.asarray(butter(_ORDER, _CORNER_HZ, "highpass", fs=rate, output="sos"))
