"""What each min_confidence costs in NER, and how much that is not in the grammar it turns away.

  python local/rejection_curve.py --grammar names.txt --data phase1 --speech LibriSpeech/dev-clean

--strangers are recordings of other names. From the running speech of --speech, clips of one and two
seconds are cut.
"""

import argparse
import csv
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import pronlearn
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.formats.recordings import read_recordings, write_data_dir

THRESHOLDS = (0, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9)
CLIPS = 200


def best_names(args: argparse.Namespace, data: Path) -> list[tuple[bool, float, float]]:
    """Of each recording: whether its best name is right, the confidence, and the posterior."""
    files = {"grammar": args.grammar, "lexicon": args.lexicon, "model": args.model}
    with tempfile.TemporaryDirectory() as out:
        pronlearn.recognize(**files, data=data, out=out, settings=args.settings)
        rows = csv.DictReader(Path(out, "nbest.tsv").read_text().splitlines(), delimiter="\t")
    best = {row["recording"]: row for row in rows if row["rank"] == "1"}
    return [
        (row["name"] == each.text, float(row["confidence"]), float(row["posterior"]))
        if (row := best.get(each.id))
        else (False, -1, 0)
        for each in read_recordings(data).recordings
    ]


def cut_clips(speech: Path, scratch: Path) -> list[Path]:
    running = read_recordings(speech).recordings
    running = running[:: max(len(running) // CLIPS, 1)][:CLIPS]
    folders = {seconds: scratch / f"{seconds} s clips" for seconds in (1, 2)}
    for seconds, folder in folders.items():
        clips = [replace(r, audio=r.audio.cut(0.5, 0.5 + seconds), text=None) for r in running]
        write_data_dir(folder, clips)
    return list(folders.values())


def main() -> None:
    parser = Parser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="key=value")
    parser.add_argument("--grammar", type=Path, required=True)
    for flag in ("--data", "--strangers"):
        parser.add_argument(flag, type=Path, nargs="+", default=[])
    for flag in ("--speech", "--lexicon", "--model"):
        parser.add_argument(flag, type=Path)
    args = parser.parse_args()
    columns = {}
    for data in args.data:
        right, confidence, posterior = np.array(best_names(args, data)).T
        columns[f"NER: {data.name}"] = np.where(right, confidence, -1)
        print(f"{data}: mean posterior {posterior.mean():.2f}, accuracy {right.mean():.2f}")
    with tempfile.TemporaryDirectory() as scratch:
        clips = cut_clips(args.speech, Path(scratch)) if args.speech else []
        for data in (*args.strangers, *clips):
            columns[f"Refused: {data.name}"] = np.array(best_names(args, data))[:, 1]
    rows = [
        [f"{name} ({len(own)})", *(f"{100 * np.mean(own < each):.1f}" for each in THRESHOLDS)]
        for name, own in columns.items()
    ]
    header = ["min_confidence", *map(str, THRESHOLDS)]
    print(Table("rejection", "In per cent, of the counts in brackets.", header, rows).markdown())


if __name__ == "__main__":
    main()
