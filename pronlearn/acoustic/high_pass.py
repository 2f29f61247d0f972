"""A Butterworth filter against hum. SciPy's would take a second to import."""

import math

import numpy as np

from pronlearn.compiled import kernel

_CORNER_HZ = 200
_DAMPINGS = (2 * math.cos(math.pi / 8), 2 * math.cos(3 * math.pi / 8))  # of its two sections


def high_passed(samples: np.ndarray, rate: int) -> np.ndarray:
    out = samples.astype(np.float32)
    for damping in _DAMPINGS:
        _filter(out, math.tan(math.pi * _CORNER_HZ / rate), damping)
    return out


@kernel(allocates=False, nogil=True, fastmath=True)
def _filter(samples: np.ndarray, warped: float, damping: float) -> None:
    """One second-order section, in place. It starts as if the first sample had always been."""
    gain = 1 / (1 + damping * warped + warped**2)
    feedback, older_feedback = 2 * (warped**2 - 1) * gain, (1 - damping * warped + warped**2) * gain
    last_in = older_in = float(samples[0])
    last_out = older_out = 1e-20  # zeros would decay through denormal numbers, which are slow
    for at in range(len(samples)):
        now = float(samples[at])
        out = gain * (now - 2 * last_in + older_in) - older_feedback * older_out + 1e-20
        out -= feedback * last_out
        older_in, last_in, older_out, last_out = last_in, now, last_out, out
        samples[at] = out
