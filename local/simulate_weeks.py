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
from typing import NamedTuple

import numpy as np
from synthetic_office import NICKNAMES, Office, Person, directory_text

import pronlearn
from pronlearn.base.settings import load_settings
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.formats.audio import Audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora.command import at_least, run_script
from pronlearn.research.corpora.task import claim
from pronlearn.web.kept_calls import KeptCalls

STRANGERS, OTHER_WAYS, TURNOVER = 0.15, 0.15, 0.02
WEEKLY = ["nj=1", "report.clips=0"]


class Errors(NamedTuple):
    missed: int  # callers who did not reach their person
    strangers: int  # callers for nobody who were put through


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


def errors_of(asked: list[str | None], reached: list[str | None]) -> Errors:
    """None stands for a caller who asks for nobody, and for a call that reaches nobody."""
    calls = list(zip(asked, reached, strict=True))
    missed = sum(name is not None and answer != name for name, answer in calls)
    strangers = sum(name is None and answer is not None for name, answer in calls)
    return Errors(missed, strangers)


def week_of_calls(
    office: Office, people: list[Person], count: int, staff: Path, run: Path, kept: KeptCalls
) -> tuple[Errors, Errors]:
    """Without what the run has learned, and with it."""
    plain = pronlearn.Recognizer(staff)
    taught = pronlearn.Recognizer(staff, lexicon=run) if (run / "lexicon.txt").exists() else None
    asked, without, with_run = [], [], []
    for audio, name in (a_call(office, people) for _ in range(count)):
        samples = audio.samples.astype(np.int16)
        plain_answer = plain.recognize(samples, audio.rate)
        answer = taught.recognize(samples, audio.rate) if taught else plain_answer
        kept.add(audio, answer)
        asked.append(name)
        without.append(plain_answer.name)
        with_run.append(answer.name)
    return errors_of(asked, without), errors_of(asked, with_run)


def main(args: argparse.Namespace) -> None:
    office, run, staff = Office(args.seed, 1 / 3), args.out / "run", args.out / "staff.csv"
    claim(args.out, "SYNTHETIC", "Spoken by flite.")
    shutil.rmtree(run, ignore_errors=True)
    people, rows = [office.hire() for _ in range(args.people)], []
    kept = KeptCalls(run / "calls", load_settings("kept_calls.megabytes=5000").kept_calls)
    for week in range(1, args.weeks + 1):
        staff.write_text(directory_text(people))
        without, with_run = week_of_calls(office, people, args.calls, staff, run, kept)
        start = time.process_time()
        pronlearn.learn(grammar=staff, calls=run / "calls", out=run, settings=WEEKLY)
        seconds, added = time.process_time() - start, read_lexicon(run / "learned.txt")
        true = [
            loosely(phones) == loosely(office.truth.get(word.lower(), ()))
            for word, entry in added.items()
            for phones in entry
        ]
        errors = [without.missed, with_run.missed, without.strangers, with_run.strangers]
        rows.append([week, *errors, len(true), sum(true), f"{seconds:.0f}"])
        for at in office.rng.sample(range(len(people)), round(TURNOVER * len(people))):
            people[at] = office.hire()
    header = ["Week", "Missed, without learning", "Missed, with it"]
    header += ["Strangers put through, without", "Strangers, with it"]
    header += ["Variants after it", "True", "CPU s to learn"]
    caption = f"{args.calls:,} synthetic calls a week to {len(people):,} people."
    print(Table("weeks", caption, header, rows).markdown())


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--people", type=at_least(2), default=300)
    add("--calls", type=at_least(1), default=250, help="a week")
    add("--weeks", type=at_least(1), default=8)
    add("--seed", type=at_least(0), default=0)
    sys.exit(run_script(parser, main))
