"""A run's files."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Mapping, Sequence, Set
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pronlearn.atomic import write_bytes, write_text
from pronlearn.console import log
from pronlearn.errors import InputError, Problem
from pronlearn.formats.beliefs import StoredBeliefs, beliefs_text
from pronlearn.formats.changes import Change, changes_text
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.spreadsheet import delimited
from pronlearn.formats.text import read_text
from pronlearn.phonetics.normalise import keyed
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon

if TYPE_CHECKING:  # `export` then starts without numba
    from pronlearn.core.lang import Lang
    from pronlearn.core.review import Collision
    from pronlearn.core.setup import Setup
    from pronlearn.evaluation.report import Doubt

METRICS_VERSION = 1
DOUBT_COLUMNS = ("word", "speakers", "candidate", "probability")
COLLISION_COLUMNS = ("kind", "name", "other_name", "pronunciation", "distance")
LEXICON_FILES = ("lexicon.txt", "lexiconp.txt", "learned.txt", "baseline.txt")
PHONES_FILE = "own_phones.txt"
SOURCE_FILE = "source_entries.txt"
CHANGES_FILE, GROUPS_FILE, CALLS_FILE = "changes.tsv", "groups.tsv", "calls.tsv"
APPLIED_FILE = "applied.tsv"  # the rows that `apply` took from a file other than changes.tsv
BELIEFS_FILE = "beliefs.json"
DOUBTS_FILE, EXAMPLES_FILE = "record_next.tsv", "examples.json"


def write_metrics(out: Path, metrics: Mapping[str, Any]) -> dict[str, Any]:
    """Returns them as a reader of the file would see them."""
    # JSON has no number for a setting such as search.beam=inf.
    plain = json.loads(json.dumps({"version": METRICS_VERSION, **metrics}), parse_constant=str)
    write_text(out / "metrics.json", json.dumps(plain, indent=2, ensure_ascii=False) + "\n")
    return dict(plain)


def write_problems(out: Path, problems: Sequence[Problem]) -> None:
    if problems:
        write_text(out / "problems.txt", "".join(f"{problem}\n" for problem in problems))
    else:
        (out / "problems.txt").unlink(missing_ok=True)


def write_lexicons(out: Path, baseline: Lexicon, lexicon: Lexicon) -> None:
    added = {
        word: new
        for word, entry in lexicon.items()
        if (new := {p: weight for p, weight in entry.items() if p not in baseline.get(word, ())})
    }
    write_lexicon(out / "baseline.txt", baseline, "kaldi-prob")
    write_lexicon(out / "learned.txt", added, "kaldi-prob")
    write_lexicon(out / "lexiconp.txt", lexicon, "kaldi-prob")
    write_lexicon(out / "lexicon.txt", lexicon, "kaldi")


def write_inventory(out: Path, inventory: Inventory) -> None:
    if inventory == ARPABET:
        (out / PHONES_FILE).unlink(missing_ok=True)
    else:
        write_text(out / PHONES_FILE, "".join(f"{phone}\n" for phone in inventory.phones))


def inventory_of(run: Path) -> Inventory:
    """The phones that a run's lexicons are in."""
    path = run / PHONES_FILE
    return Inventory.of(read_text(path, "utf-8").split()) if path.is_file() else ARPABET


def write_source_entries(out: Path, given: Lexicon, lang: Lang) -> None:
    """What the lexicons written cannot hold of the user's entries, for `export` to restore."""
    spaced = {key: spelled[0] for key, spelled in lang.spellings.items() if " " in spelled[0]}
    lines = [
        f"{spaced.get(key, key)}\t{' '.join(phones)}\n"
        for key, entry in keyed(given).items()
        for phones in entry
        if key in spaced or (key in lang.lexicon and phones not in lang.lexicon[key])
    ]
    if lines:
        write_text(out / SOURCE_FILE, "".join(lines))
    else:
        (out / SOURCE_FILE).unlink(missing_ok=True)


def write_beliefs(out: Path, setup: Setup, heard: Lexicon) -> None:
    words, beliefs = setup.lang.lexicon, setup.beliefs.with_heard(heard)
    sources = {word: setup.pronouncer.source_of(word) for word in words}
    stored = StoredBeliefs(sources, beliefs.heard, is_plain=not beliefs.doubted)
    write_text(out / BELIEFS_FILE, beliefs_text(stored))


def write_doubts(out: Path, doubts: Sequence[Doubt]) -> None:
    rows = [
        (word, speakers, " ".join(phones), chance or "")
        for word, speakers, phones, chance in doubts
    ]
    write_text(out / DOUBTS_FILE, "\ufeff" + delimited([DOUBT_COLUMNS, *rows]))


def entries_file(lexicon: Path) -> Path:
    """What --lexicon names: the file itself, or the lexicon of a run's folder."""
    if lexicon.is_dir() and not (lexicon / "baseline.txt").is_file():
        remedy = "Give a lexicon, or the --out of `pronlearn learn`."
        raise InputError("this folder is not a run: it has no baseline.txt", lexicon, remedy=remedy)
    return lexicon / "lexiconp.txt" if lexicon.is_dir() else lexicon


def standing_changes(run: Path) -> Path:
    """The file whose rows the run's lexicon was last written from."""
    return run / (APPLIED_FILE if (run / APPLIED_FILE).is_file() else CHANGES_FILE)


def write_changes(out: Path, changes: Sequence[Change], deleted: Set[str]) -> str:
    """Returns the digest of changes.tsv, by which the next run can tell if it was edited."""
    path, text = out / CHANGES_FILE, changes_text(changes, deleted)
    if path.exists() and (old := path.read_bytes()) != text.encode() and was_edited_since(old, out):
        copies = (out / f"changes.edited-{number}.tsv" for number in itertools.count(1))
        copy = next(each for each in copies if not each.exists())
        write_bytes(copy, old)
        log.warning("Your edited changes.tsv is saved as %s.", copy)
    write_text(path, text)
    (out / APPLIED_FILE).unlink(missing_ok=True)
    return hashlib.sha256(text.encode()).hexdigest()


def write_collisions(out: Path, collisions: Sequence[Collision]) -> None:
    write_text(out / "collisions.tsv", delimited([COLLISION_COLUMNS, *collisions]))


def was_edited_since(content: bytes, out: Path) -> bool:
    try:
        written = json.loads((out / "metrics.json").read_bytes())["changes_sha256"]
    except (OSError, ValueError, KeyError, TypeError):
        return True
    return bool(written != hashlib.sha256(content).hexdigest())
