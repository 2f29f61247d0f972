"""pronlearn, PocketSphinx and Kaldi's decoder side by side, each a whole process on one core.

python local/benchmark_speed.py --grammar names.txt --lexicon lexicon.txt --data phase1 phase2
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from measure import measure_python

from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.formats.audio import read_audio
from pronlearn.formats.recordings import read_recordings, write_data_dir
from pronlearn.research.corpora.command import run_script

HERE = Path(__file__).parent


def main(args: argparse.Namespace) -> None:
    recordings = [each for path in args.data for each in read_recordings(path).recordings]
    audios = (read_audio(recording.audio) for recording in recordings)
    speech = sum(len(audio.samples) / audio.rate for audio in audios)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_data_dir(scratch / "data", recordings)
        files = ["--grammar", args.grammar, "--lexicon", args.lexicon, "--data", scratch / "data"]
        # The others never answer <no-match>. The confidence is computed all the same.
        ours = ["-m", "pronlearn", "recognize", *files, "nj=1", "min_confidence=0", "--out"]
        measure_python([*ours, scratch / "warm-up"])  # numba compiles once for each installation
        measure_python([*ours, scratch / "warm-up", "--model", "gmm"])
        others = {
            "pronlearn --model gmm": [*ours, scratch / "gmm", "--model", "gmm"],
            "PocketSphinx": [HERE / "sphinx_decode.py", *files],
        }
        for most in (7000, 3000):  # decode.sh's, and ours
            kaldi = [HERE / "kaldi_decode.py", *files, f"--max-active={most}"]
            others[f"Kaldi's FasterDecoder, max_active={most}"] = kaldi
        # A run of seconds feels every swing in the machine's load, which the long ones average out.
        repeats, runs = [measure_python([*ours, scratch / "out"])], {}
        for turn, (label, command) in enumerate(others.items()):
            runs[label] = measure_python(command)
            repeats.append(measure_python([*ours, scratch / f"out{turn}"]))
        write_data_dir(scratch / "one", recordings[:1])
        alone = [scratch / "one" if word == scratch / "data" else word for word in ours]
        singles = sorted(measure_python([*alone, scratch / f"one{turn}"]) for turn in range(5))
    repeats.sort(key=lambda run: run.cpu_seconds)
    runs = {"pronlearn": repeats[len(repeats) // 2]} | runs
    rows = []
    for label, run in runs.items():
        errors = int(re.findall(r"([\d,]+) errors in", run.output)[0].replace(",", ""))
        slower = run.cpu_seconds / runs["pronlearn"].cpu_seconds
        ner = f"{100 * errors / len(recordings):.1f} ({errors})"
        times = [f"{seconds:.1f}" for seconds in (run.wall_seconds, run.cpu_seconds)]
        rows.append([label, *times, f"{slower:.1f}", f"{run.peak_megabytes:.0f}", ner])
    header = [
        "Recogniser",
        "Wall s",
        "CPU s",
        "CPU time / pronlearn's",
        "Peak MB",
        "NER % (errors)",
    ]
    caption = (
        f"{len(recordings):,} recordings, {speech:.0f} s of speech, one core. pronlearn's is the "
        f"median of {len(repeats)} runs, from {repeats[0].cpu_seconds:.1f} to "
        f"{repeats[-1].cpu_seconds:.1f} CPU s. One recording takes it "
        f"{singles[2].wall_seconds:.2f} s, the median of five."
    )
    print(Table("speed", caption, header, rows).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("--grammar", type=Path, required=True)
    parser.add_argument("--lexicon", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True, nargs="+", help="pooled")
    sys.exit(run_script(parser, main))
