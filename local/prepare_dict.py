"""Write the unstressed Kaldi lexicon of some data directories' transcript words."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.cli.parser import Parser
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.recordings import read_recordings
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import split_words
from pronlearn.phonetics.phones import unstressed


def prepare_dict(data: Sequence[Path], out: Path, g2p_dir: Path | None) -> None:
    recordings = [each for path in data for each in read_recordings(path).recordings]
    words = {word for recording in recordings for word in split_words(recording.text or "")}
    pronouncer = Pronouncer(g2p_dir=g2p_dir)
    lexicon = {}
    sources: Counter[str] = Counter()
    for word in sorted(words):
        try:
            pronounced = pronouncer.pronounce(word)
        except UnpronounceableError as error:
            print(f"Left out: {error.problem.cause}", file=sys.stderr)
            continue
        lexicon[word] = dict.fromkeys(map(unstressed, pronounced.pronunciations), 1.0)
        sources[pronounced.source] += 1
    if not lexicon:
        raise InputError(
            "no transcript has a word to pronounce", data[0], remedy="Check its `text`."
        )
    write_lexicon(out, lexicon, "kaldi")
    counts = ", ".join(f"{source} {count:,}" for source, count in sources.most_common())
    print(f"{out}: {len(lexicon):,} of {len(words):,} words ({counts})")


def main(argv: Sequence[str] | None = None) -> None:
    parser = Parser(description=__doc__)
    parser.add_argument("--data", type=Path, action="append", required=True, metavar="KALDI_DIR")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    parser.add_argument(
        "--g2p", type=Path, metavar="DIR", help="from train_g2p.py (default: the shipped model)"
    )
    args = parser.parse_args(argv)
    try:
        prepare_dict(args.data, args.out, args.g2p)
    except (InputError, OSError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
