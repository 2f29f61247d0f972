"""Synthetic calls to a directory of 1,000 full names, for local/rejection_curve.py. Needs flite.

Each folder is a data directory: names alone, among listed words and among other words, and people
who are not in the directory, with a word that is one sound off or another word altogether.
"""

import argparse
import random
import subprocess
import sys
from itertools import cycle
from pathlib import Path

from pronlearn.cli.parser import Parser
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.recordings import Recording, write_data_dir
from pronlearn.phonetics import census, cmudict
from pronlearn.phonetics.phones import without_stress
from pronlearn.research.corpora.command import run_script
from pronlearn.research.corpora.task import claim

CALLS = 200
VOICES = ("slt", "rms", "awb")
CARRIERS = {
    "alone": ["{}"],
    "listed_words": ["uh, {} please", "can I speak to {}, thank you", "{} please", "call {}"],
    "other_words": [
        "good morning, is {} there",
        "{} in accounting",
        "I was hoping to reach {}",
        "well, {} if she is in today",
    ],
}


def one_sound_off(words: list[str]) -> dict[str, list[str]]:
    sounds = {word: without_stress(cmudict.look_up(word)[0]) for word in words}
    gapped: dict[object, list[str]] = {}
    for word, phones in sounds.items():
        for at in range(len(phones)):
            gapped.setdefault((phones[:at], phones[at + 1 :]), []).append(word)
    return {
        word: [
            other
            for at in range(len(phones))
            for other in gapped[phones[:at], phones[at + 1 :]]
            if sounds[other] != phones
        ]
        for word, phones in sounds.items()
    }


def main(args: argparse.Namespace) -> None:
    out, rng = args.out, random.Random(0)
    claim(out, "SYNTHETIC", "Spoken by flite.")
    pools = [
        [word for word in sorted(pool, key=lambda w: -pool[w])[:2000] if cmudict.look_up(word)]
        for pool in (census.given_names(), census.surnames())
    ]
    names = list(dict.fromkeys(tuple(map(rng.choice, pools)) for _ in range(1100)))[:1000]
    calls = {
        kind: list(zip(names[:CALLS], cycle(carriers), strict=False))
        for kind, carriers in CARRIERS.items()
    }
    near = [one_sound_off(pool) for pool in pools]
    for kind in ("one_sound_off", "one_word_off"):
        strangers = []
        for name, at in zip(names, cycle((0, 1)), strict=False):
            if others := near[at][name[at]] if kind == "one_sound_off" else pools[at]:
                strangers.append((*name[:at], rng.choice(others), *name[at + 1 :]))
        calls[kind] = [(each, "{}") for each in strangers if each not in names][:CALLS]
    for kind, own in calls.items():
        (out / kind).mkdir(parents=True, exist_ok=True)
        recordings = []
        for number, (name, carrier) in enumerate(own):
            path, text = out / kind / f"{number}.wav", " ".join(name)
            speak = "flite", "-voice", VOICES[number % 3], "-t", carrier.format(text), "-o", path
            subprocess.run(speak, check=True)
            recordings.append(Recording(f"{kind}-{number}", AudioSource(path.absolute()), text))
        write_data_dir(out / kind, recordings)
    (out / "names.txt").write_text("".join(f"{' '.join(name)}\n" for name in names))


if __name__ == "__main__":
    parser = Parser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    sys.exit(run_script(parser, main))
