"""Files that several commands write."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pronlearn.atomic import write_text
from pronlearn.errors import Problem
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.text import read_text
from pronlearn.phonetics.normalise import keyed
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon

if TYPE_CHECKING:  # `export` then starts without numba
    from pronlearn.learning.task import Learned, Task
    from pronlearn.workflows.lang import Lang

METRICS_VERSION = 1
LEXICON_FILES = ("lexicon.txt", "lexiconp.txt", "learned.txt", "baseline.txt")
PHONES_FILE = "own_phones.txt"
SOURCE_FILE = "source_entries.txt"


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


def lexicon_counts(task: Task, learned: Learned) -> dict[str, Any]:
    added = {
        word: sum(phones not in task.lexicon[word] for phones in entry)
        for word, entry in learned.words.items()
    }
    recorded = task.recorded_words
    return {
        "words": len(task.lexicon),
        "recorded_words": len(recorded),
        "changed_words": len(learned.words),
        "added_variants": sum(added.values()),
        "variants_per_recorded_word": sum(added.get(word, 0) for word in recorded)
        / max(len(recorded), 1),
        "entries": sum(map(len, learned.applied_to(task.lexicon).values())),
    }
