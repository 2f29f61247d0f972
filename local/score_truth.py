"""A run's entries against the truth: on each half of the words, and by the probability given.

  python local/score_truth.py --run exp/names --truth truth.txt

The defaults were fitted on the first half of each task: every other word, alphabetically. An entry
is near if it is one to three phones from the truth, and far if it is more.
"""

import argparse
import csv
import sys
from collections.abc import Sequence
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import phones_off, share, truthfulness
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora.command import run_script

BANDS = ((0.0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01))
HEADER = ("Words", "Near mended", "Far mended", "True", "Left alone", "Additions 3 phones off")
FAR_ENTRY, FAR_ADDITION = 4, 3  # phones from the truth


def cells(truth: Lexicon, baseline: Lexicon, learned: Lexicon, words: Sequence[str]) -> list[str]:
    far_words = {word for word in words if phones_off(baseline[word], truth[word]) >= FAR_ENTRY}
    whole, near, far = (
        truthfulness(truth, baseline, learned, own)
        for own in (words, set(words) - far_words, far_words)
    )
    far_additions = sum(
        phones_off([sound], truth[word]) >= FAR_ADDITION
        for word in words
        for sound in set(map(loosely, learned[word])) - set(map(loosely, baseline[word]))
    )
    return [
        share(near.mended, near.wrong_entries),
        share(far.mended, far.wrong_entries),
        share(whole.true, whole.additions),
        share(whole.left_alone, whole.right_entries),
        share(far_additions, whole.additions),
    ]


def main(args: argparse.Namespace) -> None:
    paths = args.truth, args.run / "baseline.txt", args.run / "lexicon.txt"
    truth, baseline, learned = (keyed(read_lexicon(path)) for path in paths)
    words = sorted(truth.keys() & baseline.keys())
    parts = {"all": words, "first half": words[::2], "second half": words[1::2]}
    rows = [[name, *cells(truth, baseline, learned, own)] for name, own in parts.items()]
    caption = "All the truth's words, recorded or not. In per cent, with 95% intervals."
    print(Table("halves", caption, HEADER, rows).markdown())

    others = baseline.keys() - truth.keys()
    added = sum(len(learned[word].keys() - baseline[word].keys()) for word in others)
    print(f"Additions to other words: {added}\n")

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
            "calibration",
            "Variants, withheld and doubtful ones too.",
            ["Probability", "True"],
            rows,
        ).markdown()
    )


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("--run", type=Path, required=True, metavar="DIR")
    parser.add_argument("--truth", type=Path, required=True, metavar="FILE")
    sys.exit(run_script(parser, main))
