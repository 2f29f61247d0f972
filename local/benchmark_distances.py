"""Time and memory of the whole G×G name distance matrix, on one core."""

import resource
import time
from pathlib import Path

from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.cli.parser import Parser
from pronlearn.core.lang import prepare_lang
from pronlearn.formats.grammar import read_grammar
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.distance import NameSpace
from pronlearn.phonetics.phones import unstressed
from pronlearn.settings import load_settings


def main() -> None:
    parser = Parser(description=__doc__)
    parser.add_argument("--grammar", type=Path, required=True)
    lang = prepare_lang(read_grammar(parser.parse_args().grammar), Pronouncer(), unstressed)
    names, confusion = lang.names, load_confusion(shipped_gmm(telephone=False))
    readings = [list(names.readings(each, lang.lexicon)) for each in range(len(names.sentences))]
    start = time.process_time()
    matrix = NameSpace(readings, confusion.combined, load_settings().indel_cost).matrix(readings)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{matrix.shape}: {time.process_time() - start:.1f} s of CPU, {megabytes:.0f} MB peak")


if __name__ == "__main__":
    main()
