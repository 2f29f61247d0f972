"""Audio of several channels, as [frame, channel]: one sound, or a speaker on each."""

import numpy as np
from numpy.typing import NDArray

_FAINTEST = 1e-4  # of the loudest channel's power; below it a channel is empty
_LONGEST_LAG_SECONDS = 0.03  # between two microphones in a room
_LEAST_CORRELATION = 0.5  # a line's echo stays under it


def mono(frames: NDArray[np.float32]) -> NDArray[np.float32]:
    if frames.shape[1] == 1:
        return frames[:, 0]
    mix, powers = frames.mean(axis=1), frames.var(axis=0)
    # Mixing would weaken speech that is on one channel, and cancel channels of opposite sign.
    return mix if mix.var() >= 0.3 * powers.max() else frames[:, powers.argmax()]


def differ(frames: NDArray[np.float32], rate: int) -> bool:
    """Whether some channel holds a sound that is not the loudest channel's."""
    if frames.shape[1] == 1 or len(frames) < 2:
        return False
    from scipy import fft

    signals = np.diff(frames, axis=0).T  # so that hum and rumble count for little
    signals /= np.abs(signals).max() or 1
    powers, lag = np.square(signals).sum(axis=1), round(_LONGEST_LAG_SECONDS * rate)
    size, loudest = fft.next_fast_len(len(frames) + 2 * lag, True), powers.argmax()
    reference = fft.rfft(signals[loudest], size).conj()
    for channel in np.flatnonzero(powers > _FAINTEST * powers[loudest]):
        products = np.roll(fft.irfft(fft.rfft(signals[channel], size) * reference, size), lag)
        best = np.abs(products[: 2 * lag]).max() / np.sqrt(powers[channel] * powers[loudest])
        if best < _LEAST_CORRELATION:
            return True
    return False
