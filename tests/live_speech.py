"""Synthetic calls at 8 kHz, for the tests of live turns."""

import io
import subprocess
from functools import cache

import numpy as np
import soundfile
import soxr

RATE = 8000
STAFF = """Name,Department,Ext,PIN
William Harris,Finance,101,7391
Jing Chen,Legal,102,7392
David Smith,Support,103,7393
David Smith,Engineering,104,7394
David Jones,Legal,105,7395
Margaret Pemberton,Support,106,7396
"""


@cache
def spoken(text, voice="rms"):
    """Without the silence around it."""
    command = ["flite", "-voice", voice, "-t", text, "-o", "/dev/stdout"]
    samples, rate = soundfile.read(io.BytesIO(subprocess.check_output(command)))
    loud = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 50)
    return soxr.resample(samples[loud[0] : loud[-1]], rate, RATE) * 16000


def hiss(seconds):
    return np.random.default_rng(0).normal(0, 20, round(seconds * RATE)).astype(np.int16)


def on_the_line(*parts):
    """A number is so many seconds of silence."""
    joined = np.concatenate([np.zeros(round(p * RATE)) if np.isscalar(p) else p for p in parts])
    return (joined + hiss(len(joined) / RATE)).astype(np.int16)
