"""A run's entries against the truth: on each half of the words, and by the probability given.

  python local/score_truth.py --run exp/names --truth truth.txt

The defaults were tuned on the first half of wrong-entries: every other word, alphabetically.
"""

import argparse
import csv
from pathlib import Path

from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import HEADER, share, truthfulness
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.sameness import loosely

BANDS = ((0.0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", type=Path, required=True, metavar="DIR")
    parser.add_argument("--truth", type=Path, required=True, metavar="FILE")
    args = parser.parse_args()
    paths = args.truth, args.run / "baseline.txt", args.run / "lexicon.txt"
    truth, baseline, learned = (keyed(read_lexicon(path)) for path in paths)
    words = sorted(truth.keys() & baseline.keys())
    parts = {"all": words, "first half": words[::2], "second half": words[1::2]}
    rows = [
        [name, *truthfulness(truth, baseline, learned, own).cells()] for name, own in parts.items()
    ]
    print(Table("halves", "In per cent, with 95% intervals.", ["Words", *HEADER], rows).markdown())

    lines = (args.run / "changes.tsv").read_text("utf-8-sig").splitlines()
    judged = []
    for row in csv.DictReader((each for each in lines if each[0] != "#"), delimiter="\t"):
        word, sound = word_key(row["word"]), loosely(tuple(row["pronunciation"].split()))
        if row["probability"] and word in truth and sound not in map(loosely, baseline[word]):
            judged.append((float(row["probability"]), sound in map(loosely, truth[word])))
    rows = []
    for low, high in BANDS:
        if own := [is_true for probability, is_true in judged if low <= probability < high]:
            rows.append([f"{low:g} to {min(high, 1):g}", share(sum(own), len(own))])
    print(
        Table(
            "calibration", "Variants, withheld ones too.", ["Probability", "True"], rows
        ).markdown()
    )


if __name__ == "__main__":
    main()
