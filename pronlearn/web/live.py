"""The lexicon that the pages share: its files, and a recogniser that follows every change."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pronlearn.core.beliefs import vetoes_in
from pronlearn.core.directory import Directory
from pronlearn.core.lang import in_symbols
from pronlearn.core.setup import Setup
from pronlearn.errors import InputError
from pronlearn.evaluation.respelling import respelling_pieces
from pronlearn.formats.changes import WITHHELD, Change
from pronlearn.formats.grammar.sentences import labelled
from pronlearn.formats.lexicon.ipa import to_ipa
from pronlearn.learning.neighbours import Neighbourhood
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import ARPABET, Pronunciation
from pronlearn.web.run_files import Rows, RunFiles


class LiveLexicon:
    def __init__(self, setup: Setup, files: RunFiles) -> None:
        self.setup, self.files = setup, files  # the setup keeps the baseline
        self.directory = Directory.of(setup)  # replaced, never changed, so reading needs no lock
        self.lock = threading.RLock()  # for the files
        names = setup.lang.names
        self.entries = {
            labelled(name, names.details.get(at, "")): at for at, name in enumerate(names.entries)
        }
        self._neighbourhood = Neighbourhood(
            names, setup.lang.lexicon, setup.models.main.confusion()
        )

    @property
    def is_english(self) -> bool:
        return self.setup.recogniser.inventory == ARPABET

    @contextmanager
    def editing(self, deleted: frozenset[str] = frozenset()) -> Iterator[Rows]:
        """The rows, which are saved if the block succeeds. One edit is made at a time."""
        with self.lock:
            yield (rows := self.files.rows())
            lexicon = keyed(self.files.save(rows, deleted))
            known = self.directory.setup.lang.lexicon
            beliefs = self.setup.beliefs.without(vetoes_in(self.files.review()))
            believed = self.setup.believed({word: lexicon[word] for word in known}, beliefs)
            in_force = self.directory.believed
            if changed := {
                w: lexicon[w] for w in known if believed[w] != in_force[w] or lexicon[w] != known[w]
            }:
                self.directory = self.directory.with_words(changed, beliefs)

    def take_in_edits(self) -> None:
        """Those made to changes.tsv by hand."""
        with self.editing():
            pass

    def entry_called(self, name: str) -> int:
        if name in self.entries:
            return self.entries[name]
        if sentences := self.setup.lang.meant_by(name):
            return self.setup.lang.names.entry_of[sentences[0]]
        raise InputError(f"{name[:60]!r} is not in the directory")

    def new_row(self, word: str, phones: Pronunciation, origin: str) -> Change:
        key, pronouncer = word_key(word), self.setup.pronouncer
        if key not in self.setup.lang.lexicon:
            raise InputError(f"{word[:60]!r} is not a word of any name")
        written = in_symbols(key, phones, pronouncer, self.setup.recogniser.fit)
        spelling, stressed = self.setup.lang.spellings[key][0], pronouncer.with_stress(key, phones)
        return Change("add", spelling, written, 1.0, origin, stressed=stressed)

    def add_baseline(self, rows: Rows, word: str) -> None:
        """So that a person sees what the word had, and can veto it."""
        for phones, weight in self.setup.lang.lexicon[word_key(word)].items():
            row = self.new_row(word, phones, "baseline")._replace(action="keep", weight=weight)
            rows.setdefault(row.mark, row)

    def guarded(self, row: Change, rows: Rows) -> Change:
        """Withheld, if with those rows it would take calls from other names."""
        variant, names = (word_key(row.word), row.pronunciation), self.setup.lang.names
        baseline, entries = self.setup.lang.lexicon, keyed(self.files.lexicon_of(rows))
        changed = {word: entries[word] for word, old in baseline.items() if entries[word] != old}
        neighbourhood = self._neighbourhood.with_entries(changed)
        if (
            row.action == "veto"
            or neighbourhood.harm(*variant) <= self.setup.settings.bayes.max_harm
        ):
            return row
        nearest = min(neighbourhood.near(*variant), key=lambda each: each.distance)
        near = names.entries[names.entry_of[nearest.other]]
        return row._replace(action="veto", origin=WITHHELD, near=near)

    def described(self, stressed: Pronunciation) -> dict[str, Any]:
        """A pronunciation, as the pages show it."""
        phones = " ".join(stressed)
        if not self.is_english:
            return {"phones": phones, "respelling": phones, "ipa": ""}
        respelling = "".join(respelling_pieces(stressed))
        return {"phones": phones, "respelling": respelling, "ipa": to_ipa(stressed)}
