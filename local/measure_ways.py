"""How often synthetic callers reach a person by each way of asking, as live calls. Needs flite."""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from synthetic_office import NICKNAMES, Office, Person, directory_text

from pronlearn import Recognizer
from pronlearn.cli.parser import Parser
from pronlearn.evaluation.table import Table
from pronlearn.evaluation.truthfulness import share
from pronlearn.formats.audio import Audio
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.sameness import loosely
from pronlearn.research.corpora.command import at_least, run_script

WAYS: dict[str, Callable[[Person], list[str]]] = {
    "The whole name": lambda p: [p.given, p.family],
    "A nickname": lambda p: [NICKNAMES[p.given], p.family] if p.given in NICKNAMES else [],
    "The surname first": lambda p: [p.family, p.given],
    "The first name alone": lambda p: [p.given],
    "The surname alone": lambda p: [p.family],
    "With the department": lambda p: [p.given, p.family, "in", p.department.lower()],
}


def live(recognizer: Recognizer, audio: Audio) -> str | None:
    stream = recognizer.stream(audio.rate)
    return (stream.feed(audio.samples.astype(np.int16)) or stream.finish()).name


def main(args: argparse.Namespace) -> None:
    office = Office(0, hard_share=0, by_landline=not args.wide_band)
    people = [office.hire() for _ in range(args.people)]
    sounds = Counter(loosely(cmudict.look_up(word)[0]) for each in people for word in each[:2])
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "staff.csv")).write_text(directory_text(people))
        recognizers = [
            Recognizer(
                path,
                settings=[*args.settings, f"other_ways.allowed={allowed}"],
                second_opinion=args.second_opinion or (),
            )
            for allowed in ("true", "false")
        ]

    def row(title: str, calls: list[tuple[Audio, str | None]]) -> list[str]:
        rights = (sum(live(each, audio) == name for audio, name in calls) for each in recognizers)
        return [title, *(share(right, len(calls)) for right in rights)]

    rows = []
    for title, words_of in WAYS.items():
        asked = [(words, each.name) for each in people if (words := words_of(each))]
        clear = [
            (w, name)
            for w, name in asked
            if len(w) > 1 or sounds[loosely(cmudict.look_up(w[0])[0])] == 1
        ]
        rows.append(row(title, [(office.say(words), name) for words, name in clear[: args.calls]]))
    some = people[: args.calls]
    rows.append(
        row(
            "The whole name, with 0.8 s between its words",
            [(office.say(p[:2], 0.8), p.name) for p in some],
        )
    )
    strangers = [
        [office.hire().given, p.family] if p.extension % 2 else [p.given, office.hire().family]
        for p in some
    ]
    listed = {each[:2] for each in people}
    rows.append(
        row(
            "Refused: a stranger who shares a word",
            [(office.say(w), None) for w in strangers if tuple(w) not in listed],
        )
    )
    caption = f"Synthetic calls to {len(people):,} people, in per cent."
    print(
        Table("ways", caption, ["Asked for by", "Right", "Without the other ways"], rows).markdown()
    )


if __name__ == "__main__":
    parser = Parser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--people", type=at_least(2), default=1000)
    parser.add_argument("--calls", type=at_least(1), default=200, help="of each kind")
    parser.add_argument("--wide-band", action="store_true", help="and not by landline")
    parser.add_argument("--second-opinion", metavar="MODEL")
    parser.add_argument("settings", nargs="*", metavar="key=value")
    sys.exit(run_script(parser, main))
