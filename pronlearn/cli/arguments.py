"""Flags that several commands share."""

import argparse
from dataclasses import fields
from functools import partial
from pathlib import Path

from pronlearn.workflows.inputs import Inputs

_HELP = {
    "grammar": ("FILE", "the names: a list, a CSV, TSV or xlsx export, SRGS or JSGF"),
    "data": (
        "PATH",
        "recordings: a folder for each name, a manifest, a voicemail spool or Kaldi data",
    ),
    "calls": ("PATH", "recordings without transcripts: a folder, or a manifest with destinations"),
    "out": ("DIR", "where to write"),
    "test": ("PATH", "other recordings, to measure the gain on"),
    "bystanders": ("PATH", "recordings of names that --data lacks, to measure the harm on"),
    "lexicon": ("PATH", "a run, or your pronunciations; CMUdict and the spelling supply the rest"),
    "model": ("MODEL", "neural (default), whisper, wav2vec2, gmm, sphinx, hama, a folder or zip"),
    "changes": ("FILE", "an edited changes.tsv, whose vetoes, additions and weights are honoured"),
}
_REPEATABLE = ("data", "calls", "test", "bystanders")


def add_paths(parser: argparse.ArgumentParser, required: str, optional: str) -> None:
    """`required` and `optional` list flag names, separated by spaces."""
    for name in (*required.split(), *optional.split()):
        metavar, text = _HELP[name]
        needed = name in required.split()
        add = partial(parser.add_argument, f"--{name}", type=Path, required=needed, metavar=metavar)
        if name in _REPEATABLE:
            add(action="append", default=[], help=f"{text}; may be repeated")
        else:
            add(help=text)
    parser.add_argument(
        "--allow-commands", action="store_true", help="run any shell command that wav.scp holds"
    )
    add_settings(parser)


def add_second_opinion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--second-opinion",
        type=Path,
        action="append",
        default=[],
        metavar="MODEL",
        help="another model whose evidence is pooled, such as whisper; may be repeated",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "settings", nargs="*", metavar="key=value", help="settings, such as nj=4 or method=paper"
    )


def inputs_of(args: argparse.Namespace) -> Inputs:
    given = vars(args)
    return Inputs(
        **{field.name: given[field.name] for field in fields(Inputs) if field.name in given}
    )
