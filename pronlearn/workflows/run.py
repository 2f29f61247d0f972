"""A run's folder. Only this reads and writes the files that hold its state."""

import hashlib
import itertools
import json
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import filelock

from pronlearn.atomic import write_bytes, write_together
from pronlearn.console import log
from pronlearn.core.decisions import Decisions
from pronlearn.core.edits import first_read, seen_in
from pronlearn.core.run_state import RunState
from pronlearn.errors import InputError
from pronlearn.evaluation.report import refresh_report
from pronlearn.formats.audio_streams import file_version
from pronlearn.formats.beliefs import beliefs_text, read_beliefs
from pronlearn.formats.changes import BASELINE, Review, changes_text, read_changes
from pronlearn.formats.examples import examples_text, read_examples
from pronlearn.formats.groups import groups_text, read_groups
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.lexicon.lines import lines_text, skipped_as_comments
from pronlearn.formats.recordings.kept import MANIFEST_FILE, kept_text, read_kept
from pronlearn.formats.text import read_text
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon
from pronlearn.workflows import erasing
from pronlearn.workflows.ledger import Ledger, ledger_text, read_ledger
from pronlearn.workflows.migration import with_earlier_files

BASELINE_FILE, WEIGHTED_FILE, CHANGES_FILE = "baseline.txt", "lexiconp.txt", "changes.tsv"
LEXICON_FILES = ("lexicon.txt", WEIGHTED_FILE, "learned.txt", BASELINE_FILE)
GROUPS_FILE, REPORT_FILE = "groups.tsv", "report.html"

_LEDGER, _BELIEFS, _EXAMPLES = "decisions.json", "beliefs.json", "examples.json"
_PHONES, _SOURCE_ENTRIES = "own_phones.txt", "source_entries.txt"
_APPLIED = "applied.tsv"  # of earlier releases: the rows that `apply` took from another file
_MANIFEST = f"recordings/{MANIFEST_FILE}"
_STALE = ".stale"  # in a cache that holds a deleted voice, while a `learn` still needs it

STATE_FILES = (
    *LEXICON_FILES,
    *(CHANGES_FILE, _LEDGER, _BELIEFS, _EXAMPLES, _PHONES, _SOURCE_ENTRIES, _APPLIED),
)

T = TypeVar("T")
Files = Mapping[str, str | bytes | None]  # by name within the run; None removes one


class Run:
    """Readers take no lock and change no file. Every change goes through `commit`."""

    def __init__(self, folder: Path, encoding: str | None = None) -> None:
        self.folder, self._encoding = folder, encoding

    @classmethod
    def behind(cls, lexicon: Path | None, encoding: str | None = None) -> "Run | None":
        """The run that --lexicon names, by its folder or by one of its lexicons."""
        if lexicon and lexicon.is_dir():
            if not (run := cls(lexicon, encoding)).exists:
                cause = f"this folder is not a run: it has no {BASELINE_FILE}"
                remedy = "Give a lexicon, or the --out of `pronlearn learn`."
                raise InputError(cause, lexicon, remedy=remedy)
            return run
        if (
            lexicon
            and lexicon.name in LEXICON_FILES
            and (run := cls(lexicon.parent, encoding)).exists
        ):
            return run
        return None

    @property
    def exists(self) -> bool:
        return (self.folder / BASELINE_FILE).is_file()

    def is_at(self, folder: Path) -> bool:
        return self.folder.resolve() == folder.resolve()

    def recording_path(self, key: str) -> Path:
        return self.folder.absolute() / "recordings" / f"{key}.wav"

    def inventory(self) -> Inventory:
        path = self.folder / _PHONES
        return Inventory.of(read_text(path, "utf-8").split()) if path.is_file() else ARPABET

    def version(self) -> list[object]:
        """It differs whenever `read` may."""
        names = (*STATE_FILES, GROUPS_FILE, _MANIFEST, "recordings")
        return [version_of(self.folder / name) for name in names]

    def read(self) -> RunState:
        """With the edits that a person has made to changes.tsv, applied or not."""
        return self._as_it_stands(*self._read_stored())

    def read_committed(self) -> RunState:
        """Without those edits."""
        return self._read_stored()[0]

    def is_unfinished(self) -> bool:
        """Whether a kill, or a file deleted by hand, has left something for a commit to do."""
        state = self.read_committed()
        recordings = map(self.recording_path, state.decisions.recordings)
        files = (self.folder / name for name in (*LEXICON_FILES, CHANGES_FILE))
        if not (self.folder / _LEDGER).exists():  # its lexicons are as that release left them
            return not all(each.exists() for each in (*recordings, self.folder / CHANGES_FILE))
        if not all(each.exists() for each in (*recordings, *files)):
            return True
        lexicon = lines_text(state.lexicon, "kaldi")
        return (self.folder / "lexicon.txt").read_bytes() != _encoded(lexicon)

    def read_review(self, path: Path, inventory: Inventory) -> Review:
        return read_changes(path, self._encoding, inventory)

    def commit(
        self,
        change: Callable[[RunState], RunState] = lambda state: state,
        more: Callable[[RunState], Files] = lambda state: {},
    ) -> RunState:
        """`change` gets the run as it stands now, and `more` gives other files for its result."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError("the output must be a directory", self.folder)
        with filelock.FileLock(self.folder / ".lock"):
            stored, ledger, review = self._read_stored()
            before = self._as_it_stands(stored, ledger, review)
            after = self._without_missing_recordings(change(before))
            files = dict(more(after))
            is_learned = REPORT_FILE in files
            files |= self._decision_files(before, after, ledger, review, is_learned)
            files |= _state_files(after, before, self.folder)
            self._write(files)
            if not is_learned and after.decisions.rows != stored.decisions.rows:
                deleted, is_english = after.decisions.deleted, after.inventory == ARPABET
                refresh_report(self.folder / REPORT_FILE, after.table, deleted, is_english)
            if gone := stored.decisions.recordings.keys() - after.decisions.recordings.keys():
                self.erase(gone, stored, after)
        return after

    def erase(self, keys: set[str], before: RunState, after: RunState) -> None:
        """These recordings, and what the files that are no part of the state say of them."""
        for key in keys:
            self.recording_path(key).unlink(missing_ok=True)
        self._write(erasing.scrubbed_files(self.folder, keys, before, after, self._encoding))
        if keys & before.learned_from:
            (self.folder / REPORT_FILE).unlink(missing_ok=True)
        if (cache := self.folder / "cache").is_dir() and keys & before.learned_from:
            (cache / _STALE).touch()
        with suppress(filelock.Timeout), filelock.FileLock(self.folder / ".learn.lock", timeout=0):
            self._drop_a_stale_cache()

    @contextmanager
    def learning(self) -> Iterator[None]:
        """One `learn` at a time, which decisions need not wait for."""
        lock = filelock.FileLock(self.folder / ".learn.lock")
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            log.info("Waiting for the other `pronlearn learn` in %s.", self.folder)
            lock.acquire()
        try:
            yield
        finally:
            self._drop_a_stale_cache()
            lock.release()

    def _drop_a_stale_cache(self) -> None:
        if (self.folder / "cache" / _STALE).exists():
            shutil.rmtree(self.folder / "cache", ignore_errors=True)

    def _read_stored(self) -> tuple[RunState, Ledger, Review | None]:
        """The state as it was last committed, and what changes.tsv says now."""
        folder, inventory = self.folder, self.inventory()

        def read(name: str, reader: Callable[[Path], T], absent: T) -> T:
            return reader(folder / name) if (folder / name).is_file() else absent

        lexicon_in = partial(read_run_lexicon, inventory=inventory)
        review_in = partial(self.read_review, inventory=inventory)
        ledger = read(_LEDGER, partial(read_ledger, inventory=inventory), None)
        review = read(CHANGES_FILE, review_in, None)
        groups: dict = read(GROUPS_FILE, partial(read_groups, encoding=self._encoding), {})
        decisions = replace(
            ledger.decisions if ledger else Decisions(),
            recordings=read(_MANIFEST, read_kept, {}),
            groups={row.members[0]: row for row in groups.values()},
        )
        state = RunState(
            baseline=read(BASELINE_FILE, lexicon_in, {}),
            inventory=inventory,
            decisions=decisions,
            source_entries=read(_SOURCE_ENTRIES, lexicon_in, {}),
            beliefs=read(_BELIEFS, partial(read_beliefs, inventory=inventory), None),
            examples=read_examples(folder / _EXAMPLES),
            learned_from=ledger.learned_from if ledger else frozenset(),
            applied=ledger.applied if ledger else frozenset(),
        )
        if ledger:
            return state, ledger, review
        # `apply` of an earlier release kept the rows in force beside changes.tsv.
        metrics, in_force = self._metrics(), read(_APPLIED, review_in, review)
        replaces = bool(metrics.get("settings", {}).get("replace"))

        def decisions_in(each: Review) -> Decisions:
            return first_read(each, lambda r: replaces and r.origin == BASELINE and not r.is_in_use)

        found = decisions_in(in_force or Review({}))
        if review and in_force is not review:
            found = found.over(decisions_in(review))
        state = with_earlier_files(state, found, self.recording_path)
        seen = seen_in(review) if review else {}
        return state, Ledger(state.decisions, seen, str(metrics.get("changes_sha256"))), review

    def _as_it_stands(self, stored: RunState, ledger: Ledger, review: Review | None) -> RunState:
        edited = (
            stored.edited_by(review, self.folder / CHANGES_FILE, ledger.seen) if review else stored
        )
        return self._without_missing_recordings(edited)

    def _without_missing_recordings(self, state: RunState) -> RunState:
        """Deleting a file by hand is as good as Delete, and a kill may have cut that short."""
        for key in state.decisions.recordings:
            if not self.recording_path(key).exists():
                state = erasing.without_recording(state, key)
        return state

    def _decision_files(
        self, before: RunState, after: RunState, ledger: Ledger, review: Review | None, anew: bool
    ) -> Files:
        """A changes.tsv that a person edited stays as it is, for as long as it is up to date."""
        files: dict[str, str | bytes | None] = {}
        is_the_same = after.decisions.rows == before.decisions.rows
        if review and not anew and is_the_same and _shows(review, after):
            ledger = ledger._replace(seen=seen_in(review))
        else:
            text = changes_text(after.table, after.decisions.deleted)
            if review and (copy := self._copy_of_edits(review, ledger, text)):
                files[copy] = (self.folder / CHANGES_FILE).read_bytes()
                log.warning("Your edited changes.tsv is saved as %s.", self.folder / copy)
            files[CHANGES_FILE] = text
            ledger = ledger._replace(seen={}, written=digest_of(text))
        ledger = ledger._replace(
            decisions=after.decisions, learned_from=after.learned_from, applied=after.applied
        )
        return files | {_LEDGER: ledger_text(ledger), _APPLIED: None}

    def _copy_of_edits(self, review: Review, ledger: Ledger, replacement: str) -> str | None:
        """The name for one, if changes.tsv may hold a person's notes."""
        ours = {ledger.written, digest_of(replacement)}
        ours.add(digest_of(changes_text(list(review.changes.values()), review.deleted)))
        if digest_of((self.folder / CHANGES_FILE).read_bytes()) in ours:
            return None
        names = (f"changes.edited-{number}.tsv" for number in itertools.count(1))
        return next(name for name in names if not (self.folder / name).exists())

    def _metrics(self) -> dict:
        with suppress(OSError, ValueError):
            metrics = json.loads((self.folder / "metrics.json").read_bytes())
            if isinstance(metrics, dict) and isinstance(metrics.get("settings", {}), dict):
                return metrics
        return {}

    def store_recording(self, key: str, wav: bytes) -> None:
        """Before the commit that lists it, so that a kill leaves no row that lies."""
        write_bytes(self.recording_path(key), wav)

    def discard_recording(self, key: str) -> None:
        """One that no commit has listed."""
        self.recording_path(key).unlink(missing_ok=True)

    def _write(self, files: Files) -> None:
        """Only those that differ."""
        contents = {self.folder / n: _encoded(c) for n, c in files.items() if c is not None}
        write_together(
            {p: c for p, c in contents.items() if not p.is_file() or p.read_bytes() != c}
        )
        for name in (name for name, content in files.items() if content is None):
            (self.folder / name).unlink(missing_ok=True)


def read_run_lexicon(path: Path, inventory: Inventory | None) -> Lexicon:
    """Earlier releases wrote words that start as a comment does."""
    if not path.stat().st_size:
        return {}
    lexicon = read_lexicon_in(path, inventory, "utf-8")
    skipped = skipped_as_comments(read_text(path, "utf-8"), inventory)
    return dict(sorted((lexicon | skipped).items())) if skipped else lexicon


def version_of(path: Path | None) -> object:
    with suppress(OSError):
        return path and file_version(path)
    return None


def digest_of(content: str | bytes) -> str:
    return hashlib.sha256(_encoded(content)).hexdigest()


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _shows(review: Review, state: RunState) -> bool:
    """Whether the file has every variant that is in use, and none that is not."""
    rows = review.changes.values()
    shown = {row.mark for row in rows if row.is_in_use} - {r.mark for r in rows if not r.is_in_use}
    listed = {row.mark for row in rows} | review.deleted
    standing = state.decisions.rows
    return all(
        (key in shown) == row.is_in_use and (key in listed or not row.decided_by)
        for key, row in standing.items()
        if row.origin != BASELINE or key in listed or row.decided_by
    ) and all(row.mark in standing or row.origin == BASELINE for row in rows)


def _state_files(state: RunState, before: RunState, folder: Path) -> Files:
    """All but the decisions. A file that people may edit is written only if its content changes."""
    baseline, lexicon, decisions = state.baseline, state.lexicon, state.decisions
    added = {
        word: new
        for word, entry in lexicon.items()
        if (new := {p: weight for p, weight in entry.items() if p not in baseline[word]})
    }
    own = (f"{w}\t{' '.join(p)}\n" for w, entry in state.source_entries.items() for p in entry)
    phones = () if state.inventory == ARPABET else state.inventory.phones
    files = {
        _PHONES: "".join(f"{phone}\n" for phone in phones) or None,
        _SOURCE_ENTRIES: "".join(own) or None,
        BASELINE_FILE: lines_text(baseline, "kaldi-prob"),
        "learned.txt": lines_text(added, "kaldi-prob"),
        WEIGHTED_FILE: lines_text(lexicon, "kaldi-prob"),
        "lexicon.txt": lines_text(lexicon, "kaldi"),
    }
    if state.beliefs:
        files[_BELIEFS] = beliefs_text(state.beliefs)
    if any(state.examples) or (folder / _EXAMPLES).exists():
        files[_EXAMPLES] = examples_text(state.examples, folder)
    if list(decisions.groups.values()) != list(before.decisions.groups.values()):
        files[GROUPS_FILE] = groups_text(list(decisions.groups.values()))
    if decisions.recordings or (folder / _MANIFEST).exists():
        files[_MANIFEST] = kept_text(decisions.recordings)
    return files
