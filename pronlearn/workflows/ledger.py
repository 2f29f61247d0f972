"""decisions.json: a run's own record of its rows, against which edits to changes.tsv are read."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn.core.decisions import Decisions, Rows
from pronlearn.core.edits import Seen
from pronlearn.errors import InputError
from pronlearn.formats.changes import ACTIONS, Change
from pronlearn.phonetics.phones import Inventory

VERSION = 1

_LAYERS = ("proposals", "confirmed", "verdicts")
_TEXTS = ("word", "origin", "near", "decided_by")


class Ledger(NamedTuple):
    decisions: Decisions  # without the recordings and the groups, which have files of their own
    seen: Seen  # of changes.tsv, if a person has edited it since it was written
    written: str = ""  # the digest of changes.tsv as it was written
    learned_from: frozenset[str] = frozenset()  # own recordings, whose sound the cache may hold
    applied: frozenset[str] = frozenset()  # the digests of the files that --changes has given


def ledger_text(ledger: Ledger) -> str:
    decisions = ledger.decisions
    stored = {
        "version": VERSION,
        **{name: list(map(_as_json, getattr(decisions, name).values())) for name in _LAYERS},
        "deleted": sorted(decisions.deleted),
        "forgotten": sorted(decisions.forgotten),
        "support": {key: sorted(own) for key, own in sorted(decisions.support.items())},
        "seen": ledger.seen,
        "written": ledger.written,
        "learned_from": sorted(ledger.learned_from),
        "applied": sorted(ledger.applied),
    }
    return json.dumps(stored) + "\n"


def read_ledger(path: Path, inventory: Inventory) -> Ledger:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            cause = f"not version {VERSION} of the format"
            raise InputError(cause, path, remedy="Upgrade pronlearn.")
        decisions = Decisions(
            proposals=_rows(stored["proposals"], inventory),
            confirmed=_rows(stored["confirmed"], inventory),
            verdicts=_rows(stored["verdicts"], inventory),
            deleted=frozenset(stored["deleted"]),
            forgotten=frozenset(stored["forgotten"]),
            support={key: frozenset(own) for key, own in stored["support"].items()},
        )
        return Ledger(
            decisions=decisions,
            seen=dict(stored["seen"]),
            written=str(stored["written"]),
            learned_from=frozenset(stored["learned_from"]),
            applied=frozenset(stored["applied"]),
        )
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        remedy = "Delete it. The decisions are then taken from changes.tsv."
        raise InputError("the file is damaged", path, remedy=remedy) from None


def _as_json(row: Change) -> dict[str, Any]:
    usual = Change._field_defaults
    fields = {k: v for k, v in row._asdict().items() if k not in usual or v != usual[k]}
    return {key: " ".join(v) if isinstance(v, tuple) else v for key, v in fields.items()}


def _rows(stored: list[Mapping[str, Any]], inventory: Inventory) -> Rows:
    rows = {}
    for fields in stored:
        phones = {key: tuple(fields.get(key, "").split()) for key in ("pronunciation", "stressed")}
        row = Change(**{**fields, **phones})
        is_sayable = row.pronunciation and all(p in inventory.index for p in row.pronunciation)
        has_texts = all(isinstance(getattr(row, name), str) for name in _TEXTS)
        if not (is_sayable and has_texts and row.action in ACTIONS and 0 < row.weight <= 1):
            raise ValueError
        rows[row.mark] = row
    return rows
