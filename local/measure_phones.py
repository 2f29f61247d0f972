"""A model's phone error rate on isolated words, and the shortfalls for its calibration.json.

Each recording gets a free decode under a phone trigram, which is set against the nearest true
pronunciation. Stress is ignored, IH counts as AH, and AO as AA.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.acoustic.loading import open_model
from pronlearn.base.cache import Cache
from pronlearn.base.executor import Executor
from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.utterances import load_utterances
from pronlearn.evaluation.table import Table
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.learning.bayes.tokens import GARBAGE, TRIGRAM_WEIGHT
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import Pronunciation, unstressed
from pronlearn.phonetics.sameness import phones_apart
from pronlearn.research.corpora.command import at_least, run_script

RESAMPLES = 2000


@dataclass(frozen=True)
class Decode:
    """A job: the errors, the phones said, and the truth's shortfall."""

    def __call__(self, scorer: Any, truths: Sequence[Pronunciation]) -> tuple[int, int, float]:
        word = scorer.word([dict.fromkeys(truths, 1.0)], 0, GARBAGE)
        heard = next(iter(word.free_decode(TRIGRAM_WEIGHT * load_language().trigram, 1)), ())
        said = min(truths, key=lambda phones: phones_apart(phones, heard))
        misfit = scorer.misfit(float(word.scores(truths).max()))
        return phones_apart(said, heard), len(said), scorer.model.calibration.shortfall(misfit)


def error_rate(errors: np.ndarray, phones: np.ndarray) -> str:
    """With an interval from resampling the recordings."""
    drawn = np.random.default_rng(0).integers(len(errors), size=(RESAMPLES, len(errors)))
    low, high = np.percentile(100 * errors[drawn].sum(1) / phones[drawn].sum(1), [2.5, 97.5])
    return f"{100 * errors.sum() / phones.sum():.1f} ({low:.1f} to {high:.1f})"


def measure(args: argparse.Namespace) -> None:
    model, rows = open_model(args.model), []
    with tempfile.TemporaryDirectory() as scratch:
        cache = Cache(args.cache or Path(scratch), Executor(args.nj))
        recogniser = HmmRecogniser([model], load_settings().search, cache)
        for data in args.data:
            truth = read_lexicon(data.absolute().parent / "truth.txt")
            heard = load_utterances(read_recordings(data).recordings, model, cache).utterances
            truths = [list(map(unstressed, truth[each.recording.text or ""])) for each in heard]
            answers = recogniser.map(Decode(), heard, truths, "Decoding")
            errors, phones, shortfalls = np.array([each for each in answers if each]).T
            usual, poor = (f"{each:.1f}" for each in np.percentile(shortfalls, [50, 95]))
            rows.append(
                [data, len(errors), int(phones.sum()), error_rate(errors, phones), usual, poor]
            )
    header = ["Data", "Recordings", "Phones", "Errors %", "Median shortfall", "95th percentile"]
    print(Table("phones", "With 95% intervals.", header, rows).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--data", type=Path, nargs="+", required=True, metavar="DIR", help="beside a truth.txt")
    add("--model", type=Path, metavar="MODEL", help="default: the shipped network")
    add("--cache", type=Path, metavar="DIR", help="such as a run's, to share its work")
    add("--nj", type=at_least(0), default=0, help="processes (default: one a core)")
    sys.exit(run_script(parser, measure))
