"""Kaldi's MFCCs, by kaldi-native-fbank."""

from functools import cache

import kaldi_native_fbank as knf
import numpy as np

from pronlearn.acoustic.gmm.options import MfccOptions

_BLOCK_SAMPLES = 2**16  # the library takes a list, which is eight times an array's size


def compute_mfcc(samples: np.ndarray, options: MfccOptions) -> np.ndarray:
    """float32[frames, num_ceps] of `samples`, which are in the int16 range at the options' rate."""
    dithered = samples + np.float32(options.dither) * np.resize(_noise(), len(samples))
    extractor = mfcc_extractor(options)
    for start in range(0, len(dithered), _BLOCK_SAMPLES):
        block = dithered[start : start + _BLOCK_SAMPLES]
        extractor.accept_waveform(options.sample_frequency, block.tolist())
    extractor.input_finished()
    frames = [extractor.get_frame(index) for index in range(extractor.num_frames_ready)]
    return np.array(frames, np.float32).reshape(-1, options.num_ceps)


def mfcc_extractor(options: MfccOptions) -> knf.OnlineMfcc:
    """Without dither. Raises ValueError if a mel bin would be empty."""
    config = knf.MfccOptions()
    framing, bank = config.frame_opts, config.mel_opts
    framing.samp_freq, framing.dither = options.sample_frequency, 0
    # The half sample survives the library's rounding down.
    framing.frame_length_ms = 1000 * (options.window_samples + 0.5) / options.sample_frequency
    framing.frame_shift_ms = 1000 * (options.shift_samples + 0.5) / options.sample_frequency
    framing.preemph_coeff = options.preemphasis_coefficient
    framing.remove_dc_offset, framing.snip_edges = options.remove_dc_offset, options.snip_edges
    framing.window_type, framing.blackman_coeff = options.window_type, options.blackman_coeff
    framing.round_to_power_of_two = options.round_to_power_of_two
    bank.num_bins = options.num_mel_bins
    bank.low_freq, bank.high_freq = options.low_freq, options.high_freq
    config.num_ceps, config.cepstral_lifter = options.num_ceps, options.cepstral_lifter
    config.use_energy, config.raw_energy = options.use_energy, options.raw_energy
    config.energy_floor, config.htk_compat = options.energy_floor, options.htk_compat
    return knf.OnlineMfcc(config)


@cache
def _noise() -> np.ndarray:
    """The same dither for every recording, so that results repeat. The length is a prime."""
    return np.random.RandomState(0).standard_normal(32749).astype(np.float32)
