import pytest

from pronlearn.formats.audio import read_audio
from pronlearn.formats.recordings import read_recordings


@pytest.fixture(scope="session")
def calls(small_task):
    """Some of the task's recordings, each with its int16 samples and their rate."""
    recordings = read_recordings(small_task / "phase2").recordings[::3]
    sounds = [read_audio(each.audio) for each in recordings]
    return [(r, a.samples.astype("int16"), a.rate) for r, a in zip(recordings, sounds, strict=True)]
