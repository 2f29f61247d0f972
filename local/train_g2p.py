"""Train the spelling-to-sound model on CMUdict, and print its accuracy on held-out words."""

import argparse
import sys
from pathlib import Path

from scipy.stats import binomtest

from pronlearn.cli.parser import Parser
from pronlearn.phonetics.g2p.accuracy import count_right, split_cmudict
from pronlearn.phonetics.g2p.model import FILE_NAME, load, train
from pronlearn.research.corpora.command import run_script


def main(args: argparse.Namespace) -> None:
    split = split_cmudict()
    if args.development:
        words, held_out, label = split.training, split.development, "development"
    else:
        words, held_out, label = split.training | split.development, split.test, "test"
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        train([(word, phones) for word in words for phones in words[word]]).save(args.out)
    except OSError as error:
        parser.exit(2, f"{parser.prog}: {error.filename}: {error.strerror}\n")
    print(f"Trained on {len(words):,} words: {args.out / FILE_NAME}", file=sys.stderr)

    model = load(args.out)
    for n in (1, 5):
        right = count_right(model, held_out, n)
        low, high = binomtest(right, len(held_out)).proportion_ci(method="wilson")
        print(
            f"{n}-best: {right:,} of {len(held_out):,} held-out {label} words exactly right, "
            f"{right / len(held_out):.1%} (95% interval {low:.1%} to {high:.1%})"
        )


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=f"for {FILE_NAME}")
    parser.add_argument(
        "--development",
        action="store_true",
        help="for tuning: hold out the development words too, and score those, not the test words",
    )
    sys.exit(run_script(parser, main))
