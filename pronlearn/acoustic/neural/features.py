"""The network's input: log-mel bands less the speaker's mean, beside that mean.

Training's augmentation works on the powers that the first functions here give.
"""

from functools import cache

import numpy as np

from pronlearn.acoustic.neural.layers import Affine
from pronlearn.formats.audio import Audio, resampled

SAMPLE_RATE = 16000
WINDOW, SHIFT = 400, 160  # samples
BANDS = 40
HERTZ = np.linspace(0, SAMPLE_RATE / 2, 257, dtype=np.float32)  # of a spectrum's bins

_FFT_SIZE = 2 * (len(HERTZ) - 1)
_LOWEST_HZ, _HIGHEST_HZ = 60.0, 7600.0
_LOUD_RANGE = 1e-3  # of power: frames this near the loudest give the level and the mean
_FLOOR = 1e-6  # of the level. An empty band, as above a telephone's, lies here.
_CENTRE, _SPREAD = -3.0, 3.0  # of log-mel bands in ordinary speech, roughly
_PRIOR_FRAMES = 40  # a mean from few frames says more about the word than the speaker


def power_spectra(samples: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """float32[frame, bin] of the windows that begin at `starts`."""
    samples = np.ascontiguousarray(samples)
    # As sliding_window_view, whose checks are slow beside the work on a short recording.
    shape, steps = (len(samples) - WINDOW + 1, WINDOW), (samples.itemsize, samples.itemsize)
    every_window = np.ndarray(shape, samples.dtype, samples, strides=steps)
    frames = np.asarray(every_window[starts], np.float32)
    frames -= frames.mean(axis=1, keepdims=True)
    padded = np.zeros((len(frames), _FFT_SIZE), np.float32)
    np.multiply(frames, _taper(), out=padded[:, :WINDOW])
    spectra = np.fft.rfft(padded, norm="forward")  # unscaled, NumPy works in double precision
    return np.asarray((spectra.real**2 + spectra.imag**2) * _FFT_SIZE**2, np.float32)


@cache
def mel_bank(warp: float = 1.0) -> np.ndarray:
    """float32[bin, band], with pre-emphasis. `warp` multiplies the voice's frequencies."""
    nyquist = SAMPLE_RATE / 2
    knee = 0.7 * nyquist * min(1, 1 / warp)
    heard = np.interp(HERTZ, [0, knee, nyquist], [0, knee * warp, nyquist])
    edges = np.linspace(np.log1p(_LOWEST_HZ / 700), np.log1p(_HIGHEST_HZ / 700), BANDS + 2)
    away = np.abs(np.log1p(heard / 700)[:, None] - edges[1:-1]) / (edges[1] - edges[0])
    bank = np.maximum(1 - away, 0)
    emphasis = np.abs(1 - 0.97 * np.exp(-1j * np.pi * heard / nyquist)) ** 2
    return np.asarray(bank / bank.sum(axis=0) * emphasis[:, None], np.float32)


def log_bands(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mel powers as logs that no gain changes, and which of the frames are loud."""
    energy = power.mean(axis=1) + 1e-10
    loud = energy >= energy.max() * _LOUD_RANGE
    return (np.log(power / energy[loud].mean() + _FLOOR) - _CENTRE) / _SPREAD, loud


def of_audio(audio: Audio) -> tuple[np.ndarray, np.ndarray]:
    """As `log_bands`. Frame t is centred on the middle of the t-th 10 ms, as in training."""
    samples = resampled(audio, SAMPLE_RATE).samples
    starts = np.arange(len(samples) // SHIFT) * SHIFT
    margin = (WINDOW - SHIFT) // 2
    mirrored_start, mirrored_end = samples[margin:0:-1], samples[-2 : -margin - 2 : -1]
    padded = np.concatenate([mirrored_start, samples, mirrored_end])
    return log_bands(_mel_layer()(power_spectra(padded, starts)))


def network_input(bands: np.ndarray, count: float, total: np.ndarray) -> np.ndarray:
    """float32[frame, band, 2]. `total` is the sum of the speaker's `count` loud frames."""
    both = np.empty((*bands.shape, 2), np.float32)
    both[..., 1] = mean = total / (count + _PRIOR_FRAMES)
    both[..., 0] = bands - mean
    return both


@cache
def _mel_layer() -> Affine:
    """With our own kernel. BLAS would wake its threads, which then spin for longer than a call."""
    return Affine.of(mel_bank().T, np.zeros(BANDS))


@cache
def _taper() -> np.ndarray:
    return np.hanning(WINDOW + 2)[1:-1].astype(np.float32)
