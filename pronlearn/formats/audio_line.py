"""A simulated telephone line."""

import numpy as np

from pronlearn.formats import telephone
from pronlearn.formats.audio import Audio, resampled


def through_telephone(audio: Audio) -> Audio:
    """The audio at 8 kHz, after G.711 μ-law coding and decoding."""
    samples = resampled(audio, telephone.RATE).samples
    return Audio(telephone.through_mu_law(samples), telephone.RATE)


def through_landline(audio: Audio) -> Audio:
    """The audio as `through_telephone` gives it, with only the band from 300 to 3,400 Hz."""
    from scipy.signal import butter, sosfilt

    band = butter(6, (300, 3400), "bandpass", fs=telephone.RATE, output="sos")
    samples = sosfilt(band, resampled(audio, telephone.RATE).samples)
    return through_telephone(Audio(samples.astype(np.float32), telephone.RATE))
