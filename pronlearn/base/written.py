"""Outputs never cost a person's work: a file that is not as pronlearn wrote it is copied first.

Each folder of outputs has a hidden record of their digests. Without it, every file is a person's.
"""

import hashlib
import itertools
import json
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from pronlearn.base.atomic import as_bytes, make_private, replacing, write_text, write_together
from pronlearn.base.console import log

RECORD_FILE = ".pronlearn-written.json"
COPIES = "*.edited-*"

_VERSION = 1

Files = Mapping[str, str | bytes | None]  # by name within a folder; None removes one


def write_outputs(folder: Path, files: Files, private: Collection[str] = ()) -> None:
    """Writes those that differ, all or none. Those in `private` are for their owner alone."""
    contents = {folder / name: as_bytes(own) for name, own in files.items() if own is not None}
    changed = {p: own for p, own in contents.items() if not p.is_file() or p.read_bytes() != own}
    with keeping_edits(folder, files.keys()) as copied:
        for name in copied & set(private):  # the mode that it has was meant for another file
            make_private(folder / name)
        write_together(changed, [folder / name for name in private])
        for name in (name for name, own in files.items() if own is None):
            (folder / name).unlink(missing_ok=True)


@contextmanager
def keeping_edits(folder: Path, names: Collection[str]) -> Iterator[set[str]]:
    """Around a block that writes or removes these files. Yields the names of those it copied."""
    record = _read_record(folder)
    before = {name: digest for name in names if (digest := digest_at(folder / name))}
    copies = {}
    try:
        for name in (name for name, digest in before.items() if digest != record.get(name)):
            copies[name] = _copy(folder / name)
        yield set(copies)
        record_as_written(folder, names)
    finally:
        for name, copy in copies.items():
            if digest_at(folder / name) == before[name]:
                copy.unlink()
            else:
                log.warning("Your own %s is saved as %s.", name, copy)


def record_as_written(folder: Path, names: Iterable[str]) -> None:
    """These files, as they are now, hold nothing of a person's."""
    _update_record(folder, {name: digest_at(folder / name) for name in names})


def disown(folder: Path, name: str) -> None:
    """From now on the file is kept as a person's is."""
    _update_record(folder, {name: None})


def _update_record(folder: Path, digests: dict[str, str | None]) -> None:
    record = _read_record(folder)
    if (files := {name: own for name, own in (record | digests).items() if own}) != record:
        with suppress(OSError):  # that costs only a needless copy
            text = json.dumps({"version": _VERSION, "files": files})
            write_text(folder / RECORD_FILE, f"{text}\n")


def amend(folder: Path, files: Mapping[str, str]) -> None:
    """For content that was made from the files as they are, and so keeps a person's edits."""
    record = _read_record(folder)
    ours = [name for name in files if record.get(name) == digest_at(folder / name)]
    write_together({folder / name: as_bytes(text) for name, text in files.items()})
    record_as_written(folder, ours)


def edited_among(folder: Path, names: Iterable[str]) -> set[str]:
    """The files that pronlearn wrote, and a person has changed since."""
    record = _read_record(folder)
    return {n for n in names if n in record and digest_at(folder / n) not in (None, record[n])}


def is_recorded(folder: Path, name: str) -> bool:
    return name in _read_record(folder)


def digest_of(content: str | bytes) -> str:
    return hashlib.sha256(as_bytes(content)).hexdigest()


def digest_at(path: Path) -> str | None:
    return digest_of(path.read_bytes()) if path.is_file() else None


def _read_record(folder: Path) -> dict[str, str | None]:
    with suppress(OSError, KeyError, TypeError, ValueError):
        stored = json.loads((folder / RECORD_FILE).read_bytes())
        if stored["version"] == _VERSION:
            return dict(stored["files"])
    return {}


def _copy(path: Path) -> Path:
    paths = (path.with_name(f"{path.stem}.edited-{n}{path.suffix}") for n in itertools.count(1))
    copy = next(each for each in paths if not each.exists())
    with replacing(copy, private=True) as scratch:
        shutil.copy2(path, scratch)
    return copy
