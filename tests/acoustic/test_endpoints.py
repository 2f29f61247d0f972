"""Speech among hum, key clicks and dead silence. The noise and the voice are synthetic."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.acoustic.high_pass import high_passed
from pronlearn.formats.audio import Audio, AudioSource, read_audio, resampled


@pytest.fixture(params=[8000, 16000, 44100])
def clean(request, said):
    return find_speech(resampled(read_audio(AudioSource(said / "laura.wav")), request.param)).audio


def on_a_laptop(audio, hum_db, click_size):
    random, rate = np.random.default_rng(0), audio.rate
    level = np.abs(audio.samples).max() / 3
    take = np.pad(audio.samples, (rate, rate))
    hum = sosfilt(
        butter(2, (90, 130), "bandpass", fs=rate, output="sos"), random.normal(size=len(take))
    )
    take = take + level * (
        hum / hum.std() * 10 ** (hum_db / 20) + 0.002 * random.normal(size=len(take))
    )
    decay = np.exp(-np.arange(rate // 25) / (0.006 * rate))
    for at in (rate // 5, rate // 2, len(take) - rate // 3):
        take[at : at + len(decay)] += level * click_size * decay * random.normal(size=len(decay))
    return Audio(take.astype(np.float32), rate)


@pytest.mark.parametrize(("hum_db", "click_size"), [(-22, 0.15), (-10, 0), (-80, 2)])
def test_hum_and_clicks_are_not_taken_for_speech(clean, hum_db, click_size):
    found = find_speech(on_a_laptop(clean, hum_db, click_size)).audio
    assert 0 <= found.seconds - clean.seconds <= 0.6  # its margins


def test_clean_speech_is_not_filtered(clean):
    again = find_speech(clean).audio.samples
    assert again.tobytes() in clean.samples.tobytes()


def test_a_gated_recording_gets_a_quiet_room_around_it(clean):
    loud = np.flatnonzero(np.abs(clean.samples) > 0.2 * np.abs(clean.samples).max())
    cut = clean.samples[loud[0] : loud[-1]]
    found = find_speech(Audio(np.pad(cut, clean.rate), clean.rate)).audio
    assert found.seconds - len(cut) / clean.rate == pytest.approx(0.2, abs=0.04)
    assert 0 < found.samples[: clean.rate // 20].std() < cut.std() / 100


@pytest.mark.parametrize("rate", [8000, 48000])
def test_the_filter_stops_hum_passes_speech_and_makes_no_click_of_an_offset(rate):
    def gain(hertz):
        tone = np.sin(2 * np.pi * hertz * np.arange(rate) / rate)
        return high_passed(tone, rate)[rate // 2 :].std() / tone.std()

    assert [gain(50), gain(200), gain(1000)] == pytest.approx([4**-4, 0.5**0.5, 1], abs=1e-4)
    assert np.abs(high_passed(np.full(400, 5000.0), rate)).max() < 1e-4
