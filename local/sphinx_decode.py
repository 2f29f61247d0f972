"""Recognise a Kaldi data directory with PocketSphinx and its own model, on a flat grammar.

  python local/sphinx_decode.py --grammar names.txt --data phase2 --lexicon exp/names/lexicon.txt

With --baseline, a second lexicon is decoded too, and the two are compared. It also supplies the
words that --lexicon lacks, as a truth.txt does.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soxr
from pocketsphinx import Decoder

from pronlearn.cli.parser import Parser
from pronlearn.evaluation.metrics import compare, wilson_interval, with_interval
from pronlearn.formats.audio import read_audio
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.lexicon import read_lexicon, write_lexicon
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.phonetics.phones import Lexicon
from pronlearn.research.corpora.command import run_script

RATE = 16000
# Its default beams lose many names in a grammar this large.
SEARCH = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60, "bestpath": False}


def loaded(names: Sequence[str], lexicon: Lexicon) -> Callable[[np.ndarray, int], str | None]:
    """From samples on the int16 scale, and their rate, to the name heard."""
    with tempfile.TemporaryDirectory() as scratch:
        dictionary = Path(scratch) / "names.dict"
        write_lexicon(dictionary, lexicon, "sphinx")
        decoder = Decoder(dict=str(dictionary), lm=None, samprate=RATE, loglevel="FATAL", **SEARCH)
    transitions, states = [], 2
    for name in names:
        words = name.split()
        path = [0, *range(states, states + len(words) - 1), 1]
        states += len(words) - 1
        transitions += [
            (a, b, 1.0, word) for a, b, word in zip(path, path[1:], words, strict=False)
        ]
    decoder.add_fsg("names", decoder.create_fsg("names", 0, 1, transitions))
    decoder.activate_search("names")

    def recognise(samples: np.ndarray, rate: int) -> str | None:
        wave = samples if rate == RATE else soxr.resample(samples.astype(np.float32), rate, RATE)
        decoder.start_utt()
        decoder.process_raw(wave.clip(-32768, 32767).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        heard = decoder.hyp()
        return heard and heard.hypstr

    return recognise


def mistakes(
    names: Sequence[str], lexicons: Sequence[Path], recordings: Sequence[Recording]
) -> np.ndarray:
    """Each word is as the last of the lexicons that has it says."""
    lexicon = {word: entry for path in lexicons for word, entry in read_lexicon(path).items()}
    if missing := {word for name in names for word in name.split()} - set(lexicon):
        raise SystemExit(f"{lexicons[-1]} lacks {len(missing)} words, such as {min(missing)}")
    recognise, wrong = loaded(names, lexicon), []
    for recording in recordings:
        audio = read_audio(recording.audio)
        heard = recognise(audio.samples, audio.rate)
        wrong.append(heard is None or heard.lower() != (recording.text or "").lower())
    return np.array(wrong)


def main(args: argparse.Namespace) -> None:
    names = [sentence.text for sentence in read_grammar(args.grammar).sentences]
    recordings = read_recordings(args.data).recordings
    after = mistakes(names, [path for path in (args.baseline, args.lexicon) if path], recordings)
    interval = wilson_interval(int(after.sum()), len(after))
    print(
        f"NER {with_interval(100 * after.mean(), interval)}: {after.sum()} errors in {len(after)}"
    )
    if args.baseline:
        before = mistakes(names, [args.baseline], recordings)
        result = compare(before, after, np.array([each.text for each in recordings]))
        ner = with_interval(result.ner_before, result.ner_before_interval)
        print(f"Baseline NER {ner}: {result.errors_before} errors")
        print(f"ERR {with_interval(result.err, result.err_interval)}")


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    for flag in ("--grammar", "--data", "--lexicon"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--baseline", type=Path)
    sys.exit(run_script(parser, main))
