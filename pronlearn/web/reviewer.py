"""What the Review page does."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from pronlearn.core.review import list_changes
from pronlearn.errors import InputError
from pronlearn.evaluation.variants import Shown, note_on, variants_in
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import CONFIRMED, DOUBTFUL, WITHHELD, Change, mark
from pronlearn.formats.examples import Clip
from pronlearn.formats.groups import NOBODY
from pronlearn.formats.lexicon import FORMATS
from pronlearn.formats.lexicon.typed import read_typed
from pronlearn.phonetics.normalise import match_key, word_key
from pronlearn.web.listening import learn_name
from pronlearn.web.live import LiveLexicon
from pronlearn.web.recordings import RecordingFolder
from pronlearn.workflows.export import Export, export

_FILE_NAMES = {"kaldi": "lexicon.txt", "kaldi-prob": "lexiconp.txt", "kaldi-dict": "dict.zip"}


class Reviewer:
    def __init__(self, live: LiveLexicon, recordings: RecordingFolder) -> None:
        self._live, self._recordings = live, recordings

    def overview(self, query: str, limit: int) -> dict[str, Any]:
        """The first `limit` of each list that match the query, and how many there are."""
        files, wanted = self._live.files, match_key(query)
        variants = sorted(variants_in(list(files.rows().values())), key=lambda v: _urgency(v.row))
        variants = [each for each in variants if wanted in match_key(each.row.word)]
        groups = [
            {
                "id": key,
                "clips": len(self.clips(key)),
                **row._asdict(),
                # The page needs neither of these, and the example is a path on the server.
                "members": None,
                "example": None,
            }
            for key, row in sorted(files.groups().items(), key=lambda pair: bool(pair[1].name))
            if wanted in match_key(f"{row.name} {row.perhaps} {row.sounds_like}")
        ]
        recordings = [
            {"id": key, "name": each.name}
            for key, each in reversed(self._recordings.kept.items())
            if wanted in match_key(each.name)
        ]
        return {
            "variants": list(map(self._described, variants[:limit])),
            "groups": groups[:limit],
            "recordings": recordings[:limit],
            "totals": {
                "variants": len(variants),
                "groups": len(groups),
                "recordings": len(recordings),
            },
            "formats": [each for each in FORMATS if self._live.is_english or "pls" not in each],
        }

    def clips(self, key: str) -> list[Clip]:
        """Of a variant, a group or a recording."""
        confirming = [
            Clip(AudioSource(self._recordings.path_of(own)))
            for own, kept in self._recordings.kept.items()
            if key == own or any(key == mark(*each) for each in kept.confirmed)
        ]
        return confirming or list(self._live.files.examples.clips.get(key, ()))

    def decide(self, key: str, accept: bool) -> dict[str, Any]:
        with self._live.editing() as rows:
            if not (row := rows.get(key)):
                raise InputError(
                    "that pronunciation is no longer listed", remedy="Reload the page."
                )
            rows[key] = _accepted(row) if accept else _vetoed(row)
        return {"in_use": accept, "note": _note(rows[key])}

    def read(self, word: str, typed: str) -> Change:
        return self._live.new_row(
            word, read_typed(typed, self._live.setup.recogniser.inventory), "user"
        )

    def correct(self, word: str, typed: str, replaced: str | None) -> None:
        """Adds what was typed, and vetoes the row that it is to replace."""
        new = self.read(word, typed)
        with self._live.editing() as rows:
            self._live.add_baseline(rows, word)
            if replaced in rows:
                rows[replaced] = _vetoed(rows[replaced])
            old = rows.get(new.mark)
            rows[new.mark] = _accepted(old) if old and old.origin == "baseline" else new

    def label(self, key: str, name: str) -> dict[str, Any]:
        """Learns from the group's calls at once. An empty name takes the label back."""
        live, sources = self._live, [clip.audio for clip in self.clips(key)]
        is_named = name.strip().lower() not in ("", NOBODY)
        entry = live.entry_called(name) if is_named else None
        with live.lock:
            if not (group := live.files.groups().get(key)):
                raise InputError("that group is no longer listed", remedy="Reload the page.")
            label = name.strip().lower() if entry is None else live.setup.lang.names.entries[entry]
            live.files.save_group(key, group._replace(name=label))
            with live.editing() as rows:  # what an earlier label taught
                for each in live.files.taught_by(lambda clip: clip.audio in sources) & rows.keys():
                    if rows[each].origin in ("learned", DOUBTFUL, WITHHELD):
                        del rows[each]
            added = self._learn(entry, sources) if entry is not None and sources else []
        return {
            "name": label,
            "learned": [{"word": r.word, **live.described(r.stressed)} for r in added],
        }

    def download(self, format: str, changed_only: bool) -> tuple[str, bytes]:
        """A file's name and content."""
        if format not in FORMATS:
            raise InputError(f"unknown format {format[:40]!r}")
        run = self._live.files.out
        name = _FILE_NAMES.get(format, "names.pls" if format.startswith("pls") else "names.dict")
        baseline = run / "baseline.txt" if changed_only else None
        with tempfile.TemporaryDirectory() as scratch, self._live.lock:
            self._live.take_in_edits()
            export(Export(run / "lexiconp.txt", format, written := Path(scratch, "dict"), baseline))
            return name, _zipped(written) if written.is_dir() else written.read_bytes()

    def _learn(self, entry: int, sources: list[AudioSource]) -> list[Change]:
        """Returns the rows that are new and in use."""
        live = self._live
        task, learned, *_ = learn_name(live.directory.setup, entry, sources)
        lang = live.directory.setup.lang.restricted_to(task.names)
        found, added, clips = list_changes(task, lang, learned, {}, [])[0], [], {}
        with live.editing() as rows:
            deleted = live.files.review().deleted
            for row in (each for each in found if each.origin != "baseline"):
                key, old = row.mark, rows.get(row.mark)
                is_open = not old or old.is_open_doubt
                if is_open and key not in deleted:
                    live.add_baseline(rows, row.word)
                    rows[key] = live.guarded(row, rows)
                    added += [row] if rows[key].action != "veto" else []
                    example = learned.beliefs[word_key(row.word), row.pronunciation].example
                    clips[key] = [Clip(task.samples[example].utterances[0].recording.audio)]
            live.files.add_clips(clips)
        return added

    def _described(self, variant: Shown) -> dict[str, Any]:
        row = variant.row
        return {
            "id": row.mark,
            "word": row.word,
            "old": self._live.described(variant.old) if variant.old else None,
            "new": self._live.described(variant.new),
            "in_use": row.action != "veto",
            "note": _note(row),
            "probability": row.probability,
            "clips": len(self.clips(row.mark)),
        }


def _urgency(row: Change) -> tuple[int, float]:
    """Open doubts, then what nobody has reviewed, least probable first, then the rest."""
    if row.action == "veto" and row.origin in (DOUBTFUL, WITHHELD):
        return (DOUBTFUL, WITHHELD).index(row.origin), -(row.probability or 0)
    is_unreviewed = row.action == "keep" or row.origin == CONFIRMED
    return 2 if is_unreviewed else 3, row.probability or 0


def _note(row: Change) -> str:
    return "In doubt" if row.is_open_doubt else note_on(row)


def _accepted(row: Change) -> Change:
    return row._replace(action="keep" if row.origin == "baseline" else "add")


def _vetoed(row: Change) -> Change:
    return row._replace(action="veto", origin="baseline" if row.origin == "baseline" else "user")


def _zipped(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, f"{folder.name}/{file.name}")
    return content.getvalue()
