"""When a live caller starts and stops, by loudness alone."""

from typing import NamedTuple

import numpy as np

_HOP_SECONDS = 0.01
_SMOOTHING = 5  # hops of a running median, in which a click does not show
_LEAST_HOPS = 8  # that are loud in a row, to start speech
_ABOVE_FLOOR_DB, _BELOW_PEAK_DB, _QUIETEST_DB = 9.0, 35.0, 20.0


class Activity(NamedTuple):
    """In seconds."""

    start: float
    end: float


class ActivityMeter:
    def __init__(self, rate: int) -> None:
        self._rate, self._hop = rate, round(rate * _HOP_SECONDS)
        self._left_over, self._levels = np.zeros(0, np.float32), np.zeros(0)

    def add(self, samples: np.ndarray) -> None:
        """In the int16 range."""
        joined = np.concatenate([self._left_over, samples])
        hops = len(joined) // self._hop
        self._left_over = joined[hops * self._hop :]
        if hops:
            # The difference takes out a hum, and brings out the weak sounds that end a name.
            power = np.diff(joined[: hops * self._hop].reshape(hops, -1)).var(axis=1)
            self._levels = np.append(self._levels, 10 * np.log10(power + 1e-3))

    def speech(self, since: float) -> Activity | None:
        """From the first sound that lasts, to the last."""
        if len(self._levels) < _SMOOTHING + _LEAST_HOPS:
            return None
        around = np.arange(len(self._levels))[:, None] + np.arange(_SMOOTHING) - _SMOOTHING // 2
        levels = np.sort(self._levels.take(around, mode="clip"))[:, _SMOOTHING // 2]
        # Dead silence tells nothing of the line's noise.
        if not len(alive := np.sort(levels[levels > -20])):
            return None
        hop_seconds = self._hop / self._rate
        first = round(since / hop_seconds)
        peak, floor = levels[first:].max(initial=-30), alive[len(alive) // 10]
        is_loud = levels[first:] > max(floor + _ABOVE_FLOOR_DB, peak - _BELOW_PEAK_DB, _QUIETEST_DB)
        counts = np.cumsum(np.append(0, is_loud))
        if not len(
            starts := np.flatnonzero(counts[_LEAST_HOPS:] - counts[:-_LEAST_HOPS] == _LEAST_HOPS)
        ):
            return None
        last = np.flatnonzero(is_loud)[-1] + 1
        return Activity((first + starts[0]) * hop_seconds, (first + last) * hop_seconds)
