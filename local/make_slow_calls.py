"""Make words cut from sentences sound like calls from home: slow, alone, in a noisy room.

The speech is stretched by sox. The noise is synthetic: hum, hiss, a knock or a clink near the
word, and a distant voice from another of the recordings.
"""

import argparse
import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import fftconvolve, lfilter

from pronlearn.cli.parser import Parser
from pronlearn.formats.audio import AudioSource, read_audio, resampled
from pronlearn.formats.recordings import Recording, read_recordings, write_data_dir
from pronlearn.research.corpora.command import run_script
from pronlearn.research.corpora.task import write_flac

RATE = 16000


def samples_of(recording: Recording) -> np.ndarray:
    samples = resampled(read_audio(recording.audio), RATE).samples
    return np.asarray(samples / samples.std())


def slowed(samples: np.ndarray, tempo: float) -> np.ndarray:
    wave = io.BytesIO()
    soundfile.write(wave, samples / 30, RATE, "FLOAT", format="WAV")
    command = f"sox -R -V1 -t wav - -t f32 - tempo -s {tempo:.2f}".split()
    done = subprocess.run(command, input=wave.getvalue(), capture_output=True, check=True)
    return 30 * np.frombuffer(done.stdout, np.float32)


def at_home(speech: np.ndarray, other: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    def level(low: float, high: float) -> float:
        return float(10 ** (rng.uniform(low, high) / 20))

    lead, tail = (rng.uniform(0.5, 1.0, 2) * RATE).astype(int)
    sound = np.pad(speech, (lead, tail))
    time = np.arange(len(sound)) / RATE
    gap = int(rng.uniform(0.1, 0.4) * RATE)
    at = rng.choice([lead - gap, lead + len(speech) + gap])
    ringing = np.sin(2 * np.pi * rng.uniform(150, 4000) * time) + rng.normal(size=len(time))
    sound[at:] += (level(-12, 3) * ringing * np.exp(-time / rng.uniform(0.005, 0.04)))[:-at]
    sound += level(-35, -25) * np.resize(np.pad(other, RATE // 3), len(sound))
    echoes = rng.normal(size=RATE // 2) * 1e-3 ** (time[: RATE // 2] / rng.uniform(0.2, 0.5))
    sound += level(-15, -5) * fftconvolve(sound, echoes / np.linalg.norm(echoes))[: len(sound)]
    hiss = lfilter([1], [1, -0.9], rng.normal(size=len(sound)))
    return np.asarray(
        sound + level(-30, -18) * (hiss / hiss.std() + np.sin(2 * np.pi * 120 * time))
    )


def main(args: argparse.Namespace) -> None:
    recordings, rng, made = read_recordings(args.data).recordings, np.random.default_rng(0), []
    (args.out / "audio").mkdir(parents=True)
    for number, recording in enumerate(recordings):
        speech = slowed(samples_of(recording), rng.uniform(0.55, 0.75))
        sound = at_home(speech, samples_of(recordings[rng.integers(len(recordings))]), rng)
        path = args.out / "audio" / f"{number}.flac"
        write_flac(path, (20000 * sound / np.abs(sound).max()).astype(np.int16), RATE)
        made.append(replace(recording, audio=AudioSource(path.absolute())))
    write_data_dir(args.out, made)


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a new data directory"
    )
    sys.exit(run_script(parser, main))
