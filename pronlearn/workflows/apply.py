"""`pronlearn apply`."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn.atomic import write_text
from pronlearn.core.decisions import decided
from pronlearn.errors import InputError
from pronlearn.evaluation.report import refresh_report
from pronlearn.formats.changes import Change, changes_text, read_all_changes, without_open_doubts
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.lexicon.lines import lines_text
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon
from pronlearn.workflows.outputs import (
    APPLIED_FILE,
    CHANGES_FILE,
    LEXICON_FILES,
    inventory_of,
    was_edited_since,
    write_inventory,
    write_lexicons,
)


class Applied(NamedTuple):
    actions: Counter[str]  # of the rows
    found_edits: bool  # whether the lexicon differs from the one that the run had
    is_in_report: bool


def apply_changes(run: Path, changes_path: Path, out: Path, encoding: str | None) -> Applied:
    """Write the lexicons again from a run's baseline.txt."""
    if not (run / "baseline.txt").is_file():
        raise InputError("no baseline.txt here", run, remedy="Give the --out of `pronlearn learn`.")
    if any((out / name).resolve() == changes_path.resolve() for name in LEXICON_FILES):
        raise InputError("the output would replace this input", changes_path)
    inventory = inventory_of(run)
    baseline = read_lexicon_in(run / "baseline.txt", inventory)
    review = read_all_changes(changes_path, encoding, inventory)
    changes, rows = without_open_doubts(review.changes), list(review.changes.values())
    lexicon = lexicon_after(baseline, review.changes, changes_path, inventory)
    earlier = run / "lexiconp.txt"
    is_same = (
        earlier.is_file() and earlier.read_bytes() == lines_text(lexicon, "kaldi-prob").encode()
    )

    # The decisions stay beside the lexicon, for the runs that build on it.
    own_files = [(out / name).resolve() for name in (CHANGES_FILE, APPLIED_FILE)]
    if changes_path.resolve() not in own_files:
        write_text(out / APPLIED_FILE, changes_text(rows, review.deleted))
    elif changes_path.resolve() == own_files[0]:
        (out / APPLIED_FILE).unlink(missing_ok=True)
    write_lexicons(out, baseline, lexicon)
    write_inventory(out, inventory)
    was_edited = not is_same or was_edited_since(changes_path.read_bytes(), run)
    is_in_report = out.resolve() == run.resolve() and (
        not was_edited or refresh_report(out, rows, review.deleted, inventory == ARPABET)
    )
    return Applied(Counter(each.action for each in changes.values()), not is_same, is_in_report)


def lexicon_after(
    baseline: Lexicon, rows: Mapping[int, Change], path: Path | None, inventory: Inventory
) -> Lexicon:
    """`rows` are by their line in `path`."""
    unstressed, changes = inventory.unstressed, without_open_doubts(rows)
    stressed = any(p != unstressed(p) for entry in baseline.values() for p in entry)
    words = decided(keyed(baseline), changes, path, tuple if stressed else unstressed)
    return {word: words.get(word_key(word), entry) for word, entry in baseline.items()}
