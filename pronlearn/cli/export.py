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

from pronlearn.base.config import check_keys, load_config
from pronlearn.base.console import log
from pronlearn.base.settings import AlternativeSettings, load_settings
from pronlearn.formats.lexicon import EXPORT_FORMATS
from pronlearn.formats.text import assuming_encoding
from pronlearn.workflows.export import Export, export


@dataclass
class _OwnSettings:
    stress: bool | None
    own_phones: bool


@dataclass
class _Settings(_OwnSettings):
    encoding: str | None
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
    shared = [each for each in args.settings if each.startswith(("encoding", "alternatives"))]
    own = load_config(_OwnSettings, "export", [s for s in args.settings if s not in shared])
    settings = load_settings(*shared)
    job = Export(
        lexicon=args.lexicon,
        format=args.format,
        out=args.out,
        changed_from=args.changed_from,
        merge_into=args.merge_into,
        model=args.model,
        stress=own.stress,
        own_phones=own.own_phones,
        phones_of=args.phones_of,
        alternatives=settings.alternatives,
    )
    with assuming_encoding(settings.encoding):
        lexicon = export(job)
    count = sum(map(len, lexicon.values()))
    merged = f", merged into {args.merge_into}" if args.merge_into else ""
    log.info("Wrote %s: %d words, %d pronunciations%s", args.out, len(lexicon), count, merged)
