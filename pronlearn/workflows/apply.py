"""`pronlearn apply`."""

from collections import defaultdict
from pathlib import Path

from pronlearn.core.decisions import decided
from pronlearn.errors import InputError
from pronlearn.formats.changes import read_changes
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.workflows.outputs import LEXICON_FILES, inventory_of, write_inventory, write_lexicons


def apply_changes(run: Path, changes_path: Path, out: Path, encoding: str | None) -> dict[str, int]:
    """Write the lexicons again from a run's baseline.txt. Returns the rows of each action."""
    if not (run / "baseline.txt").is_file():
        raise InputError("no baseline.txt here", run, remedy="Give the --out of `pronlearn learn`.")
    if any((out / name).resolve() == changes_path.resolve() for name in LEXICON_FILES):
        raise InputError("the output would replace this input", changes_path)
    inventory = inventory_of(run)
    baseline, unstressed = read_lexicon_in(run / "baseline.txt", inventory), inventory.unstressed
    changes = read_changes(changes_path, encoding, inventory).changes
    stressed = any(p != unstressed(p) for entry in baseline.values() for p in entry)
    by_key = keyed(baseline)
    words = decided(by_key, changes, changes_path, tuple if stressed else unstressed)
    write_lexicons(
        out, baseline, {w: words.get(word_key(w), entry) for w, entry in baseline.items()}
    )
    write_inventory(out, inventory)
    counts: dict[str, int] = defaultdict(int)
    for change in changes.values():
        counts[change.action] += 1
    return counts
