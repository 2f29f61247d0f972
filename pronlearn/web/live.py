"""The run and the directory as they stand, and a recogniser that follows them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pronlearn.console import log
from pronlearn.core.directory import Directory
from pronlearn.core.guard import Guard
from pronlearn.core.run_state import RunState
from pronlearn.core.setup import Models, Setup
from pronlearn.errors import InputError
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.beliefs import StoredBeliefs
from pronlearn.formats.examples import Clip
from pronlearn.formats.grammar import Grammar, read_grammar_with
from pronlearn.formats.lexicon.ipa import to_ipa
from pronlearn.formats.lexicon.respelling import respelling_pieces
from pronlearn.library.arguments import given_from
from pronlearn.phonetics.baseline import pronouncer_for
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET, Pronunciation
from pronlearn.settings import Settings
from pronlearn.web.people import People
from pronlearn.workflows.earlier import start_of
from pronlearn.workflows.given import Given, baseline_of, read_given
from pronlearn.workflows.inputs import Inputs, Warnings
from pronlearn.workflows.run import Run, version_of


@dataclass(frozen=True, eq=False)
class View:
    """What one request works on. It is replaced, never changed, so reading needs no lock."""

    state: RunState  # with the words of those who have joined the directory since it was stored
    setup: Setup  # of the baseline
    directory: Directory
    guard: Guard
    people: People
    run: Run

    @property
    def is_english(self) -> bool:
        return self.state.inventory == ARPABET

    def clips(self, key: str) -> list[Clip]:
        """Of a variant, a group or a recording."""
        own = self.state.decisions.recordings
        confirming = [each for each in own if key == each or key in own[each].marks]
        clips = [Clip(AudioSource(self.run.recording_path(each))) for each in confirming]
        return clips or list(self.state.examples.clips.get(key, ()))

    def described(self, stressed: Pronunciation) -> dict[str, Any]:
        """A pronunciation, as the pages show it."""
        phones = " ".join(stressed)
        if not self.is_english:
            return {"phones": phones, "respelling": phones, "ipa": ""}
        respelling = "".join(respelling_pieces(stressed))
        return {"phones": phones, "respelling": respelling, "ipa": to_ipa(stressed)}


class LiveRun:
    def __init__(
        self, run: Run, inputs: Inputs, settings: Settings, models: Models, changes: Path | None
    ) -> None:
        self.run, self._inputs, self._settings, self._models = run, inputs, settings, models
        self._lock = threading.RLock()
        self._latest: View | None = None  # to make the next one from; None if the names changed
        self._stored_basis: object = None
        self._versions = self._versions_now()
        self._grammar, self._given = self._read_grammar(), self._read_given()
        if not (inputs.data or inputs.calls) and (inputs.lexicon or changes or not run.exists):
            self._take_in(changes)
        elif run.is_unfinished():
            run.commit()
        self._view = self._view_of(run.read())
        Warnings()(self._view.setup.lang.left_out)

    def view(self) -> View:
        """While a file is faulty, as when it is half saved, the last good view stands."""
        if self._versions_now() != self._versions:
            with self._lock:
                if (versions := self._versions_now()) != self._versions:
                    self._follow(versions)
        return self._view

    def commit(self, change: Callable[[View], RunState]) -> View:
        """`change` sees the run as it stands under its lock."""
        with self._lock:
            self._view = self._view_of(self.run.commit(lambda now: change(self._view_of(now))))
            return self._view

    def _versions_now(self) -> tuple[object, object, object]:
        """Of the grammar, of --lexicon, and of the run."""
        path = self._inputs.lexicon
        lexicon = version_of(path)
        if path and path.is_dir():
            lexicon = None if self.run.is_at(path) else Run(path).version()
        return version_of(self._inputs.grammar), lexicon, self.run.version()

    def _follow(self, versions: tuple[object, object, object]) -> None:
        with _or_warning():
            if versions[0] != self._versions[0]:
                self._grammar, self._latest = self._read_grammar(), None
        with _or_warning():
            if versions[1] != self._versions[1]:
                self._given = self._read_given()
                self._take_in(None)
        with _or_warning():
            self._view = self._view_of(self.run.read())
        self._versions = versions

    def _read_grammar(self) -> Grammar:
        assert self._inputs.grammar
        return read_grammar_with(self._settings, self._inputs.grammar)

    def _read_given(self) -> Given:
        lexicon = self._inputs.lexicon
        if not lexicon and self.run.exists:
            return read_given(None, self._models.main.phones.inventory, self._settings.alternatives)
        return given_from(lexicon, self._inputs.model, self._models, self._settings)

    def _take_in(self, changes: Path | None) -> None:
        """The entries and decisions of --lexicon, and --changes."""
        own = self.run.read()
        given = self._given if self._inputs.lexicon or not own.baseline else self._baseline(own)
        setup = replace(self._setup_of(given, own), warn=Warnings())
        start = start_of(self.run, setup, self._inputs.lexicon, changes)

        def taken_in(now: RunState) -> RunState:
            state, theirs = start.baseline, start.baseline.beliefs
            assert theirs
            ours = now.beliefs or theirs
            clips = {**state.examples.clips, **now.examples.clips}
            return replace(
                now,
                baseline=_with_those_who_left(state, now),
                inventory=state.inventory,
                decisions=start.decisions(now.decisions),
                source_entries={**now.source_entries, **state.source_entries},
                beliefs=theirs._replace(
                    sources={**ours.sources, **theirs.sources}, heard={**theirs.heard, **ours.heard}
                ),
                examples=now.examples._replace(clips=clips),
                applied=now.applied | start.applied,
            )

        self.run.commit(taken_in)

    def _baseline(self, state: RunState) -> Given:
        """The run's own entries. --lexicon supplies those of newcomers."""
        stored, beliefs = baseline_of(state, self._settings.alternatives)
        given, known = self._given.pronouncer, stored.given
        entries = {**given.given, **known}
        sources = {word: (stored if word in known else given).source_of(word) for word in entries}
        return Given(pronouncer_for(state.inventory, entries, sources), beliefs)

    def _setup_of(self, given: Given, state: RunState) -> Setup:
        settings = replace(
            self._settings, keep_stress=self._settings.keep_stress or state.has_stress
        )
        return Setup.of(self._grammar, given.pronouncer, self._models, settings, given.beliefs)

    def _view_of(self, stored: RunState) -> View:
        if stored.inventory != self._models.main.phones.inventory:
            raise InputError("this run has other phones than the model", self.run.folder)
        view = self._latest
        if not view or _basis(stored) not in (self._stored_basis, _basis(view.state)):
            setup = self._setup_of(self._baseline(stored), stored)
            people = People(setup.lang, self._grammar.extensions)
            view = View(stored, setup, Directory.of(setup), Guard(setup), people, self.run)
            self._stored_basis = _basis(stored)
        state = _with_newcomers(stored, view.setup)
        beliefs = baseline_of(state, self._settings.alternatives).beliefs
        directory = view.directory.following({**view.setup.lang.lexicon, **state.changed}, beliefs)
        self._latest = replace(view, state=state, directory=directory)
        return self._latest


@contextmanager
def _or_warning() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        log.warning("warning: not following this change: %s", error)


def _basis(state: RunState) -> object:
    """All of a run that a view's setup depends on."""
    return state.baseline, state.source_entries, state.beliefs and state.beliefs._replace(heard={})


def _with_those_who_left(state: RunState, earlier: RunState) -> dict:
    """Their words keep their entries, and so their rows."""
    gone = {
        w: own for w, own in earlier.baseline.items() if word_key(w) not in state.keyed_baseline
    }
    return dict(sorted({**gone, **state.baseline}.items()))


def _with_newcomers(stored: RunState, setup: Setup) -> RunState:
    lang, pronouncer = setup.lang, setup.pronouncer
    listed = RunState(baseline=lang.spelled(lang.lexicon))
    sources = {word: pronouncer.source_of(word) for word in (*stored.keyed_baseline, *lang.lexicon)}
    beliefs = (stored.beliefs or StoredBeliefs({}, {}))._replace(sources=sources)
    return replace(stored, baseline=_with_those_who_left(listed, stored), beliefs=beliefs)
