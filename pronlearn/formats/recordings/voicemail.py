"""A voicemail spool: a folder for each mailbox, with its owner's recorded name."""

import os
from collections.abc import Iterator
from pathlib import Path

from pronlearn.errors import Problem, some_of
from pronlearn.formats.audio_source import AudioSource, is_audio_name
from pronlearn.formats.recordings.recording import Recording, RecordingList, unique_ids

_NAME_STEMS = ("greet", "recorded_name")  # Asterisk's and FreeSWITCH's
# Asterisk saves one recording in several formats. Its .WAV holds GSM, so case matters here.
_BEST_FIRST = ("flac", "wav16", "sln16", "g722", "wav", "sln", "ulaw", "alaw")
_DEEPEST = 5  # as in storage/voicemail/default/<domain>/<mailbox>


def read_spool(path: Path) -> RecordingList | None:
    """None if no numbered folder has a recorded name. Messages and greetings are never read.

    A recording's text is its mailbox, for the grammar's extensions to turn into a name.
    """
    root = path.absolute()
    names = list(_recorded_names(root))
    if not any(each.parent.name.isdecimal() for each in names):
        return None
    mailboxes = [each.parent for each in names]
    keys = unique_ids("-".join(each.relative_to(root).parts) or each.name for each in mailboxes)
    recordings = [
        Recording(key, AudioSource(file), file.parent.name, speaker=key)
        for key, file in zip(keys, names, strict=True)
    ]
    notes = [Problem(f"a voicemail spool: {len(names):,} recorded names, one a mailbox", path)]
    parents = {each.parent for each in mailboxes if each != root}
    others = {each for parent in parents for each in parent.iterdir() if each.is_dir()}
    if without := sorted(each.name for each in others.difference(mailboxes)):
        notes.append(Problem(f"mailboxes without a recorded name: {some_of(without)}", path))
    return RecordingList(recordings, [], notes)


def _recorded_names(root: Path) -> Iterator[Path]:
    for name, folders, files in os.walk(root):
        folder = Path(name)
        own = [each for each in files if is_audio_name(each) and Path(each).stem in _NAME_STEMS]
        if own:
            yield folder / min(own, key=_rank)
        is_deepest = len(folder.relative_to(root).parts) == _DEEPEST
        folders[:] = [] if own or is_deepest else sorted(f for f in folders if f[0] != ".")


def _rank(file: str) -> tuple[int, str]:
    suffix = file.rpartition(".")[2]
    return (_BEST_FIRST.index(suffix) if suffix in _BEST_FIRST else len(_BEST_FIRST)), file
