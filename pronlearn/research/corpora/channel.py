"""From a synthesiser's clean output to a recording: voice size, microphone, noise, lost packets."""

import numpy as np
import soxr

from pronlearn.synthesis.takes import Speaker

SAMPLE_RATE = 16000

_MARGIN_SECONDS = (0.08, 0.15)  # of silence, on each side of the name
_SILENCE = 0.01  # of the peak
_PACKET = SAMPLE_RATE // 50
_LEVEL = 0.05  # RMS of the speech, of full scale
_NOISE_CORNER_HZ = 300  # the noise is pink above it


def record(samples: np.ndarray, rate: int, speaker: Speaker, seed: int) -> np.ndarray:
    """16-bit samples at SAMPLE_RATE."""
    rng = np.random.default_rng(seed)
    speech = soxr.resample(samples.astype(np.float32), rate * speaker.warp, SAMPLE_RATE)
    loud = np.flatnonzero(np.abs(speech) >= _SILENCE * np.abs(speech).max())
    speech = np.convolve(speech[loud[0] : loud[-1] + 1], [1, -speaker.tilt])
    speech *= _LEVEL / _rms(speech)
    speech = np.pad(speech, (rng.uniform(*_MARGIN_SECONDS, 2) * SAMPLE_RATE).astype(int))
    lost = rng.random(len(speech) // _PACKET + 1) < speaker.packet_loss
    speech[np.repeat(lost, _PACKET)[: len(speech)]] = 0
    speech += _noise(len(speech), rng) * _LEVEL * 10 ** (-speaker.snr_db / 20)
    return np.round(np.clip(speech, -1, 1) * 32767).astype(np.int16)


def _noise(length: int, rng: np.random.Generator) -> np.ndarray:
    size = 1 << length.bit_length()
    frequencies = np.fft.rfftfreq(size, 1 / SAMPLE_RATE)
    spectrum = np.fft.rfft(rng.standard_normal(size)) / np.sqrt(frequencies + _NOISE_CORNER_HZ)
    noise = np.fft.irfft(spectrum)[:length]
    return noise / _rms(noise)


def _rms(samples: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(samples))))
