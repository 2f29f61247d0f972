"""Taking recordings and kept calls out of a run: from its state, and from the files for people."""

import json
import re
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pronlearn.base import written
from pronlearn.base.errors import InputError
from pronlearn.evaluation.report import REPORT_FILE, without_clips
from pronlearn.formats.changes import BASELINE, Change, mark
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import GroupRow
from pronlearn.formats.recordings.kept import RECORDINGS_FOLDER
from pronlearn.formats.recordings.kept_calls import CALL_ID
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_rows
from pronlearn.phonetics.normalise import split_words, word_key
from pronlearn.run.state import RunState

_Cells = list[str]

_AUDIO_ID = re.compile(rf"[0-9a-f]{{32}}|{CALL_ID.pattern}")


def without_audio(state: RunState, gone: Set[str]) -> RunState:
    """`gone` has keys of recordings and names of calls. What rests on them alone goes too.

    A label is a person's decision, so what it taught outlasts the group's calls.
    """
    if not gone:
        return state
    is_gone, examples = _mentioning(gone), state.examples
    clips = {
        key: rest
        for key, own in examples.clips.items()
        if (rest := [clip for clip in own if not is_gone(str(clip.audio.path))]) or not own
    }
    groups = {
        key: _with_example(group, clips.get(key, ())) if is_gone(group.example) else group
        for key, group in state.decisions.groups.items()
        if group.name or clips.get(key) or not is_gone(group.example)
    }
    decisions = state.decisions.forget(gone)
    lessons = {source: own.without_calls(gone) for source, own in decisions.lessons.items()}
    return replace(
        state,
        decisions=replace(decisions, lessons=lessons, groups=groups),
        examples=examples._replace(clips=clips),
        learned_from=state.learned_from - gone,
    )


def silence_reports(folder: Path, gone: Set[str]) -> None:
    """Takes the clips of that audio out of the report, and out of any copy that was kept of it."""
    for path in [folder / REPORT_FILE, *folder.glob(f"{written.COPIES}.html")]:
        if path.is_file():
            page = path.read_text("utf-8", "replace")
            if (silenced := without_clips(page, _mentioning(gone))) != page:
                try:
                    written.amend(folder, {path.name: silenced})
                except OSError:  # a full disk must not keep a voice
                    path.unlink()


def scrubbed_files(
    folder: Path, gone: Set[str], before: Sequence[RunState], after: RunState
) -> dict[str, str]:
    """The new content of the files that name this audio, or show what it alone gave."""
    is_gone, lost = _mentioning(gone), _lost_rows(gone, before, after)
    sounds = [(word_key(row.word), " ".join(row.pronunciation)) for row in lost.values()]

    def shows_a_variant(cells: _Cells) -> bool:
        words, said = cells[:3], [tuple(cell.upper().split()) for cell in cells]
        return bool(lost) and any(mark(word, phones) in lost for word in words for phones in said)

    def shows_a_collision(cells: _Cells) -> bool:
        words = {word_key(word) for name in cells[1:3] for word in split_words(name)}
        return any(w in words and f" {p} " in f" {' '.join(cells[3:4])} " for w, p in sounds)

    def shows_either(cells: _Cells) -> bool:
        return is_gone(" ".join(cells)) or shows_a_variant(cells)

    def is_lost_line(line: str) -> bool:
        word, *rest = line.split() or [""]
        return is_gone(line) or not {mark(word, tuple(rest[at:])) for at in (0, 1)}.isdisjoint(lost)

    tests: dict[Path, Callable[[_Cells], bool]] = {
        **dict.fromkeys(folder.glob(f"{written.COPIES}.tsv"), shows_either),
        **{folder / name: shows_either for name in ("dropped.tsv", "record_next.tsv", "calls.tsv")},
        folder / "collisions.tsv": shows_a_collision,
    }
    files = {}
    for path, is_lost in tests.items():
        with suppress(InputError):  # it is not there, or is no table
            rows = [list(map(unguarded, row.cells)) for row in read_rows(path)]
            if any(map(is_lost, rows)):
                kept = [_without_marks(cells, lost) for cells in rows if not is_lost(cells)]
                files[path.name] = "\ufeff" + delimited(kept)
    for pattern in (
        "problems.txt",
        f"{written.COPIES}.txt",
        f"{RECORDINGS_FOLDER}/{written.COPIES}",
    ):
        for path in folder.glob(pattern):
            with suppress(OSError, ValueError):
                lines = path.read_bytes().decode().splitlines(keepends=True)
                if any(map(is_lost_line, lines)):
                    name = path.relative_to(folder).as_posix()
                    files[name] = "".join(line for line in lines if not is_lost_line(line))
    with suppress(OSError, KeyError, TypeError, ValueError):
        metrics = json.loads((folder / "metrics.json").read_bytes())
        if any(map(is_gone, suspects := metrics["suspect_recordings"])):
            metrics["suspect_recordings"] = [each for each in suspects if not is_gone(each)]
            files["metrics.json"] = json.dumps(metrics, indent=2, ensure_ascii=False) + "\n"
    return files


def _mentioning(gone: Set[str]) -> Callable[[str], bool]:
    ids = {each.removesuffix(".wav") for each in gone}
    return lambda text: not ids.isdisjoint(_AUDIO_ID.findall(text))


def _with_example(group: GroupRow, clips: Sequence[Clip]) -> GroupRow:
    return group._replace(example=str(clips[0].audio) if clips else "")


def _lost_rows(gone: Set[str], before: Sequence[RunState], after: RunState) -> dict[str, Change]:
    lessons = [pair for state in before for pair in state.decisions.lessons.items()]
    return {
        key: row
        for source, lesson in lessons
        for key, row in lesson.rows.items()
        if source in gone or not gone.isdisjoint(lesson.calls.get(key, ()))
        if row.origin != BASELINE and key not in after.decisions.rows
    }


def _without_marks(cells: _Cells, lost: Mapping[str, Change]) -> _Cells:
    """A row that is still among the offered ones would pass for one that a person deleted."""
    if not cells[0].startswith("#"):
        return cells
    return [" ".join(part for part in cells[0].split() if part not in lost), *cells[1:]]
