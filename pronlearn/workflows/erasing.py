"""Taking a recording out of a run: from its state, and from the files for people."""

import json
import re
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pronlearn.core.run_state import RunState
from pronlearn.errors import InputError
from pronlearn.formats.changes import BASELINE, mark
from pronlearn.formats.recordings.kept import key_of
from pronlearn.formats.spreadsheet import delimited, unguarded
from pronlearn.formats.table import read_rows
from pronlearn.phonetics.normalise import split_words, word_key

_Cells = list[str]


def without_recording(state: RunState, key: str) -> RunState:
    alone, examples, beliefs = state.decisions.resting_on(key), state.examples, state.beliefs
    clips = {
        variant: rest
        for variant, own in examples.clips.items()
        if (rest := [clip for clip in own if key_of(clip.audio.path) != key]) or not own
    }
    if beliefs:
        heard = {
            word: {p: weight for p, weight in own.items() if mark(word, p) not in alone}
            for word, own in beliefs.heard.items()
            if word not in alone
        }
        beliefs = beliefs._replace(heard=heard)
    return replace(
        state,
        decisions=state.decisions.forget(key),
        examples=examples._replace(
            clips=clips, heard=[w for w in examples.heard if w not in alone]
        ),
        beliefs=beliefs,
        learned_from=state.learned_from - {key},
    )


def scrubbed_files(
    folder: Path, keys: Set[str], before: RunState, after: RunState, encoding: str | None
) -> dict[str, str]:
    """The new content of the files that name these recordings, or show what they alone gave."""
    lost = {key for key, sources in before.decisions.support.items() if sources <= keys}
    lost |= {each for key in keys for each in before.decisions.recordings[key].marks}
    lost -= {row.mark for row in after.table} | {
        mark(word, phones) for word, entry in after.changed.items() for phones in entry
    }
    sounds = [
        (word_key(row.word), " ".join(row.pronunciation))
        for row in before.decisions.rows.values()
        if row.mark in lost and row.origin != BASELINE
    ]

    def shows_a_variant(cells: _Cells) -> bool:
        words, said = cells[:3], [tuple(cell.upper().split()) for cell in cells]
        return any(mark(word, phones) in lost for word in words for phones in said)

    def shows_a_doubt(cells: _Cells) -> bool:
        return word_key(cells[0]) in lost or shows_a_variant(cells)

    def shows_a_collision(cells: _Cells) -> bool:
        words = {word_key(word) for name in cells[1:3] for word in split_words(name)}
        return any(w in words and f" {p} " in f" {' '.join(cells[3:4])} " for w, p in sounds)

    def names_one(cells: _Cells) -> bool:
        return any(key in cells[0] for key in keys)

    tests: dict[Path, Callable[[_Cells], bool]] = {
        **dict.fromkeys(
            [*folder.glob("changes.edited-*"), folder / "dropped.tsv"], shows_a_variant
        ),
        folder / "record_next.tsv": shows_a_doubt,
        folder / "collisions.tsv": shows_a_collision,
        folder / "calls.tsv": names_one,
    }
    files = {}
    for path, is_lost in tests.items():
        with suppress(InputError):  # it is not there, or is no table
            rows = [list(map(unguarded, row.cells)) for row in read_rows(path, encoding)]
            if any(map(is_lost, rows)):
                kept = [_without_marks(cells, lost) for cells in rows if not is_lost(cells)]
                files[path.name] = "\ufeff" + delimited(kept)
    return files | _without_mention(folder, keys)


def _without_marks(cells: _Cells, lost: Set[str]) -> _Cells:
    """A row that is still among the offered ones would pass for one that a person deleted."""
    if not cells[0].startswith("#"):
        return cells
    return [" ".join(part for part in cells[0].split() if part not in lost), *cells[1:]]


def _without_mention(folder: Path, keys: Set[str]) -> dict[str, str]:
    files, mention = {}, re.compile("|".join(keys))
    with suppress(OSError, ValueError):
        lines = (folder / "problems.txt").read_text("utf-8").splitlines(keepends=True)
        files["problems.txt"] = "".join(line for line in lines if not mention.search(line))
    with suppress(OSError, KeyError, TypeError, ValueError):
        metrics = json.loads((folder / "metrics.json").read_bytes())
        suspects = [each for each in metrics["suspect_recordings"] if not mention.search(each)]
        scrubbed = metrics | {"suspect_recordings": suspects}
        files["metrics.json"] = json.dumps(scrubbed, indent=2, ensure_ascii=False) + "\n"
    return files
