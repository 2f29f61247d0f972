from dataclasses import replace

import kaldi_native_fbank as knf
import kaldiio
import numpy as np
import pytest
import soundfile
import soxr

from pronlearn.acoustic.gmm.aligned_scores import score_aligned
from pronlearn.acoustic.gmm.front_end import FrontEnd
from pronlearn.acoustic.gmm.options import CmvnOptions, DeltaOptions, MfccOptions, SpliceOptions

NOISE = np.random.default_rng(0).normal(200, 3000, 9000).astype(np.float32)


@pytest.fixture(scope="module")
def expected(shared_data):
    folder = shared_data / "kaldi-reference" / "expected"
    archives = {path.stem: dict(kaldiio.load_ark(str(path))) for path in folder.glob("*.ark")}
    assert len(archives["mfcc"]) == 3
    return [{"id": key} | {n: a[key] for n, a in archives.items()} for key in archives["mfcc"]]


def test_features_and_likelihoods_are_kaldis(shared_data, reference, expected):
    front_end = replace(reference.front_end, options=replace(reference.front_end.options, dither=0))
    kaldi_gmms = reference.kaldi_gmms()
    for kaldi in expected:
        path = shared_data / "librinames" / "audio" / "phase2" / f"{kaldi['id']}.flac"
        samples, rate = soundfile.read(path, dtype="int16")
        mfcc = front_end.mfcc(samples.astype(np.float32), rate)
        deltas = replace(front_end, lda=None).transform(mfcc, mfcc.mean(axis=0))
        lda = front_end.transform(mfcc, mfcc.mean(axis=0))
        for name, ours in {"mfcc": mfcc, "deltas": deltas, "lda": lda}.items():
            assert ours.dtype == np.float32
            np.testing.assert_allclose(ours, kaldi[name], atol=5e-4)
        pdfs = range(reference.gmms.num_pdfs)
        every_pdf = np.arange(len(pdfs))[::-1]
        scores = [
            score_aligned(reference.gmms, np.tile(x, (len(pdfs), 1)), every_pdf).log_likelihoods[
                ::-1
            ]
            for x in lda
        ]
        np.testing.assert_allclose(scores, kaldi["loglikes"], rtol=1e-5, atol=1e-3)
        by_library = [kaldi_gmms.log_likelihood(pdf, lda[5]) for pdf in pdfs]
        np.testing.assert_allclose(by_library, kaldi["loglikes"][5], rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"use_energy": False, "htk_compat": True},
        {"htk_compat": True, "raw_energy": False},
        {"energy_floor": 1e10},
        {"snip_edges": False},
        {"window_type": "hamming", "remove_dc_offset": False, "preemphasis_coefficient": 0.0},
        {"window_type": "blackman", "blackman_coeff": 0.4, "cepstral_lifter": 0.0},
        {"round_to_power_of_two": False},
        {"sample_frequency": 8000.0, "low_freq": 100.0, "high_freq": -300.0},
        {"sample_frequency": 22050.0, "snip_edges": False},
        {"num_mel_bins": 40, "num_ceps": 40, "frame_length": 20.0, "frame_shift": 30.0},
    ],
    ids=str,
)
def test_every_mfcc_option_reaches_kaldi_native_fbank(changes):
    options, theirs = MfccOptions(dither=0.0, **changes), knf.MfccOptions()
    names = {
        "sample_frequency": "samp_freq",
        "frame_length": "frame_length_ms",
        "frame_shift": "frame_shift_ms",
        "preemphasis_coefficient": "preemph_coeff",
        "num_mel_bins": "num_bins",
    }
    for name, value in vars(options).items():
        name = names.get(name, name)
        owner = next(o for o in (theirs, theirs.frame_opts, theirs.mel_opts) if hasattr(o, name))
        setattr(owner, name, value)
    online = knf.OnlineMfcc(theirs)
    online.accept_waveform(options.sample_frequency, NOISE)
    online.input_finished()
    frames = [online.get_frame(index) for index in range(online.num_frames_ready)]
    ours = FrontEnd(options).mfcc(NOISE, int(options.sample_frequency))
    np.testing.assert_allclose(ours, frames, atol=2e-3)


def test_a_long_recording_is_the_same_across_blocks():
    front_end = FrontEnd(MfccOptions(dither=0.0))
    mfcc = front_end.mfcc(np.tile(NOISE[:8000], 25), 16000)
    assert len(mfcc) == 1248
    np.testing.assert_allclose(mfcc[50:], mfcc[:-50], atol=1e-3)


def test_digital_silence_looks_like_the_faintest_noise_and_repeats():
    silence = FrontEnd().mfcc(np.zeros(16000, np.float32), 16000)
    faint = np.random.default_rng(0).standard_normal(16000)
    undithered = FrontEnd(MfccOptions(dither=0.0, use_energy=False)).mfcc(faint, 16000)
    np.testing.assert_allclose(silence.mean(axis=0), undithered.mean(axis=0), atol=3)
    assert np.array_equal(silence, FrontEnd().mfcc(np.zeros(16000, np.float32), 16000))


def test_audio_at_another_rate_is_resampled():
    narrow = soxr.resample(NOISE, 16000, 8000)
    wide = [FrontEnd().mfcc(soxr.resample(narrow, 8000, rate), rate) for rate in (16000, 44100)]
    np.testing.assert_allclose(wide[0][2:-2], wide[1][2:-2], atol=0.5)


@pytest.mark.parametrize("length", [0, 1, 399])
def test_less_than_a_frame_gives_no_frames(length):
    mfcc = FrontEnd().mfcc(NOISE[:length], 16000)
    assert mfcc.shape == (0, 13)
    assert FrontEnd().transform(mfcc, np.zeros(13)).shape == (0, 39)


def test_cmvn_options():
    mfcc, mean = FrontEnd().mfcc(NOISE, 16000), np.full(13, 2.0)

    def normalised(cmvn, variance=None):
        return FrontEnd(cmvn=cmvn, deltas=DeltaOptions(0)).transform(mfcc, mean, variance)

    np.testing.assert_allclose(normalised(CmvnOptions(norm_means=False)), mfcc)
    np.testing.assert_allclose(normalised(CmvnOptions(), np.full(13, 4.0)), mfcc - 2)
    scaled = CmvnOptions(norm_vars=True)
    np.testing.assert_allclose(normalised(scaled, np.full(13, 4.0)), (mfcc - 2) / 2)
    np.testing.assert_allclose(normalised(scaled).std(axis=0), 1, rtol=1e-4)


def test_an_extra_column_of_final_mat_is_an_offset():
    mfcc = FrontEnd().mfcc(NOISE, 16000)
    previous_frame_plus_five = np.c_[np.eye(13, 26), np.full(13, 5)].astype(np.float32)
    front_end = FrontEnd(splice=SpliceOptions(1, 0), lda=previous_frame_plus_five)
    features = front_end.transform(mfcc, np.zeros(13))
    np.testing.assert_allclose(features, np.r_[mfcc[:1], mfcc[:-1]] + 5, atol=1e-5)
