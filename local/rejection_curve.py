"""What each min_confidence costs in NER, and how much that is not a name it turns away.

  python local/rejection_curve.py --grammar names.txt --data phase1 --speech LibriSpeech/dev-clean

--speech is a folder of running speech, from which clips of one and two seconds are cut.
"""

import argparse
import csv
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import pronlearn
from pronlearn.evaluation.table import Table
from pronlearn.formats.recordings import read_recordings, write_data_dir

THRESHOLDS = (0, 0.1, 0.25, 0.5, 0.75, 0.9)
CLIPS = 200


def best_names(
    args: argparse.Namespace, data: Path, out: Path
) -> dict[str, tuple[str, float, float]]:
    files = {"grammar": args.grammar, "lexicon": args.lexicon, "model": args.model}
    pronlearn.recognize(**files, data=data, out=out)
    rows = csv.DictReader((out / "nbest.tsv").read_text().splitlines(), delimiter="\t")
    return {
        row["recording"]: (row["name"], float(row["confidence"]), float(row["posterior"]))
        for row in rows
        if row["rank"] == "1"
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--grammar", "--data", "--speech"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--lexicon", type=Path)
    parser.add_argument("--model", type=Path)
    args = parser.parse_args()
    spoken = read_recordings(args.data).recordings
    running = read_recordings(args.speech).recordings
    running = running[:: max(len(running) // CLIPS, 1)][:CLIPS]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        heard = best_names(args, args.data, scratch)
        columns = [[heard[r.id][1] if heard.get(r.id, [None])[0] == r.text else -1 for r in spoken]]
        right = np.mean([heard[r.id][0] == r.text for r in spoken if r.id in heard])
        expected = np.mean([posterior for _, _, posterior in heard.values()])
        for seconds in (1, 2):
            clips = [
                replace(r, audio=replace(r.audio, start=0.5, end=0.5 + seconds), text=None)
                for r in running
            ]
            write_data_dir(scratch / "clips", clips)
            heard = best_names(args, scratch / "clips", scratch)
            columns.append([heard[r.id][1] if r.id in heard else -1 for r in clips])
    rows = [
        [threshold, *(f"{100 * np.mean(np.array(each) < threshold):.1f}" for each in columns)]
        for threshold in THRESHOLDS
    ]
    header = ["min_confidence", f"NER ({len(spoken)})"]
    header += [f"{seconds} s clips refused ({len(running)})" for seconds in (1, 2)]
    print(Table("rejection", "In per cent, of the counts in brackets.", header, rows).markdown())
    print(f"The best name has a mean posterior of {expected:.2f}, and is right in {right:.2f}.")


if __name__ == "__main__":
    main()
