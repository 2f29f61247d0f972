"""A loaded Recognizer beside its peers, a call at a time, on one core. Linux only.

python local/benchmark_calls.py --grammar names.txt --lexicon lexicon.txt --data phase2 --sphinx
"""

import argparse
import os
import resource
import sys
import time
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from pronlearn import Recognizer
from pronlearn.base.errors import import_extra
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import share
from pronlearn.formats.audio import read_audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.command import at_least, run_script

TURN = 50  # calls; the recognisers take turns, so that all feel the same load on the machine
NEW_NAMES = ("Aoife Byrne", "Chidi Okonkwo", "Mary Smith", "Wei Zhang", "Priya Venkataraman")

Recognise = Callable[[np.ndarray, int], str | None]


class Call(NamedTuple):
    samples: np.ndarray  # int16
    rate: int
    name: str


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """With the milliseconds of CPU time."""
    start = time.process_time()
    return function(*arguments), 1000 * (time.process_time() - start)


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def peers(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Recognise]:
    found: dict[str, Recognise] = {}
    given = read_lexicon(args.lexicon) if args.lexicon else {}
    pronouncer = Pronouncer(given)
    if args.sphinx:
        import_extra("pocketsphinx", "--sphinx", "benchmark")
        from sphinx_decode import loaded

        words = {word for name in names for word in name.split()}
        lexicon = {word: pronouncer.pronounce(word).pronunciations for word in words}
        found["PocketSphinx"] = loaded(names, lexicon)
    if args.whisper:
        for module in ("torch", "transformers", "rapidfuzz"):
            import_extra(module, "--whisper", "benchmark")
        from whisper_decode import NearestName, Whisper

        whisper, nearest = Whisper(args.whisper), NearestName(names, pronouncer)
        found[args.whisper] = lambda samples, rate: nearest(whisper(samples, rate))
    return found


def race(recognisers: dict[str, Recognise], calls: Sequence[Call]) -> Table:
    times: dict[str, list[float]] = {label: [] for label in recognisers}
    errors = dict.fromkeys(recognisers, 0)
    for start in range(0, len(calls), TURN):
        for label, recognise in recognisers.items():
            for samples, rate, name in calls[start : start + TURN]:
                heard, milliseconds = timed(recognise, samples, rate)
                times[label].append(milliseconds)
                errors[label] += (heard or "").lower() != name.lower()
    rows = []
    for label, own in times.items():
        figures = np.mean(own), *np.percentile(own, [50, 99]), sum(own) / sum(times["pronlearn"])
        rows.append(
            [label, *(f"{each:,.1f}" for each in figures), share(errors[label], len(calls))]
        )
    header = ["Recogniser", "Mean ms", "Median", "99th percentile", "Time / pronlearn's", "NER %"]
    return Table("calls", f"CPU time of a call, over {len(calls):,} recordings.", header, rows)


def benchmark(args: argparse.Namespace) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-1:])
    threadpool_limits(1)
    calls = []
    for recording in (each for path in args.data for each in read_recordings(path).recordings):
        audio = read_audio(recording.audio)
        samples = audio.samples.clip(-32768, 32767).astype(np.int16)
        calls.append(Call(samples, audio.rate, recording.text or ""))

    def load() -> Recognizer:
        # The peers never answer "no match". The confidence is computed all the same.
        models = {"model": args.model, "second_opinion": args.second_opinion or ()}
        return Recognizer(
            args.grammar, lexicon=args.lexicon, settings=["min_confidence=0"], **models
        )

    recognizer, first_load = timed(load)
    sizes = {}
    for number, call in enumerate(islice(cycle(calls), args.calls), 1):
        recognizer.recognize(call.samples, call.rate)
        if number in (100, args.calls):
            sizes[number] = resident_megabytes()
    print("Memory:", ", ".join(f"{size:.0f} MB after {n:,} calls" for n, size in sizes.items()))
    print(f"At most: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    spare, later_load = timed(load)
    print(f"Loading {len(spare.names):,} names: {first_load:.0f} ms, and {later_load:.0f} ms again")
    print("Adding a name:", *(f"{timed(spare.add_name, name)[1]:.1f}" for name in NEW_NAMES), "ms")
    ours: Recognise = lambda samples, rate: recognizer.recognize(samples, rate).name  # noqa: E731
    print(race({"pronlearn": ours} | peers(args, recognizer.names), calls).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--grammar", type=Path, required=True, metavar="FILE", help="a list of names")
    add("--lexicon", type=Path, metavar="FILE")
    add("--data", type=Path, required=True, nargs="+", metavar="DIR", help="pooled")
    add("--model", metavar="MODEL", help="pronlearn's (default: neural)")
    add("--second-opinion", metavar="MODEL")
    add("--sphinx", action="store_true", help="also run PocketSphinx")
    add("--whisper", metavar="MODEL", help="also run one such as openai/whisper-base")
    add("--calls", type=at_least(100), default=10_000, help="over which memory is watched")
    sys.exit(run_script(parser, benchmark))
