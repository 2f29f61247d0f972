"""Whether a sound is a voice saying something. A model finds phones in a cough or a beep too."""

import numpy as np

from pronlearn.formats.audio import Audio

_BLOCK_SECONDS = 0.04
_LOUD_RANGE = 0.01  # of the loudest block's power
_PITCH_HZ = 65, 400
_PERIODIC = 0.55  # correlation with the next period
_UNCHANGED = 0.995  # cosine with the next block's spectrum
_LEAST_VOICED, _MOST_UNCHANGED = 0.4, 0.5  # shares of the loud blocks


def is_like_speech(audio: Audio) -> bool:
    """Speech is mostly voiced, which a cough is not, and keeps changing, which a beep does not."""
    size = round(_BLOCK_SECONDS * audio.rate)
    blocks = audio.samples[: len(audio.samples) // size * size].reshape(-1, size)
    power = np.square(blocks).sum(axis=1)
    blocks = blocks[power > power.max(initial=0) * _LOUD_RANGE]
    if len(blocks) < 2:
        return False
    correlation = np.fft.irfft(np.abs(np.fft.rfft(blocks, 2 * size)) ** 2)[:, :size]
    overlap = 1 - np.arange(size) / size
    periods = slice(audio.rate // _PITCH_HZ[1], audio.rate // _PITCH_HZ[0])
    periodicity = (correlation / correlation[:, :1] / overlap)[:, periods].max(axis=1)
    spectra = np.abs(np.fft.rfft(blocks * np.hanning(size)))
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-9
    likeness = (spectra[1:] * spectra[:-1]).sum(axis=1)
    is_voiced = np.mean(periodicity > _PERIODIC) >= _LEAST_VOICED
    return bool(is_voiced and np.mean(likeness > _UNCHANGED) <= _MOST_UNCHANGED)
