"""The run and the directory at one moment, as the pages and the calls see them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from pronlearn.base.console import silence
from pronlearn.engine.directory import Directory
from pronlearn.engine.setup import Setup
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.examples import Clip
from pronlearn.formats.grammar import Grammar, grammar_of
from pronlearn.formats.lexicon.ipa import to_ipa
from pronlearn.formats.lexicon.respelling import respelling_pieces
from pronlearn.phonetics.phones import ARPABET, Pronunciation
from pronlearn.run.state import RunState
from pronlearn.run.store import Run
from pronlearn.teaching.guard import Guard
from pronlearn.web.people import People

_PHRASE_LISTS = 32  # that are kept compiled


@dataclass(frozen=True, eq=False)
class View:
    """What one request works on. It is replaced, never changed, so reading needs no lock."""

    state: RunState  # with the words of those who have joined the directory since it was stored
    setup: Setup  # of the baseline
    directory: Directory
    guard: Guard
    people: People
    run: Run
    directory_of: Callable[[tuple[str, ...]], Directory]  # other phrases, such as yes and no

    @classmethod
    def of(cls, run: Run, state: RunState, setup: Setup, grammar: Grammar) -> "View":
        people = People(setup.lang, grammar.extensions)
        of_phrases = lru_cache(_PHRASE_LISTS)(partial(_directory_of, setup))
        return cls(state, setup, Directory.of(setup), Guard(setup), people, run, of_phrases)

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

    def respelled(self, word: str, phones: Pronunciation) -> str:
        return str(self.described(self.state.with_stress(word, phones))["respelling"])


def _directory_of(setup: Setup, phrases: tuple[str, ...]) -> Directory:
    """As they are written: "no thanks" is nobody's name."""
    settings = replace(setup.settings, spoken_forms=False, surname_alone=False)
    with silence():
        grammar = grammar_of(phrases, settings)
        return Directory.of(Setup.of(grammar, setup.pronouncer, setup.models, settings))
