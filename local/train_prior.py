"""Learn the default method's prior from CMUdict, and print its accuracy on held-out words.

Its wrong entries are CMUdict's own variants of each other, and the mistakes of a spelling-to-sound
model on words that it was not trained on.
"""

from itertools import islice, permutations
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.evaluation.metrics import wilson_interval, with_interval
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.g2p.accuracy import split_cmudict
from pronlearn.phonetics.g2p.model import train
from pronlearn.phonetics.phones import ARPABET, VOWELS, Pronunciation, unstressed
from pronlearn.phonetics.prior import SHIPPED_PRIOR, load_prior, train_prior
from pronlearn.phonetics.stress import with_stress

SPELLING_WORDS, GUESSED_WORDS = 30_000, 40_000


def primary(phones: Pronunciation) -> list[int]:
    return [at for at, phone in enumerate(phones) if phone.endswith("1")]


def main() -> None:
    parser = Parser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED_PRIOR, metavar="FILE")
    out = parser.parse_args().out
    split, dictionary = split_cmudict(), cmudict.entries()
    words = iter(split.training.items())
    model = train([(word, each) for word, said in islice(words, SPELLING_WORDS) for each in said])
    pairs = [pair for said in split.training.values() for pair in permutations(said, 2)]
    variants = len(pairs)
    for word, said in islice(words, GUESSED_WORDS):
        pairs += [(guess, said[0]) for guess, _ in model.guesses(word, 1) if guess not in said]
    stressed = [each for word in split.training for each in dictionary[word]]
    train_prior(pairs, stressed, ARPABET).save(out)
    print(f"{out}: from {variants:,} pairs of variants and {len(pairs) - variants:,} wrong guesses")

    table = load_prior(out).stress
    tests = [dictionary[word][0] for word in split.test]
    tests = [each for each in tests if sum(phone in VOWELS for phone in unstressed(each)) > 1]
    right = sum(
        primary(with_stress(unstressed(each), (), table, ARPABET))[0] in primary(each)
        for each in tests
    )
    share = with_interval(100 * right / len(tests), wilson_interval(right, len(tests)))
    print(f"Primary stress from the phones alone: {share}% right, of {len(tests):,} held-out words")


if __name__ == "__main__":
    main()
