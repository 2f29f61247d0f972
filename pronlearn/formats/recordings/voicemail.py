"""A voicemail spool: a folder for each mailbox, with its owner's recorded name."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from pronlearn.base.errors import InputError, Problem, some_of
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.recordings.recording import Recording, RecordingList, unique_ids

_NAME_STEMS = ("greet", "recorded_name")  # Asterisk's and FreeSWITCH's
_GREETING_OR_MESSAGE = re.compile(r"(unavail|busy|temp|greeting_\d+|msg\d{4}|msg_[\w-]+)\.")
_TRAYS = ("INBOX", "Old", "Urgent", "Work", "Family", "Friends")
# Asterisk saves one recording in several formats. Its .WAV holds GSM, so case matters here.
_BEST_FIRST = ("flac", "wav16", "sln16", "g722", "wav", "sln", "ulaw", "alaw")


def read_spool(path: Path) -> RecordingList | None:
    """None if no folder is a mailbox. Messages and greetings are never read.

    A recording's text is its mailbox, for the grammar's extensions to turn into a name.
    """
    root = path.absolute()
    found = list(_mailboxes(root))
    if not any(is_certain for _, is_certain in found):
        return None
    if not (names := [name for name, _ in found if name]):
        cause = (
            "this voicemail spool has no recorded names, and messages and greetings are not read"
        )
        raise InputError(cause, path, remedy="Have people record their names in their mailboxes.")
    mailboxes = [each.parent for each in names]
    keys = unique_ids("-".join(each.relative_to(root).parts) or each.name for each in mailboxes)
    recordings = [
        Recording(key, AudioSource(file), file.parent.name, speaker=key)
        for key, file in zip(keys, names, strict=True)
    ]
    notes = [Problem(f"a voicemail spool: {len(names):,} recorded names, one a mailbox", path)]
    parents = {each.parent for each in mailboxes if each != root}
    others = {each for parent in parents for each in parent.iterdir() if each.is_dir()}
    with_names = set(map(Path.resolve, mailboxes))
    if without := sorted(each.name for each in others if each.resolve() not in with_names):
        notes.append(Problem(f"mailboxes without a recorded name: {some_of(without)}", path))
    return RecordingList(recordings, [], notes)


def _mailboxes(root: Path) -> Iterator[tuple[Path | None, bool]]:
    """Each one's recorded name, and whether it is beyond doubt a mailbox."""
    paths: dict[Path, list[Path]] = {}  # all that lead to each real folder
    found = []
    # Links are followed as `read_folder` follows them, which would else take messages for names.
    for name, folders, files in os.walk(root, followlinks=True):
        folder, audio = Path(name), list(filter(is_audio_name, files))
        paths.setdefault(real := folder.resolve(), []).append(folder)
        if len(paths[real]) > 1:
            folders.clear()
            continue
        own = [each for each in audio if Path(each).stem in _NAME_STEMS]
        has_its_files = own or any(_GREETING_OR_MESSAGE.match(each) for each in audio)
        has_messages = any(any(folder.glob(f"{f}/msg*")) for f in _TRAYS if f in folders)
        is_numbered = folder.name.isdecimal() or real.name.isdecimal()
        is_certain = has_messages or bool(has_its_files and is_numbered)
        if is_a_mailbox := bool(own) or is_certain:
            found.append((real, min(own, key=_rank, default=None), is_certain))
        visible = (f for f in folders if f[0] != "." and not is_a_mailbox)
        folders[:] = sorted(visible, key=lambda f: ((folder / f).is_symlink(), f))
    for real, file, is_certain in found:
        # A link is an alias of the mailbox, unless it alone has the number.
        folder = min(paths[real], key=lambda path: (not path.name.isdecimal(), path.is_symlink()))
        yield folder / file if file else None, is_certain


def _rank(file: str) -> tuple[int, str]:
    suffix = file.rpartition(".")[2]
    return (_BEST_FIRST.index(suffix) if suffix in _BEST_FIRST else len(_BEST_FIRST)), file
