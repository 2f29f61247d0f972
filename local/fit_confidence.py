"""Fit the constants of the confidence to several directories at once.

Each --task is a list of names, a lexicon or -, and recordings. A quarter of the names that are said
are taken off the list, so that their callers are strangers. Each directory also gets the calls of
--ordinary, which are words that ask for nobody.
"""

import argparse
import json
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.atomic import write_text
from pronlearn.cli.parser import Parser
from pronlearn.core.directory import Directory
from pronlearn.core.setup import Setup
from pronlearn.corpora.command import run_script
from pronlearn.decoding.confidence import SHIPPED_ODDS, Odds, load_odds
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.utterances import encode_alone
from pronlearn.formats.audio import read_audio
from pronlearn.formats.grammar import grammar_of
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.library.arguments import given_from
from pronlearn.settings import load_settings
from pronlearn.workflows.models import open_for_any_call

# The shares of a directory's calls that are assumed to be of each kind.
SHARES = {"listed": 0.75, "stranger": 0.125, "ordinary": 0.125}
TAKEN_OFF, MOST_ORDINARY = 0.25, 200


class Calls(NamedTuple):
    contests: np.ndarray  # as rows
    is_right: np.ndarray
    weights: np.ndarray  # they sum to 1


def calls_to(task: Sequence[str], ordinary: Sequence[Recording], model: Path | None) -> Calls:
    names, lexicon, *data = task
    recordings = [each for path in data for each in read_recordings(Path(path)).recordings]
    said = sorted({each.text for each in recordings if each.text})
    gone = set(random.Random(0).sample(said, round(TAKEN_OFF * len(said))))
    listed = [name for name in Path(names).read_text("utf-8").splitlines() if name not in gone]
    settings = load_settings()
    models = open_for_any_call(model, (), settings)
    pronouncer, beliefs = given_from(None if lexicon == "-" else lexicon, model, models, settings)
    setup = Setup.of(grammar_of(listed, settings), pronouncer, models, settings, beliefs)
    directory = Directory.of(setup)
    found = [*heard(directory, recordings, "stranger"), *heard(directory, ordinary, "ordinary")]
    kinds, contests, is_right = zip(*found, strict=True)
    weights = np.array([SHARES[kind] / kinds.count(kind) for kind in kinds])
    return Calls(np.array(contests), np.array(is_right), weights / weights.sum())


def heard(
    directory: Directory, recordings: Sequence[Recording], unlisted_kind: str
) -> Iterator[tuple[str, list[float], bool]]:
    lang, model = directory.setup.lang, directory.setup.models.main
    for recording in recordings:
        speech = find_speech(read_audio(recording.audio))
        encoded = encode_alone(model, speech) if speech else None
        if encoded is None or not (found := directory.ranker.contest(HmmScorer(model, encoded, 0))):
            continue
        (ranking, contest), meant = found, lang.meant_by(recording.text or "")
        # Names that sound exactly alike count as one.
        best = [s for s, score in zip(*ranking[:2], strict=True) if score == ranking.scores[0]]
        is_right = not set(best).isdisjoint(meant)
        yield "listed" if meant else unlisted_kind, contest.as_row(), is_right


def log_loss(calls: Calls, odds: Odds) -> float:
    against = odds.against(calls.contests)
    return float(calls.weights @ np.logaddexp(0, np.where(calls.is_right, against, -against)))


def build(args: argparse.Namespace) -> None:
    ordinary = read_recordings(args.ordinary).recordings
    ordinary = random.Random(0).sample(ordinary, min(len(ordinary), MOST_ORDINARY))
    tasks = [calls_to(task, ordinary, args.model) for task in args.task]
    before = load_odds()
    found = minimize(lambda values: sum(log_loss(own, Odds(*values)) for own in tasks), before)
    after = Odds(*found.x.round(2).tolist())
    for task, own in zip(args.task, tasks, strict=True):
        losses = f"{log_loss(own, before):.3f} to {log_loss(own, after):.3f}"
        print(f"{task[0]}: {len(own.weights):,} calls, log loss from {losses}")
    write_text(args.out, json.dumps(after._asdict(), indent=1) + "\n")
    print(f"{args.out}: {after}")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--task", nargs="+", action="append", required=True, metavar="PATH", help="may be repeated")
    add("--ordinary", type=Path, required=True, metavar="DIR", help="recordings of ordinary words")
    add("--model", type=Path, metavar="MODEL", help="default: the shipped network")
    add("--out", type=Path, default=SHIPPED_ODDS, metavar="FILE")
    sys.exit(run_script(parser, build))
