"""Live calls to `pronlearn serve --vosk-port`, sent in real time as Asterisk sends them.

  python local/benchmark_live.py --grammar names.txt --data phase2 --at-once 100

Each call is a recording through a landline, with a second of the line's hiss before it and more
after. Its speech ends with its last sound within 30 dB of its loudest.
"""

import argparse
import asyncio
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from websockets.asyncio.client import connect

from pronlearn.base.errors import InputError
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.truthfulness import share
from pronlearn.formats.audio import read_audio
from pronlearn.formats.audio_line import through_landline
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.research.corpora.command import at_least, run_script

RATE, BLOCK = 8000, 1600


class Call(NamedTuple):
    samples: np.ndarray
    end: float  # of the speech, in seconds
    name: str


class Outcome(NamedTuple):
    delay: float
    is_cut_short: bool
    is_right: bool


def call_of(recording: Recording, rng: np.random.Generator) -> Call:
    speech = through_landline(read_audio(recording.audio)).samples
    samples = np.pad(
        speech * 12000 / np.abs(speech).max(), (RATE + int(rng.integers(BLOCK)), 3 * RATE)
    )
    power = np.square(samples[: len(samples) // 80 * 80]).reshape(-1, 80).mean(axis=1)
    end = (np.flatnonzero(power > power.max() / 1000)[-1] + 1) / 100
    return Call(
        (samples + rng.normal(0, 20, len(samples))).astype("<i2"), end, recording.text or ""
    )


async def line(url: str, calls: Iterator[Call], outcomes: list[Outcome]) -> None:
    await asyncio.sleep(random.uniform(0, 3))
    for call in calls:
        async with connect(url, compression=None, proxy=None) as socket:
            start, reply, sent = time.monotonic(), dict[str, object](), 0
            while not reply.get("text") and sent < len(call.samples):
                sent += BLOCK
                await asyncio.sleep(start + sent / RATE - time.monotonic())
                await socket.send(call.samples[sent - BLOCK : sent].tobytes())
                reply = json.loads(await socket.recv())
            delay = time.monotonic() - start - call.end
        outcomes.append(Outcome(delay, sent / RATE < call.end, reply.get("text") == call.name))


async def all_lines(url: str, calls: list[Call], count: int) -> list[Outcome]:
    waiting, outcomes = iter(calls), list[Outcome]()
    await asyncio.gather(*(line(url, waiting, outcomes) for _ in range(count)))
    return outcomes


def main(args: argparse.Namespace) -> None:
    rng = np.random.default_rng(0)
    calls = [call_of(each, rng) for each in read_recordings(args.data).recordings] * args.repeats
    with tempfile.TemporaryDirectory() as out:
        flags = ["--grammar", args.grammar, "--out", out, "--port", "0", "--vosk-port", "0"]
        flags += ["--lexicon", args.lexicon] if args.lexicon else []
        command = [sys.executable, "-m", "pronlearn", "serve", *flags, *args.settings]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                if not (
                    url := next((each.split()[-1] for each in server.stdout if "ws://" in each), "")
                ):
                    raise InputError("the server did not start")
                outcomes = asyncio.run(all_lines(url, calls, args.at_once))
            finally:
                server.terminate()
    delays, cut_short, right = zip(*outcomes, strict=True)
    median, high = np.percentile(delays, [50, 95])
    print(
        f"From the end of speech to the answer: median {median:.2f} s, 95th percentile {high:.2f} s"
    )
    print(
        f"Cut short, %: {share(sum(cut_short), len(calls))}. Right: {share(sum(right), len(calls))}"
    )


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--grammar", type=Path, required=True, metavar="FILE")
    add("--data", type=Path, required=True, metavar="DIR")
    add("--lexicon", type=Path, metavar="PATH")
    add("--at-once", type=at_least(1), default=100, metavar="N")
    add("--repeats", type=at_least(1), default=1, metavar="N")
    add("settings", nargs="*", metavar="key=value")
    sys.exit(run_script(parser, main))
