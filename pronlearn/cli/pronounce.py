"""Print the pronunciations of each word of some names, and where they come from.

  pronlearn pronounce "Dr. José O'Brien-Okonkwo III" --nbest 3

Each line has a word, its source and its phones, with tabs between them. The guesses that --nbest
adds have the source `guess` and end with their probability.
"""

import argparse
import os
import sys
from pathlib import Path

from pronlearn.console import log
from pronlearn.errors import InputError
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError

MAX_GUESSES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="+", metavar="NAME", help="a name of one or more words")
    parser.add_argument(
        "--lexicon", type=Path, metavar="FILE", help="your own dictionary, consulted first"
    )
    parser.add_argument(
        "--nbest",
        type=int,
        default=0,
        metavar="N",
        help="also print the spelling model's N best guesses",
    )


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.nbest <= MAX_GUESSES:
        raise InputError(f"--nbest must be from 0 to {MAX_GUESSES}, not {args.nbest}")
    pronouncer = _pronouncer(args.lexicon)
    status = 0
    names = args.names
    if sys.getfilesystemencoding() == "ascii":  # a bare locale, whose terminal still sends UTF-8
        names = [os.fsencode(name).decode(errors="surrogateescape") for name in names]
    # A name with no word is kept whole, so that it is refused and not passed over.
    for word in (word for name in names for word in pronouncer.words_of(name) or (name,)):
        try:
            pronounced = pronouncer.pronounce(word)
        except UnpronounceableError as error:
            log.error("pronlearn: %s", error)
            status = 2
            continue
        for phones in pronounced.pronunciations:
            print(word, pronounced.source, " ".join(phones), sep="\t")
        for phones, probability in pronouncer.guesses(word, args.nbest):
            print(word, "guess", " ".join(phones), f"{probability:.3f}", sep="\t")
    return status


def _pronouncer(lexicon: Path | None) -> Pronouncer:
    if lexicon is None:
        return Pronouncer()
    from pronlearn.formats.lexicon import read_lexicon

    return Pronouncer(read_lexicon(lexicon))
