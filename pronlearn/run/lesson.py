"""What one source of recordings taught. A run keeps each source's apart, so that it can go."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, replace

from pronlearn.formats.changes import BASELINE, WITHHELD, Change
from pronlearn.phonetics.phones import Pronunciation

# The other sources go by their keys: a recording of the Record page, and a labelled group of calls.
DATA, CALLS = "data", "calls"
INHERITED = "lexicon"  # all that the run of --lexicon had learned

Rows = Mapping[str, Change]  # by mark
# A word's key, and the mark of the row that some of its alternatives belong to. That may be an old
# entry's row, or that of another word in the same recordings.
Owner = tuple[str, str]


@dataclass(frozen=True)
class Lesson:
    rows: Rows = field(default_factory=dict)
    alternatives: Mapping[Owner, Mapping[Pronunciation, float]] = field(default_factory=dict)
    # By mark: the file names of the kept calls that a row rests on, if it rests on nothing else.
    calls: Mapping[str, frozenset[str]] = field(default_factory=dict)
    label: str = ""  # of a group: the name that its calls were learned as

    @property
    def variants(self) -> Rows:
        return {key: row for key, row in self.rows.items() if row.origin != BASELINE}

    def extended(self, later: "Lesson") -> "Lesson":
        """More recordings never put out of use what the earlier ones taught."""
        taken = {
            key: row
            for key, row in later.rows.items()
            if key not in self.rows or precedence(row) >= precedence(self.rows[key])
        }
        old = self.rows.keys() | {key for _, key in self.alternatives}
        calls = {key: own for key, own in later.calls.items() if key not in old}
        for key, own in self.calls.items():
            if key in later.calls or key not in later.rows:
                calls[key] = own | later.calls.get(key, frozenset())
        alternatives = {**self.alternatives, **later.alternatives}
        return Lesson({**self.rows, **taken}, alternatives, calls, self.label)

    def only(self, stays: Callable[[str], bool]) -> "Lesson":
        """The rows whose mark `stays`, with their alternatives."""
        return replace(
            self,
            rows={key: row for key, row in self.rows.items() if stays(key)},
            alternatives={
                owner: own for owner, own in self.alternatives.items() if stays(owner[1])
            },
            calls={key: own for key, own in self.calls.items() if stays(key)},
        )

    def without_calls(self, names: Set[str]) -> "Lesson":
        calls = {key: own - names for key, own in self.calls.items()}
        return replace(self, calls=calls).only(lambda key: bool(calls.get(key, True)))


def precedence(row: Change) -> tuple[int, bool]:
    """Of the rows that several sources have for one pronunciation, the highest stands."""
    if row.origin == BASELINE:
        return (3 if row.is_in_use else 5), False  # replace=true takes even a variant out of use
    if row.is_in_use:
        return (6 if row.decided_by else 4), False
    return int(row.origin == WITHHELD), bool(row.decided_by)


def held_back(row: Change, near: str) -> Change:
    """Until a reviewer decides, since it would take calls from the name `near`."""
    return row._replace(action="veto", origin=WITHHELD, near=near)
