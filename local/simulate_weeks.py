"""An unattended directory: synthetic calls are kept, and each week learned from. Needs flite.

Of the callers, 15% ask for a stranger, 15% use a nickname or a part of the name, and some people
are called far more than others. Each week 2% of the people leave, and as many join.
With --weeks 1 it times `learn --calls` on that many calls.
"""

import argparse
import shutil
import sys
import time
from pathlib import Path

import numpy as np
from synthetic_office import NICKNAMES, Office, Person, directory_text

import pronlearn
from pronlearn.cli.parser import Parser
from pronlearn.corpora.command import at_least, run_script
from pronlearn.errors import InputError
from pronlearn.evaluation.table import Table
from pronlearn.formats.audio import Audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.sameness import loosely
from pronlearn.settings import load_settings
from pronlearn.web.kept_calls import KeptCalls

STRANGERS, OTHER_WAYS, TURNOVER = 0.15, 0.15, 0.02


def a_call(office: Office, people: list[Person]) -> tuple[Audio, str | None]:
    draw = office.rng.random()
    if draw < STRANGERS:
        return office.say(office.hire()[:2]), None
    [person] = office.rng.choices(people, [1 / (rank + 10) for rank in range(len(people))])
    words = [person.given, person.family]
    if draw < STRANGERS + OTHER_WAYS:
        nickname = [NICKNAMES[person.given], person.family] if person.given in NICKNAMES else None
        words = nickname or office.rng.choice([words[1:], words[::-1]])
    return office.say(words), person.name


def main(args: argparse.Namespace) -> None:
    office, run, staff = (
        Office(args.seed, hard_share=1 / 3),
        args.out / "run",
        args.out / "staff.csv",
    )
    if args.out.exists() and any(args.out.iterdir()) and not (args.out / "SYNTHETIC").exists():
        raise InputError("this folder has other files", args.out, remedy="Choose another --out.")
    shutil.rmtree(run, ignore_errors=True)
    people, rows = [office.hire() for _ in range(args.people)], []
    kept = KeptCalls(run / "calls", load_settings("kept_calls.megabytes=5000").kept_calls)
    (args.out / "SYNTHETIC").write_text("Spoken by flite.\n")
    for week in range(1, args.weeks + 1):
        staff.write_text(directory_text(people))
        lexicon = run if week > 1 else None
        recognizers = pronlearn.Recognizer(staff, lexicon=lexicon), pronlearn.Recognizer(staff)
        errors = np.zeros(2, int)
        for audio, name in (a_call(office, people) for _ in range(args.calls)):
            samples = audio.samples.astype(np.int16)
            answers = [each.recognize(samples, audio.rate) for each in recognizers[: min(week, 2)]]
            errors += [answers[0].name != name, answers[-1].name != name]
            kept.add(audio, answers[0])
        start = time.process_time()
        pronlearn.learn(
            grammar=staff, calls=run / "calls", out=run, settings=["nj=1", "report.clips=0"]
        )
        seconds, added = time.process_time() - start, read_lexicon(run / "learned.txt")
        true = [
            loosely(p) == loosely(office.truth.get(w.lower(), ()))
            for w, e in added.items()
            for p in e
        ]
        rows.append([week, *errors, len(true), sum(true), f"{seconds:.0f}"])
        for at in office.rng.sample(range(len(people)), round(TURNOVER * len(people))):
            people[at] = office.hire()
    header = [
        "Week",
        "Errors",
        "Errors without learning",
        "Variants after it",
        "True",
        "CPU s to learn",
    ]
    print(
        Table(
            "weeks",
            f"{args.calls:,} synthetic calls a week to {len(people):,} people.",
            header,
            rows,
        ).markdown()
    )


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--people", type=at_least(2), default=300)
    add("--calls", type=at_least(1), default=250, help="a week")
    add("--weeks", type=at_least(1), default=8)
    add("--seed", type=at_least(0), default=0)
    sys.exit(run_script(parser, main))
