"""Audio as the server stores and sends it."""

import io

import numpy as np
import soundfile

from pronlearn.base.errors import InputError
from pronlearn.formats.audio import Audio, resampled

LONGEST_SECONDS = 15
_RATE = 16000


def as_stored(audio: Audio) -> bytes:
    """A WAV file of our own making, so that nothing else in the upload is kept or served."""
    if audio.seconds > LONGEST_SECONDS:
        cause = f"the recording is longer than {LONGEST_SECONDS} s"
        raise InputError(cause, remedy="Say only the name.")
    return wav_of(resampled(audio, min(audio.rate, _RATE)))


def wav_of(audio: Audio) -> bytes:
    file = io.BytesIO()
    samples = np.rint(audio.samples).clip(-32768, 32767).astype(np.int16)
    soundfile.write(file, samples, audio.rate, format="WAV")
    return file.getvalue()
