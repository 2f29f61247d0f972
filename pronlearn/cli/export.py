"""Convert a lexicon for another recogniser, or merge it into that recogniser's dictionary.

  pronlearn export --lexicon exp/names --format sphinx --out names.dict
  pronlearn export --lexicon exp/names/lexiconp.txt --format pls-ipa --out changed.pls \\
      --changed-from exp/names/baseline.txt

Settings: encoding=NAME, for files in an old code page; stress=true or stress=false, to supply or
remove stress whatever the format needs; own_phones=true, for symbols other than the ARPAbet;
alternatives.allowed=false, for a run's entries without their alternatives.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

from pronlearn.config import check_keys, require
from pronlearn.console import log
from pronlearn.formats.lexicon import EXPORT_FORMATS
from pronlearn.formats.text import assuming_encoding
from pronlearn.settings import AlternativeSettings, load_settings
from pronlearn.workflows.export import Export, export

_SWITCH = {"true": True, "false": False, "null": None}


@dataclass
class _Settings:
    encoding: str | None
    stress: bool | None
    own_phones: bool
    alternatives: AlternativeSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--lexicon", type=Path, required=True, metavar="PATH", help="a run, or any lexicon")
    add(
        "--format",
        required=True,
        choices=EXPORT_FORMATS,
        metavar="FORMAT",
        help=", ".join(EXPORT_FORMATS),
    )
    add("--out", type=Path, required=True, metavar="PATH", help="a file; for kaldi-dict, a folder")
    add("--changed-from", type=Path, metavar="BASELINE", help="only the words that differ from it")
    add("--merge-into", type=Path, metavar="DICTIONARY", help="write it whole, with these entries")
    add("--phones-of", type=Path, metavar="DICTIONARY", help="write in this dictionary's symbols")
    add("--model", type=Path, metavar="MODEL", help="for kaldi-dict: gmm, or a Kaldi or Vosk model")
    add("settings", nargs="*", metavar="key=value")


def run(args: argparse.Namespace) -> None:
    check_keys(_Settings, args.settings)
    given = dict(each.lstrip("+").split("=", 1) for each in args.settings)
    encoding = given.pop("encoding", "null")
    for key, value in given.items():
        require(value.lower() in _SWITCH, key, value, "true or false")
    stress, own = (_SWITCH[given.get(key, "null").lower()] for key in ("stress", "own_phones"))
    of_alternatives = (f"{key}={value}" for key, value in given.items() if "." in key)
    job = Export(
        lexicon=args.lexicon,
        format=args.format,
        out=args.out,
        changed_from=args.changed_from,
        merge_into=args.merge_into,
        model=args.model,
        stress=stress,
        own_phones=bool(own),
        phones_of=args.phones_of,
        alternatives=load_settings(*of_alternatives).alternatives,
    )
    with assuming_encoding(None if encoding == "null" else encoding):
        lexicon = export(job)
    count = sum(map(len, lexicon.values()))
    merged = f", merged into {args.merge_into}" if args.merge_into else ""
    log.info("Wrote %s: %d words, %d pronunciations%s", args.out, len(lexicon), count, merged)
