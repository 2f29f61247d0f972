"""Print the pronunciations of each word of some names, and where they come from.

  pronlearn pronounce "Dr. José O'Brien-Okonkwo III" --nbest 3

Each line has a word, its source and its phones, with tabs between them. A word that was guessed
from its spelling also has lines with the source `alternative`, which end with their weight. The
setting alternatives.allowed=false leaves those out. The guesses that --nbest adds have the source
`guess`, and end with their probability.
"""

import argparse
import os
import sys
from pathlib import Path

from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.base.settings import load_settings
from pronlearn.phonetics.baseline import UnpronounceableError
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET
from pronlearn.workflows.given import read_given

MAX_GUESSES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="+", metavar="NAME", help="a name of one or more words")
    parser.add_argument(
        "--lexicon", type=Path, metavar="PATH", help="a run, or your own dictionary"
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
    overrides = [each for each in args.names if each.startswith("alternatives.")]
    names = [each for each in args.names if each not in overrides]
    pronouncer, beliefs = read_given(args.lexicon, ARPABET, load_settings(*overrides).alternatives)
    status, words = 0, []
    if sys.getfilesystemencoding() == "ascii":  # a bare locale, whose terminal still sends UTF-8
        names = [os.fsencode(name).decode(errors="surrogateescape") for name in names]
    # A name with no word is kept whole, so that it is refused and not passed over.
    for word in (word for name in names for word in pronouncer.words_of(name) or (name,)):
        try:
            words.append((word, pronouncer.pronounce(word)))
        except UnpronounceableError as error:
            log.error("pronlearn: %s", error)
            status = 2
    entries = {word_key(word): pronounced.pronunciations for word, pronounced in words}
    believed = beliefs.added_to(entries, pronouncer, lambda word, phones: phones)
    for word, pronounced in words:
        for phones, weight in believed[word_key(word)].items():
            if phones in pronounced.pronunciations:
                print(word, pronounced.source, " ".join(phones), sep="\t")
            else:
                print(word, "alternative", " ".join(phones), f"{weight:.4f}", sep="\t")
        for phones, probability in pronouncer.guesses(word, args.nbest):
            print(word, "guess", " ".join(phones), f"{probability:.3f}", sep="\t")
    return status
