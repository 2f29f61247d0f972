"""Count the default method's far edits and phone 5-grams.

The far edits are between CMUdict's words and their readings in other languages. One 5-gram is of
CMUdict's words, and the other of the transcripts in --speech.
"""

import argparse
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from pronlearn.acoustic.batches import spoken_words
from pronlearn.cli.parser import Parser
from pronlearn.cli.train import read_sentences
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.edit_model import Pair, train_edits
from pronlearn.phonetics.language import ORDER, SHIPPED_LANGUAGE, Language, ngram_of, unigram_of
from pronlearn.phonetics.origins import readings_by_origin
from pronlearn.phonetics.phones import ARPABET, Pronunciation, unstressed
from pronlearn.phonetics.prior import load_prior
from pronlearn.phonetics.sameness import loosely, phones_apart
from pronlearn.research.corpora.command import at_least, run_script

FAR_WORDS, FAR_PHONES = 6000, 3
RUN_LENGTHS = (1, 1, 1, 2, 2, 3)  # words that might stand in the place of one word of a name


def far_pairs(dictionary: dict[str, list[Pronunciation]], rng: random.Random) -> Iterator[Pair]:
    """Both ways round: either the entry or the name may be the foreign one."""
    words = rng.sample([word for word in dictionary if word.isalpha() and len(word) > 3], FAR_WORDS)
    for word, readings in readings_by_origin(words).items():
        said = dictionary[word][0]
        if far := [each for each, _ in readings if phones_apart(each, said) >= FAR_PHONES]:
            reading = rng.choice(far)
            yield from ((reading, said), (said, reading))


def runs_of_speech(
    paths: Sequence[Path], dictionary: dict[str, list[Pronunciation]], rng: random.Random
) -> Iterator[Pronunciation]:
    for recording in (each for path in paths for each in read_sentences(path)):
        words = spoken_words(recording)
        while words:
            length = rng.choice(RUN_LENGTHS)
            run, words = words[:length], words[length:]
            if all(word in dictionary for word in run):
                yield tuple(phone for word in run for phone in rng.choice(dictionary[word]))


def build(args: argparse.Namespace) -> None:
    rng = random.Random(0)
    everything = {word: list(map(unstressed, said)) for word, said in cmudict.entries().items()}
    lexicons = [read_lexicon(path) for path in args.leave_out]
    tested = {loosely(p) for lexicon in lexicons for entry in lexicon.values() for p in entry}
    dictionary = {
        word: said
        for word, said in everything.items()
        if "'" not in word and tested.isdisjoint(map(loosely, said))
    }
    words = sorted({phones for said in dictionary.values() for phones in said})
    pairs = list(far_pairs(dictionary, rng))
    runs = list(runs_of_speech(args.speech, everything, rng))
    tables = (
        train_edits(pairs, ARPABET),
        ngram_of(words, ARPABET, args.order),
        ngram_of(runs, ARPABET),
    )
    Language(ARPABET, load_prior(), *tables, unigram_of(words, ARPABET)).save(args.out)
    print(f"{args.out}: {len(pairs):,} far pairs, {len(words):,} words, {len(runs):,} runs")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--speech", type=Path, nargs="+", required=True, metavar="DIR", help="for its transcripts")
    add("--leave-out", type=Path, nargs="+", default=[], metavar="FILE", help="tests' truths")
    add("--order", type=at_least(2), default=ORDER, help="of the n-gram of words")
    add("--out", type=Path, default=SHIPPED_LANGUAGE, metavar="FILE")
    sys.exit(run_script(parser, build))
