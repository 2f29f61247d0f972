"""What the Record page does."""

import secrets
import threading
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import Any, NamedTuple

from werkzeug.exceptions import NotFound

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.acoustic.voicing import is_like_speech
from pronlearn.base.errors import InputError
from pronlearn.engine.beliefs import TRUST_OF_SOURCE
from pronlearn.formats.audio import Audio, AudioSource, read_audio
from pronlearn.formats.changes import mark
from pronlearn.formats.recordings.kept import KeptRecording, key_of
from pronlearn.library.learning import variants_of
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.run.erasing import without_audio
from pronlearn.run.state import RunState
from pronlearn.teaching.one_name import learn_name
from pronlearn.teaching.speakers import rows_confirmed
from pronlearn.web.live import LiveRun
from pronlearn.web.typing_in import typed_among
from pronlearn.web.view import View
from pronlearn.web.wav import as_stored

NEEDS = ("unsure", "guessed", "known", "recorded")  # the most pressing first

# For a word: the number of an option, what she typed, or None to ask the reviewer.
Choice = int | str | None

_OPTIONS = 3  # for each word
_MOST_WAITING = 100  # recordings that are not confirmed yet; the oldest gives way
_MOST_OF_A_PERSON = 20
_NAMES_SHOWN = 30


class _Waiting(NamedTuple):
    wav: bytes
    recording: KeptRecording  # with nothing confirmed yet
    options: dict[str, list[Pronunciation]]  # by word, with stress


class Recorder:
    def __init__(self, live: LiveRun) -> None:
        self._live, self._lock = live, threading.Lock()
        self._waiting: dict[str, _Waiting] = {}

    def names(self, query: str) -> dict[str, Any]:
        """Those that most need a recording come first."""
        view = self._live.view()
        decisions, people = view.state.decisions, view.people
        recorded = set(map(people.speaker_of, decisions.recordings.values()))
        settled = {word_key(row.word) for row in decisions.rows.values() if row.action == "add"}
        unsure = {word_key(r.word) for r in decisions.rows.values() if r.is_open_doubt} - settled
        heard = settled.union(view.state.examples.heard)

        def need(person: int) -> str:
            words = set(people.words_of(person))
            sources = map(view.setup.pronouncer.source_of, words - heard)
            if person in recorded:
                return "recorded"
            if words & unsure:
                return "unsure"
            return "guessed" if "guess" in map(TRUST_OF_SOURCE.get, sources) else "known"

        needs = {person: need(person) for person in people.matching(query)}
        first = sorted(needs, key=lambda person: NEEDS.index(needs[person]))[:_NAMES_SHOWN]
        return {
            "names": [{"name": people.labels[each], "need": needs[each]} for each in first],
            "total": len(needs),
        }

    def hear(self, name: str, audio: Audio) -> dict[str, Any]:
        """Nothing is stored until `confirm`."""
        view, wav = self._live.view(), as_stored(audio)
        person, lang = view.people.called(name), view.setup.lang
        result = learn_name(view.directory.setup, person, [AudioSource(held=wav)])
        reached, speech = _reached_by(view, audio), find_speech(audio)
        if person not in reached and not (speech and is_like_speech(speech.audio)):
            remedy = "Say the name clearly, and nothing else."
            raise InputError("that did not sound like a name", remedy=remedy)
        options, words = {}, []
        for word in result.task.recorded_words:
            heard = variants_of(result, word)
            allowed = [v for v in heard if mark(word, v.phones) not in view.state.decisions.vetoed]
            old = [each for each in allowed[_OPTIONS:] if not each.is_new][:1]
            rows, stress = view.state.decisions.rows, result.task.stress
            options[word] = [
                row.with_stress
                if (row := rows.get(mark(word, v.phones)))
                else stress(word, v.phones)
                for v in allowed[:_OPTIONS] + old
            ]
            vetoed = [stress(word, v.phones) for v in heard[:_OPTIONS] if v not in allowed]
            words.append(
                {
                    "spelling": lang.spellings[word][0],
                    "options": list(map(view.described, options[word])),
                    "vetoed": list(map(view.described, vetoed)),
                }
            )
        other = lang.names.entries[reached[0]] if reached and person not in reached else ""
        details = lang.names.details.get(person, "")
        recording = KeptRecording(lang.names.entries[person], [], details, held_for=other)
        key = secrets.token_hex(16)  # whoever knows it may hear and delete the recording
        with self._lock:
            self._waiting[key] = _Waiting(wav, recording, options)
            for oldest in list(self._waiting)[:-_MOST_WAITING]:
                del self._waiting[oldest]
        return {"id": key, "words": words, "sounds_like": other or None}

    def confirm(self, key: str, choices: Sequence[Choice]) -> dict[str, Any]:
        """A second call changes nothing, and gets the same answer."""
        with self._lock:
            if key not in self._live.view().state.decisions.recordings:
                self._keep(key, choices)
        view = self._live.view()
        decisions = view.state.decisions
        recording, spellings = self._kept(view, key), view.setup.lang.spellings
        said = [(spellings.get(w, [w])[0], p, mark(w, p)) for w, p in recording.confirmed]
        unused = {
            own for own, row in decisions.rows.items() if not row.is_in_use
        } - decisions.vetoed
        reached = _reached_by(view, read_audio(AudioSource(self._live.run.recording_path(key))))
        return {
            **self.about(key),
            "withheld": [word for word, _, own in said if own in unused],
            "held_for": recording.held_for or None,
            "vetoed": [word for word, _, own in said if own in decisions.vetoed],
            "asked": [word for word, phones, _ in said if not phones],
            "reaches": [view.people.labels[each] for each in reached],
            "reaches_speaker": view.people.speaker_of(recording) in reached,
        }

    def about(self, key: str) -> dict[str, Any]:
        view = self._live.view()
        return described(view, key, self._kept(view, key))

    def sound_of(self, key: str) -> bytes:
        self._kept(self._live.view(), key)
        return self._live.run.recording_path(key).read_bytes()

    def delete(self, key: str) -> None:
        """With all that rests on it alone."""
        with self._lock:
            self._waiting.pop(key, None)
            if key in self._live.run.read_committed().decisions.recordings:
                self._live.commit(lambda view: without_audio(view.state, {key}))
            elif key_of(self._live.run.recording_path(key)) == key:
                self._live.run.discard_recording(key)

    def _kept(self, view: View, key: str) -> KeptRecording:
        if not (recording := view.state.decisions.recordings.get(key)):
            raise NotFound("There is no such recording.")
        return recording

    def _keep(self, key: str, choices: Sequence[Choice]) -> None:
        if not (waiting := self._waiting.get(key)):
            raise InputError("that recording is no longer held", remedy="Record it again.")
        if len(choices) != len(waiting.options):
            raise InputError("choose one pronunciation for each word")
        now = datetime.now(timezone.utc).isoformat(timespec="seconds")

        def kept(view: View) -> RunState:
            pairs = zip(waiting.options.items(), choices, strict=True)
            chosen = [(word, _chosen(view, word, own, choice)) for (word, own), choice in pairs]
            recording, decisions = (
                waiting.recording._replace(confirmed=chosen, recorded=now),
                view.state.decisions,
            )
            person = view.people.speaker_of(recording)
            hers = [r for r in decisions.recordings.values() if view.people.speaker_of(r) == person]
            if len(hers) >= _MOST_OF_A_PERSON:
                raise InputError(
                    f"this name has {_MOST_OF_A_PERSON} recordings, which is the limit"
                )
            recording, rows = rows_confirmed(recording, view.setup, view.guard, view.state.changed)
            self._live.run.store_recording(key, waiting.wav)
            return view.state.with_decisions(decisions.confirm(key, recording, rows))

        try:
            self._live.commit(kept)
        except OSError:
            self._live.run.discard_recording(key)
            raise
        del self._waiting[key]


def described(view: View, key: str, recording: KeptRecording) -> dict[str, Any]:
    """The details that it was stored with may hold columns that are no longer shown."""
    person = view.people.speaker_of(recording)
    name = recording.name if person is None else view.people.labels[person]
    return {"id": key, "name": name, "recorded": recording.recorded or None}


def _chosen(view: View, word: str, options: list[Pronunciation], choice: Choice) -> Pronunciation:
    if isinstance(choice, str):
        return view.state.with_stress(word, typed_among(choice, options, view.state.inventory))
    if choice is not None and choice not in range(len(options)):
        raise InputError("choose one pronunciation for each word")
    return () if choice is None else options[choice]


def _reached_by(view: View, audio: Audio) -> list[int]:
    """Nobody, one person, or all whose names tie."""
    ranking, names = view.directory.rank(audio), view.directory.setup.lang.names
    if ranking.answer(names, view.setup.settings.min_confidence) is None:
        return []
    return [names.entry_of[sentence] for sentence in ranking.tied]
