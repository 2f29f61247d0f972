"""What the Record page does."""

import secrets
import shutil
from collections import Counter
from typing import Any, NamedTuple

from pronlearn.errors import InputError
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import CONFIRMED, DOUBTFUL, WITHHELD, mark
from pronlearn.library.learning import variants_of
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.normalise import match_key, without_accents, word_key
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.web.listening import as_stored, learn_name
from pronlearn.web.live import LiveLexicon
from pronlearn.web.recordings import Kept, RecordingFolder
from pronlearn.web.run_files import Rows

NEEDS = ("unsure", "guessed", "known", "recorded")  # the most pressing first

_OPTIONS = 3  # for each word
_MOST_WAITING = 100  # recordings that are not confirmed yet; the oldest gives way
_MOST_OF_A_NAME = 20
_NAMES_SHOWN = 30


class _Waiting(NamedTuple):
    wav: bytes
    name: str
    options: dict[str, list[Pronunciation]]  # by word, with stress


class Recorder:
    def __init__(self, live: LiveLexicon) -> None:
        self._live, self.folder = live, RecordingFolder(live.files.out / "recordings")
        self._waiting: dict[str, _Waiting] = {}
        self._search_keys = {label: match_key(label) for label in live.entries}
        self._guessed = {
            w for w in live.setup.lang.lexicon if not cmudict.look_up(without_accents(w))
        }
        # This finishes whatever a kill cut short, and forgets files that were deleted by hand.
        for key in [each for each in self.folder.kept if not self.folder.path_of(each).exists()]:
            self.delete(key)
        with live.editing() as rows:
            self._add_confirmed(rows)

    def names(self, query: str) -> dict[str, Any]:
        """Those that most need a recording come first."""
        live, parts = self._live, match_key(query).split()
        names, recorded = live.setup.lang.names, {each.name for each in self.folder.kept.values()}
        rows = live.files.rows().values()
        unsure = {word_key(r.word) for r in rows if r.is_open_doubt}
        settled = {word_key(r.word) for r in rows if r.action == "add"}
        guessed = self._guessed - settled - set(live.files.examples.heard)

        def need(label: str) -> str:
            entry = live.entries[label]
            words = set(names.sentences[names.sentences_of[entry][0]])
            if names.entries[entry] in recorded:
                return "recorded"
            return (
                "unsure" if words & unsure - settled else "guessed" if words & guessed else "known"
            )

        needs = {
            label: need(label)
            for label, key in self._search_keys.items()
            if all(part in key for part in parts)
        }
        first = sorted(needs, key=lambda label: NEEDS.index(needs[label]))[:_NAMES_SHOWN]
        return {
            "names": [{"name": each, "need": needs[each]} for each in first],
            "total": len(needs),
        }

    def hear(self, name: str, upload: bytes) -> dict[str, Any]:
        """Nothing is stored until `confirm`."""
        live, wav = self._live, as_stored(upload)
        entry, setup = live.entry_called(name), live.directory.setup
        lesson = learn_name(setup, entry, [AudioSource(held=wav)])
        vetoed, options = self._vetoed(), {}
        for word in lesson.task.recorded_words:
            allowed = [v for v in variants_of(lesson, word) if mark(word, v.phones) not in vetoed]
            old = [each for each in allowed[_OPTIONS:] if not each.is_new][:1]
            options[word] = [lesson.task.stress(word, v.phones) for v in allowed[:_OPTIONS] + old]
        key = secrets.token_hex(16)  # whoever knows it may delete the recording
        with live.lock:
            self._waiting[key] = _Waiting(wav, setup.lang.names.entries[entry], options)
            for oldest in list(self._waiting)[:-_MOST_WAITING]:
                del self._waiting[oldest]
        words = [
            {"spelling": setup.lang.spellings[word][0], "options": list(map(live.described, own))}
            for word, own in options.items()
        ]
        return {"id": key, "words": words}

    def confirm(self, key: str, choices: list[int]) -> dict[str, Any]:
        """`choices` has the number of an option for each word."""
        with self._live.editing() as rows:
            if key not in self.folder.kept:  # or it is a second click
                self._keep(key, choices)
            self._add_confirmed(rows)
            own = [rows.get(mark(*each)) for each in self.folder.kept[key].confirmed]
        return {"withheld": [row.word for row in own if row and row.action == "veto"]}

    def delete(self, key: str) -> None:
        """With the variants that it gave, unless another recording gave them too."""
        live, path = self._live, self.folder.path_of(key)
        with live.lock:
            if key not in self.folder.kept:
                return  # someone else has deleted it
            path.unlink(missing_ok=True)
            counts = Counter(mark(*v) for each in self.folder.kept.values() for v in each.confirmed)
            own = {mark(*v) for v in self.folder.kept[key].confirmed if counts[mark(*v)] == 1}
            own |= live.files.taught_by(lambda clip: clip.audio.path == path)
            with live.editing() as rows:
                for each in own & rows.keys() - self._vetoed():
                    if rows[each].origin not in ("baseline", "user"):
                        del rows[each]
            self._forget_its_sound()
            self.folder.remove(key)

    def _keep(self, key: str, choices: list[int]) -> None:
        if not (waiting := self._waiting.get(key)):
            raise InputError("that recording is no longer held", remedy="Record it again.")
        wav, name, options = waiting
        offered = [range(len(own)) for own in options.values()]
        if len(choices) != len(offered) or any(
            c not in own for c, own in zip(choices, offered, strict=True)
        ):
            raise InputError("choose one pronunciation for each word")
        if sum(each.name == name for each in self.folder.kept.values()) >= _MOST_OF_A_NAME:
            raise InputError(f"this name has {_MOST_OF_A_NAME} recordings, which is the limit")
        chosen = [(word, own[at]) for (word, own), at in zip(options.items(), choices, strict=True)]
        self.folder.add(key, wav, Kept(name, chosen))
        del self._waiting[key]

    def _add_confirmed(self, rows: Rows) -> None:
        live, vetoed = self._live, self._vetoed()
        baseline = live.setup.lang.lexicon
        for word, phones in (each for kept in self.folder.kept.values() for each in kept.confirmed):
            key, known = mark(word, phones), [mark(word, old) for old in baseline.get(word, ())]
            is_open = key not in rows or rows[key].is_open_doubt
            if known and is_open and key not in known and key not in vetoed:
                live.add_baseline(rows, word)
                rows[key] = live.guarded(live.new_row(word, phones, CONFIRMED), rows)

    def _vetoed(self) -> set[str]:
        """By a reviewer, who has the last word."""
        review = self._live.files.review()
        vetoes = (each for each in review.changes.values() if each.action == "veto")
        own = {r.mark for r in vetoes if r.origin not in (DOUBTFUL, WITHHELD)}
        return own | review.deleted

    def _forget_its_sound(self) -> None:
        """A run that learned from this folder holds its sound in the report and the cache."""
        out, folder = self._live.files.out, self.folder.folder.resolve()
        if any(
            folder in (each.resolve(), each.resolve().parent)
            for each in self._live.files.examples.lists
        ):
            (out / "report.html").unlink(missing_ok=True)
            shutil.rmtree(out / "cache", ignore_errors=True)
