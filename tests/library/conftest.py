import shutil

import pytest
import soundfile

from pronlearn.corpora import channel, flite
from pronlearn.corpora.takes import Speaker, Take
from pronlearn.formats.audio import read_audio
from pronlearn.formats.recordings import read_recordings

SAID = {
    "laura": ("slt", "L AO1 R AH0", "W AO1 L SH"),
    "aoife-1": ("rms", "IY1 F AH0", "B ER1 N"),
    "aoife-2": ("slt", "IY1 F AH0", "B ER1 N"),
}


@pytest.fixture(scope="session")
def said(tmp_path_factory):
    """A folder with the synthetic recordings that the examples name."""
    if not shutil.which("flite"):
        pytest.skip("needs flite")
    folder = tmp_path_factory.mktemp("said")
    for file, (voice, *words) in SAID.items():
        speaker = Speaker(voice, voice, "", 1, 1, 1, snr_db=30, packet_loss=0, tilt=0)
        take = Take(file, file, tuple(tuple(word.split()) for word in words), 1, 0)
        [(samples, rate)] = flite.speak(speaker, [take])
        sound = channel.record(samples, rate, speaker, take.seed)
        soundfile.write(folder / f"{file}.wav", sound, channel.SAMPLE_RATE)
    return folder


@pytest.fixture(scope="session")
def calls(small_task):
    """Some of the task's recordings, each with its int16 samples and their rate."""
    recordings = read_recordings(small_task / "phase2").recordings[::3]
    sounds = [read_audio(each.audio) for each in recordings]
    return [(r, a.samples.astype("int16"), a.rate) for r, a in zip(recordings, sounds, strict=True)]
