"""Kaldi's MFCCs, as three matrix products a block of frames."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pronlearn.acoustic.gmm.options import MfccOptions

_BLOCK_FRAMES = 512
_EPSILON = np.finfo(np.float32).eps


class _Matrices(NamedTuple):
    window: np.ndarray  # DC removal, pre-emphasis and the window function
    spectrum: np.ndarray  # the same and then the DFT, real and imaginary parts interleaved
    mel: np.ndarray  # from the squares of those parts
    cepstrum: np.ndarray  # the DCT and the lifter


def compute_mfcc(samples: np.ndarray, options: MfccOptions) -> np.ndarray:
    """float32[frames, num_ceps] of `samples`, which are in the int16 range at the options' rate."""
    frames = _frames(np.asarray(samples, np.float32), options)
    matrices = _matrices(options)
    mfcc = np.empty((len(frames), options.num_ceps), np.float32)
    for start in range(0, len(frames), _BLOCK_FRAMES):
        block = np.ascontiguousarray(frames[start : start + _BLOCK_FRAMES])
        spectrum = block @ matrices.spectrum
        energies = np.square(spectrum, out=spectrum) @ matrices.mel
        cepstra = np.log(np.maximum(energies, _EPSILON)) @ matrices.cepstrum
        if options.use_energy:
            cepstra[:, 0] = _log_energy(block, matrices, options)
        mfcc[start : start + _BLOCK_FRAMES] = cepstra
    if options.htk_compat:
        mfcc[:, 0] *= 1 if options.use_energy else np.sqrt(2)
        return np.roll(mfcc, -1, axis=1)
    return mfcc


def _frames(samples: np.ndarray, options: MfccOptions) -> np.ndarray:
    length, shift = options.window_samples, options.shift_samples
    if options.snip_edges:
        count = 1 + (len(samples) - length) // shift
    else:
        count = (len(samples) + shift // 2) // shift
    if count <= 0:
        return np.empty((0, length), np.float32)
    if options.dither:
        samples = samples + np.float32(options.dither) * np.resize(_noise(), len(samples))
    if not options.snip_edges:
        samples = np.pad(samples, length, "symmetric")[length + shift // 2 - length // 2 :]
    return sliding_window_view(samples, length)[::shift][:count]


@lru_cache(1)
def _noise() -> np.ndarray:
    """The same dither for every recording, so that results repeat. The length is a prime."""
    return np.random.RandomState(0).standard_normal(32749).astype(np.float32)


def _log_energy(block: np.ndarray, matrices: _Matrices, options: MfccOptions) -> np.ndarray:
    if not options.raw_energy:
        block = block @ matrices.window
    elif options.remove_dc_offset:
        block = block - block.mean(axis=1, keepdims=True)
    energy = np.einsum("ij,ij->i", block, block)
    return np.asarray(np.log(np.maximum(energy, max(options.energy_floor, float(_EPSILON)))))


def filters(options: MfccOptions) -> tuple[np.ndarray, np.ndarray]:
    """The window function and the mel bank. A ValueError if a mel bin would be empty."""
    import kaldi_native_fbank as knf

    framing, bank = knf.FrameExtractionOptions(), knf.MelBanksOptions()
    framing.samp_freq = options.sample_frequency
    # The half sample survives the library's rounding down.
    framing.frame_length_ms = 1000 * (options.window_samples + 0.5) / options.sample_frequency
    framing.window_type, framing.blackman_coeff = options.window_type, options.blackman_coeff
    framing.round_to_power_of_two = options.round_to_power_of_two
    bank.num_bins = options.num_mel_bins
    bank.low_freq, bank.high_freq = options.low_freq, options.high_freq
    mel = np.array(knf.MelBanks(bank, framing, 1.0).get_matrix()).T
    return np.array(knf.FeatureWindowFunction(framing).window), mel


@lru_cache(4)
def _matrices(options: MfccOptions) -> _Matrices:
    taper, mel = filters(options)
    # Each step is linear, so its effect on the identity matrix is its matrix.
    length = options.window_samples
    window = np.eye(length) - options.remove_dc_offset / length
    window -= options.preemphasis_coefficient * window[:, np.r_[0, : length - 1]]
    window *= taper
    padded = 1 << (length - 1).bit_length() if options.round_to_power_of_two else length
    used = np.flatnonzero(mel.any(axis=1))
    spectrum = np.ascontiguousarray(np.fft.rfft(window, padded)[:, used]).view(np.float64)

    bins, order = options.num_mel_bins, np.arange(options.num_ceps)
    cepstrum = np.cos(np.pi / bins * np.outer(np.arange(bins) + 0.5, order))
    cepstrum *= np.sqrt(np.where(order, 2, 1) / bins)
    if lifter := options.cepstral_lifter:
        cepstrum *= 1 + lifter / 2 * np.sin(np.pi * order / lifter)
    parts = (window, spectrum, np.repeat(mel[used], 2, axis=0), cepstrum)
    return _Matrices(*(np.ascontiguousarray(part, np.float32) for part in parts))
