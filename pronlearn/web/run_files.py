"""The files of a run that the pages change. changes.tsv decides; the lexicons follow from it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from pronlearn.atomic import write_text
from pronlearn.evaluation.report import refresh_report
from pronlearn.formats.changes import Change, Review, changes_text, read_all_changes
from pronlearn.formats.examples import Clip, examples_text, read_examples
from pronlearn.formats.groups import GroupRow, groups_text, read_groups
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon
from pronlearn.workflows import outputs
from pronlearn.workflows.apply import lexicon_after

Rows = dict[str, Change]  # by mark


class RunFiles:
    """Each is read when it is needed, so that an edit made by hand meanwhile is not overwritten."""

    def __init__(
        self, out: Path, baseline: Lexicon, inventory: Inventory, encoding: str | None
    ) -> None:
        self.out, self.baseline = out, baseline
        self._inventory, self._encoding = inventory, encoding
        self.examples = read_examples(out / outputs.EXAMPLES_FILE)

    def review(self) -> Review:
        path = outputs.standing_changes(self.out)
        return (
            read_all_changes(path, self._encoding, self._inventory) if path.exists() else Review({})
        )

    def rows(self) -> Rows:
        """Of two rows for one pronunciation a veto wins, as it does in the lexicon."""
        rows: Rows = {}
        for row in self.review().changes.values():
            if row.action == "veto" or row.mark not in rows:
                rows[row.mark] = row
        return rows

    def lexicon_of(self, rows: Rows) -> Lexicon:
        return lexicon_after(self.baseline, dict(enumerate(rows.values())), None, self._inventory)

    def save(self, rows: Rows, deleted: frozenset[str] = frozenset()) -> Lexicon:
        """Returns the new lexicon. Nothing is written if the rows would leave a word with none."""
        earlier, path = self.review(), self.out / outputs.CHANGES_FILE
        listed, deleted = sorted(rows.values(), key=lambda row: row.word), deleted | earlier.deleted
        lexicon = self.lexicon_of(rows)
        has_edits = (set(listed), deleted) != (set(earlier.changes.values()), earlier.deleted)
        if has_edits or not path.exists():
            self._write_changes(listed, deleted, earlier)
        outputs.write_lexicons(self.out, self.baseline, lexicon)
        if has_edits:
            refresh_report(self.out, listed, deleted, self._inventory == ARPABET)
        return lexicon

    def _write_changes(self, rows: list[Change], deleted: frozenset[str], earlier: Review) -> None:
        path = self.out / outputs.CHANGES_FILE
        as_read = changes_text(list(earlier.changes.values()), earlier.deleted)
        if path.exists() and path.read_bytes() == as_read.encode():
            write_text(path, changes_text(rows, deleted))
            (self.out / outputs.APPLIED_FILE).unlink(missing_ok=True)
        else:  # it may hold a person's notes, so a copy is kept
            outputs.write_changes(self.out, rows, deleted)

    def groups(self) -> dict[str, GroupRow]:
        """By their first member."""
        path = self.out / outputs.GROUPS_FILE
        rows = read_groups(path, self._encoding).values() if path.exists() else ()
        return {row.members[0]: row for row in rows}

    def save_group(self, key: str, row: GroupRow) -> None:
        rows = self.groups() | {key: row}
        write_text(self.out / outputs.GROUPS_FILE, groups_text(list(rows.values())))

    def add_clips(self, clips: Mapping[str, Sequence[Clip]]) -> None:
        self.examples = self.examples._replace(clips={**self.examples.clips, **clips})
        write_text(self.out / outputs.EXAMPLES_FILE, examples_text(self.examples))

    def taught_by(self, is_source: Callable[[Clip], bool]) -> set[str]:
        """The marks of the variants that such a clip speaks most for."""
        return {key for key, clips in self.examples.clips.items() if any(map(is_source, clips))}
