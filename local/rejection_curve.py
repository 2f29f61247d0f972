"""What each min_confidence costs in NER, and how much that is not in the grammar it turns away.

  python local/rejection_curve.py --grammar names.txt --data phase1 --speech LibriSpeech/dev-clean

--strangers are recordings of other names, as are those of --data whose name is not listed. From the
running speech of --speech, clips of one and two seconds are cut.
"""

import argparse
import csv
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pronlearn
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.recordings import read_recordings, write_data_dir
from pronlearn.research.corpora.command import run_script

THRESHOLDS = (0, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9)
BANDS = (0, 0.25, 0.5, 0.75, 0.9, 1.001)  # of confidence
CLIPS = 200


class Call(NamedTuple):
    is_listed: bool
    is_right: bool  # its best name
    confidence: float  # -1 without speech
    posterior: float


def best_names(args: argparse.Namespace, data: Path) -> list[Call]:
    files = {"grammar": args.grammar, "lexicon": args.lexicon, "model": args.model}
    with tempfile.TemporaryDirectory() as out:
        pronlearn.recognize(**files, data=data, out=out, settings=args.settings)
        rows = csv.DictReader(Path(out, "nbest.tsv").read_text().splitlines(), delimiter="\t")
    best = {row["recording"]: row for row in rows if row["rank"] == "1"}
    listed = {sentence.entry for sentence in read_grammar(args.grammar).sentences}
    calls = []
    for each in read_recordings(data).recordings:
        row = best.get(each.id, {"name": None, "confidence": -1, "posterior": 0})
        figures = float(row["confidence"]), float(row["posterior"])
        calls.append(Call(each.text in listed, row["name"] == each.text, *figures))
    return calls


def row_of(title: str, confidences: Sequence[float], total: int) -> list[str]:
    """How many of these are put through at each threshold."""
    passed = [sum(each >= least for each in confidences) for least in THRESHOLDS]
    return [title, f"{total:,}", *(f"{each:,}" for each in passed)]


def calibration(calls: Sequence[Call]) -> Table:
    rows = []
    for low, high in pairwise(BANDS):
        if band := [each.is_right for each in calls if low <= each.confidence < high]:
            rows.append([f"{low:g} to {min(high, 1):g}", len(band), sum(band)])
    return Table("calibration", "All the calls together.", ["Confidence", "Calls", "Right"], rows)


def cut_clips(speech: Path, scratch: Path) -> list[Path]:
    running = read_recordings(speech).recordings
    running = running[:: max(len(running) // CLIPS, 1)][:CLIPS]
    folders = {seconds: scratch / f"{seconds} s clips" for seconds in (1, 2)}
    for seconds, folder in folders.items():
        clips = [replace(r, audio=r.audio.cut(0.5, 0.5 + seconds), text=None) for r in running]
        write_data_dir(folder, clips)
    return list(folders.values())


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        clips = cut_clips(args.speech, Path(scratch)) if args.speech else []
        heard = {data: best_names(args, data) for data in (*args.data, *args.strangers, *clips)}
    rows = []
    for data, calls in heard.items():
        listed = [each for each in calls if each.is_listed and data in args.data]
        if listed:
            _, right, _, posterior = np.mean(listed, axis=0)
            print(f"{data}: mean posterior {posterior:.2f}, accuracy {right:.2f}")
            for title, is_right in (("the right name", True), ("a wrong name", False)):
                own = [each.confidence for each in listed if each.is_right == is_right]
                rows.append(row_of(f"{data.name}: {title}", own, len(listed)))
        if others := [c.confidence for c in calls if not (c.is_listed and data in args.data)]:
            rows.append(row_of(f"{data.name}: not listed", others, len(others)))
    header = ["Put through, by min_confidence", "Calls", *map(str, THRESHOLDS)]
    print(Table("rejection", "Counts.", header, rows).markdown())
    print(calibration([each for calls in heard.values() for each in calls]).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="key=value")
    parser.add_argument("--grammar", type=Path, required=True)
    for flag in ("--data", "--strangers"):
        parser.add_argument(flag, type=Path, nargs="+", default=[])
    for flag in ("--speech", "--lexicon", "--model"):
        parser.add_argument(flag, type=Path)
    sys.exit(run_script(parser, main))
