"""Copy one phase of a task, and make it more like a directory's own data."""

import argparse
import random
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pronlearn.base.atomic import write_bytes
from pronlearn.cli.parser import Parser
from pronlearn.formats.audio import AudioSource, read_audio
from pronlearn.formats.audio_line import through_landline
from pronlearn.formats.lexicon import read_lexicon, write_lexicon
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.formats.text import read_text
from pronlearn.phonetics.phones import Lexicon
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.research.corpora.task import claim, write_flac, write_task


def one_of_each(recordings: Sequence[Recording], rng: random.Random) -> list[Recording]:
    by_name = defaultdict(list)
    for recording in recordings:
        by_name[recording.text].append(recording)
    return [rng.choice(own) for own in by_name.values()]


def misfiled(recordings: Sequence[Recording], share: float, rng: random.Random) -> list[Recording]:
    """Some get the audio of another name's recording, and an id that says so."""
    changed = list(recordings)
    for at in rng.sample(range(len(recordings)), round(share * len(recordings))):
        own = recordings[at]
        other = rng.choice([each for each in recordings if each.text != own.text])
        changed[at] = replace(other, id=f"{own.id}-misfiled", text=own.text)
    return changed


def mostly_right(lexicon: Lexicon, truth: Lexicon, share: float, rng: random.Random) -> Lexicon:
    wrong = [w for w in truth if set(map(loosely, truth[w])).isdisjoint(map(loosely, lexicon[w]))]
    too_many = max(len(wrong) - round((1 - share) * len(truth)), 0)
    return {**lexicon, **{word: truth[word] for word in rng.sample(wrong, too_many)}}


def stored(recording: Recording, out: Path, landline: bool) -> Recording:
    audio, path = read_audio(recording.audio), Path("audio", f"{recording.id}.flac")
    audio = through_landline(audio) if landline else audio
    if recording.id.endswith("-misfiled"):  # or it would count as a copy of its original
        audio = replace(audio, samples=0.9 * audio.samples)
    write_flac(out / path, np.rint(audio.samples).clip(-32768, 32767).astype(np.int16), audio.rate)
    return replace(recording, audio=AudioSource(path))


def build(args: argparse.Namespace) -> None:
    rng, task, out = random.Random(args.seed), args.task, args.out
    recordings = read_recordings(task / args.phase).recordings
    recordings = one_of_each(recordings, rng) if args.one_each else recordings
    recordings = misfiled(recordings, args.misfiled / 100, rng)
    claim(out, "VARIED", "Varied from ", f"{task.name}, seed {args.seed}.")
    (out / "audio").mkdir(exist_ok=True)
    if args.right or (task / "truth.txt").exists():
        lexicon, truth = read_lexicon(task / "lexicon.txt"), read_lexicon(task / "truth.txt")
        entries = mostly_right(lexicon, truth, args.right / 100, rng)
        write_lexicon(out / "lexicon.txt", entries, "kaldi")
        write_bytes(out / "truth.txt", (task / "truth.txt").read_bytes())
    copies = [stored(each, out, args.landline) for each in recordings]
    write_task(out, read_text(task / "names.txt").splitlines(), {args.phase: copies})
    print(f"{out}: {len(copies):,} recordings")


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add_share = partial(add, type=int, choices=range(101), default=0, metavar="PER_CENT")
    add("--task", type=Path, required=True, metavar="DIR")
    add("--out", type=Path, required=True, metavar="DIR")
    add("--phase", choices=("phase1", "phase2"), default="phase1")
    add("--one-each", action="store_true", help="keep one recording of each name")
    add("--landline", action="store_true", help="300 to 3,400 Hz, as 8 kHz mu-law")
    add_share("--right", help="mend entries until this share is right")
    add_share("--misfiled", help="of recordings, which then say another name")
    add("--seed", type=at_least(0), default=0)
    sys.exit(run_script(parser, build))
