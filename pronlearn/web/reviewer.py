"""What the Review page does."""

import io
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from pronlearn.core.decisions import Decisions, held_back
from pronlearn.core.review import list_changes
from pronlearn.core.run_state import RunState
from pronlearn.errors import InputError
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import BASELINE, USER, Change
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import NOBODY
from pronlearn.formats.lexicon import EXPORT_FORMATS, is_spoken, write_lexicon
from pronlearn.phonetics.normalise import word_key
from pronlearn.web.cards import cards_of, group_card
from pronlearn.web.listening import learn_name
from pronlearn.web.live import LiveRun, View
from pronlearn.web.typing_in import typed_among
from pronlearn.workflows.for_readers import changed_words, for_reader

_FILE_NAMES = {
    "kaldi": "lexicon.txt",
    "kaldi-prob": "lexiconp.txt",
    "kaldi-dict": "dict.zip",
    "espeak": "espeak.json",
    "respelling": "respelling.json",
}
_RELOAD = "Reload the page."


def decide(live: LiveRun, key: str, word: str | None, accept: bool) -> dict[str, Any]:
    """`word` is needed for an old entry of a word that has no rows yet."""
    threatened = []

    def decided(view: View) -> RunState:
        if not (row := _rows_of(view, word).get(key)):
            raise InputError("that pronunciation is no longer listed", remedy=_RELOAD)
        threatened.append(_threatened(view, row) if accept else None)
        decisions = view.state.decisions
        return _sayable(view, decisions.accept(row) if accept else decisions.veto(row))

    [card] = cards_of(live.commit(decided), {key}, set())
    return card | {"takes_calls_from": threatened[0]}


def preview(view: View, word: str, typed: str, replaced: str | None) -> dict[str, Any]:
    row = _typed_row(view, word, typed, replaced)
    facts = {"word": row.word, "takes_calls_from": _threatened(view, row)}
    return view.described(row.with_stress) | facts


def correct(live: LiveRun, word: str, typed: str, replaced: str | None) -> dict[str, Any]:
    """Adds what was typed, and vetoes the row that it is to replace."""
    answer: dict[str, Any] = {}

    def corrected(view: View) -> RunState:
        answer.update(preview(view, word, typed, replaced))
        new, decisions = _typed_row(view, word, typed, replaced), view.state.decisions
        if replaced != new.mark and (old := _rows_of(view, new.word).get(replaced or "")):
            decisions = decisions.veto(old)
        answer["id"] = new.mark
        return _sayable(view, decisions.accept(new))

    live.commit(corrected)
    return answer


def label(live: LiveRun, key: str, name: str) -> dict[str, Any]:
    """Learns from the group's calls at once. An empty name takes the label back."""
    view, text = live.view(), name.strip().lower()
    person = None if text in ("", NOBODY) else view.people.called(name.strip())
    sources = [
        clip.audio for clip in view.clips(key) if clip.audio.path and clip.audio.path.exists()
    ]
    rows, clips = _learned(view, person, sources) if person is not None and sources else ([], {})
    text = text if person is None else view.setup.lang.names.entries[person]

    def labelled(view: View) -> RunState:
        if key not in view.state.decisions.groups:
            raise InputError("that group is no longer listed", remedy=_RELOAD)
        state = view.state.with_decisions(view.state.decisions.label(key, text))
        variants = [(word_key(row.word), row.pronunciation) for row in rows if row.is_in_use]
        near = view.guard.threatened(variants, state.changed)
        guarded = [held_back(row, near) if near and row.is_in_use else row for row in rows]
        decisions = state.decisions.propose(guarded, {row.mark: frozenset([key]) for row in rows})
        examples = state.examples._replace(clips={**clips, **state.examples.clips})
        return replace(state, decisions=decisions, examples=examples)

    view = live.commit(labelled)
    standing = view.state.decisions
    own = [row for each, row in standing.rows.items() if key in standing.sources_of(each)]
    learned = [row for row in own if row.is_in_use and row.origin != BASELINE]
    return group_card(view, key, standing.groups[key]) | {
        "learned": [{"word": row.word, **view.described(row.with_stress)} for row in learned],
        "words": sorted({row.word for row in own}),
        "has_audio": bool(sources),
    }


def download(view: View, format: str, changed_only: bool) -> tuple[str, bytes]:
    """A file's name and content."""
    if format not in EXPORT_FORMATS or (is_spoken(format) and not view.is_english):
        raise InputError(f"unknown format {format[:40]!r}")
    state = view.state
    lexicon = changed_words(state.lexicon, state.baseline, state) if changed_only else state.lexicon
    lexicon = for_reader(lexicon, format, state, is_english=view.is_english)
    name = _FILE_NAMES.get(format, "names.pls" if format.startswith("pls") else "names.dict")
    with tempfile.TemporaryDirectory() as scratch:
        write_lexicon(written := Path(scratch, "dict"), lexicon, format)
        return name, _zipped(written) if written.is_dir() else written.read_bytes()


def _rows_of(view: View, word: str | None) -> dict[str, Change]:
    old = view.state.baseline_rows(word) if word else []
    return {row.mark: row for row in (*old, *view.state.table)}


def _typed_row(view: View, word: str, typed: str, replaced: str | None) -> Change:
    """One that is listed already keeps its origin."""
    key = view.people.word_called(word)
    listed = _rows_of(view, view.setup.lang.spellings[key][0])
    own = [row for row in listed.values() if word_key(row.word) == key]
    shown = [row.with_stress for row in sorted(own, key=lambda row: row.mark != replaced)]
    new = view.setup.new_row(key, typed_among(typed, shown, view.state.inventory), USER)
    if (old := listed.get(new.mark)) and old.with_stress == new.with_stress and old.is_in_use:
        return old
    return new._replace(origin=BASELINE) if old and old.origin == BASELINE else new


def _threatened(view: View, row: Change) -> str | None:
    word, changed = word_key(row.word), view.state.changed
    if row.origin == BASELINE or word not in view.setup.lang.lexicon:
        return None
    rest = {p: w for p, w in changed.get(word, {}).items() if p != row.pronunciation}
    others = {**changed, word: rest or view.setup.lang.lexicon[word]}
    return view.guard.threatened([(word, row.pronunciation)], others)


def _sayable(view: View, decisions: Decisions) -> RunState:
    state = view.state.with_decisions(decisions)
    for word in state.unsayable - view.state.unsayable:
        spelling = view.setup.lang.spellings.get(word, [word])[0]
        cause = f"every pronunciation of {spelling} would be vetoed"
        raise InputError(cause, remedy="Add another first.")
    return state


def _learned(
    view: View, person: int, sources: list[AudioSource]
) -> tuple[list[Change], dict[str, list[Clip]]]:
    """From the baseline, so that the result does not depend on what was learned before."""
    result = learn_name(view.setup, person, sources)
    task, learned, lang = result.task, result.learned, view.setup.lang
    changes, _ = list_changes(task, lang.restricted_to(task.names), learned)
    rows = [row for row in changes if row.origin != BASELINE]
    examples = (learned.beliefs[word_key(row.word), row.pronunciation].example for row in rows)
    clips = ([Clip(result.recordings[each].audio)] for each in examples)
    return rows, {row.mark: clip for row, clip in zip(rows, clips, strict=True)}


def _zipped(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, f"{folder.name}/{file.name}")
    return content.getvalue()
