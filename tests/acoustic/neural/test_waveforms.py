import numpy as np
import pytest

from pronlearn.research.network_training import waveforms
from pronlearn.research.network_training.alignments import Shard
from pronlearn.research.network_training.cuts import _cut_around, _isolation

HERTZ = 500, 1200, 2500  # of the three phones of a word
PHONE = 2400  # samples


@pytest.fixture
def shard(tmp_path):
    time = np.arange(PHONE) / 16000
    tones = [8000 * np.sin(2 * np.pi * hertz * time) for hertz in (0, *HERTZ, 0)]
    np.concatenate(tones).astype("<i2").tofile(tmp_path / "audio")
    rows = [(phone, at * PHONE, (at + 1) * PHONE) for at, phone in enumerate((0, 1, 2, 3, 0))]
    return Shard(tmp_path / "audio", np.array(rows), np.array([(1, 4, 0)]), np.array(["word"]))


@pytest.mark.parametrize("seed", range(40))
def test_each_phone_sounds_where_its_label_says_whatever_the_room_or_line(shard, seed):
    rng = np.random.default_rng(seed)
    cut = _cut_around(shard, 0, rng)
    samples = waveforms.sound_of(cut, rng)
    assert len(samples) == 480 * cut.outputs and np.isfinite(samples).all()
    frequencies = np.fft.rfftfreq(320, 1 / 16000)
    for phone, hertz in enumerate(HERTZ, 1):
        # Its own band is much louder just after its start than just before.
        start, band = (
            round(160 * cut.bounds[phone]),
            np.abs(np.log(frequencies / hertz + 1e-9)) < 0.2,
        )
        before, after = (
            np.abs(np.fft.rfft(np.pad(samples, 800)[800 + at :][:320] * np.hanning(320)))[
                band
            ].max()
            for at in (start - 640, start + 320)
        )
        assert after > 2 * before


def test_gsm_delays_nothing():
    samples = 8000 * np.sin(np.cumsum(np.linspace(0.2, 0.9, 4000)))
    coded = waveforms._through_gsm(samples)
    assert 0.9 < np.corrcoef(samples, coded)[0, 1] < 0.9999


def test_words_beside_a_pause_are_drawn_more_often(shard):
    three = shard._replace(words=np.array([(1, 2, 0), (2, 3, 0), (3, 4, 0)]))
    first, middle, last = _isolation(three)
    assert middle < first < last
