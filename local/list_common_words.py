"""List the ordinary words that compete with a directory's names, the commonest first."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from pronlearn.acoustic.batches import spoken_words
from pronlearn.base.atomic import write_text
from pronlearn.cli.parser import Parser
from pronlearn.cli.train import read_sentences
from pronlearn.decoding.rivals import SHIPPED_WORDS
from pronlearn.phonetics import cmudict
from pronlearn.research.corpora.command import at_least, run_script

# Callers say these, and books seldom do.
ON_THE_PHONE = """operator reception receptionist representative agent directory extension voicemail
sales support billing accounts menu cancel repeat pardon sorry goodbye bye nope hey""".split()  # noqa: SIM905


def build(args: argparse.Namespace) -> None:
    sentences = (each for path in args.speech for each in read_sentences(path))
    counts = Counter(word for sentence in sentences for word in spoken_words(sentence))
    by_count = sorted(counts, key=lambda word: (-counts[word], word))
    known = list(
        filter(cmudict.look_up, dict.fromkeys([*by_count[:1000], *ON_THE_PHONE, *by_count]))
    )[: args.words]
    write_text(args.out, "".join(f"{word}\n" for word in known))
    print(f"{args.out}: {len(known):,} words")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--speech", type=Path, nargs="+", required=True, metavar="DIR", help="for its transcripts")
    add("--words", type=at_least(1), default=8000, help="default: %(default)s")
    add("--out", type=Path, default=SHIPPED_WORDS, metavar="FILE")
    sys.exit(run_script(parser, build))
