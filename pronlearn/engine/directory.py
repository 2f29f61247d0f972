"""Names that are ready to be recognised, a recording at a time. A change gives a new one."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pronlearn.acoustic.endpoints import Speech, find_speech
from pronlearn.acoustic.interface import AcousticModel, Costly
from pronlearn.base.errors import InputError
from pronlearn.correction.corrector import Corrector
from pronlearn.decoding.abilities import NO_SPEECH, Entry, Ranking
from pronlearn.decoding.answering import RankCall
from pronlearn.decoding.beginnings import Beginnings
from pronlearn.decoding.name_graph import RETIRED, NameGraph
from pronlearn.decoding.rivals import hears_english, prepare_rivals
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.utterances import encode_alone
from pronlearn.engine.beliefs import Beliefs
from pronlearn.engine.calls import ranker_of, reconsidered
from pronlearn.engine.correcting import corrector_of, entry_finder
from pronlearn.engine.lang import Lang, prepare_lang
from pronlearn.engine.lookup import Lookup
from pronlearn.engine.questions import EXPECTATIONS, HESITANT, NAME, SPELLING, YES_NO, setup_for
from pronlearn.engine.setup import Setup
from pronlearn.engine.ways import with_other_ways
from pronlearn.formats.audio import Audio
from pronlearn.formats.grammar import Grammar
from pronlearn.phonetics.phones import ARPABET, Lexicon


@dataclass(frozen=True, eq=False)
class Directory:
    setup: Setup
    graphs: Mapping[str, NameGraph]  # by model
    edited: Lexicon  # what stands in for the baseline, also of words in no name yet
    believed: Lexicon  # the entries with their alternatives, as the graphs have them
    expects: str = NAME
    _others: dict[str, "Directory"] = field(default_factory=dict, init=False)
    _building: threading.Lock = field(default_factory=threading.Lock, init=False)

    @classmethod
    def of(cls, setup: Setup) -> "Directory":
        listed, setup = setup.believed(setup.lang.lexicon), replace(setup, lang=setup.call_lang)
        believed, models = {**setup.lang.lexicon, **listed}, setup.recogniser.models
        # An opinion that is pooled with the first model is searched in that model's graph.
        searched = [setup.models.main, *setup.models.others]
        graphs = {each.digest: NameGraph.of(setup.lang.names, believed, each) for each in searched}
        for model in filter(hears_english, searched):
            prepare_rivals(model, setup.recogniser.extra_words)
        # So that the first call need not wait for anything to load.
        find_speech(tone := Audio(1000 * np.sin(np.arange(8000, dtype=np.float32)), 16000))
        for model in models:
            if isinstance(model, Costly):
                model.encode_all([])
            else:
                encode_alone(model, Speech(tone, (0, 1)))
        return cls(setup, graphs, {}, believed)

    def expecting(self, question: object) -> "Directory":
        """For the answer to another question. Its graph is built when it is first needed."""
        if not isinstance(question, str) or question not in EXPECTATIONS:
            known = ", ".join(map(repr, EXPECTATIONS))
            raise InputError(f"expect must be one of {known}, not {question!r:.40}")
        if question == self.expects:
            return self
        if question not in self._others:
            with self._building:
                if question not in self._others:
                    own = Directory.of(setup_for(question, self.setup))
                    self._others[question] = replace(own, expects=question)
        return self._others[question]

    def rank(self, audio: Audio) -> Ranking:
        heard = self._hear(audio)
        return self._with_opinions(*heard) if heard else NO_SPEECH

    def rank_if_complete(self, audio: Audio) -> Ranking | None:
        """None if the caller may only be pausing, as after a first name or "can I speak to"."""
        if self.expects != NAME:  # more letters may always follow
            return None if self.expects == SPELLING else self._if_a_clear_answer(audio)
        if not (heard := self._hear(audio)):
            return NO_SPEECH
        _, scorer, ranking = heard
        if ranking.sentences and self.beginnings.may_be_one(scorer, ranking):
            return None
        return self._with_opinions(*heard)

    def _if_a_clear_answer(self, audio: Audio) -> Ranking | None:
        """Anything else may be only the start of one."""
        ranking = self.rank(audio)
        is_clear = ranking.confidence >= self.min_confidence or not ranking.sentences
        names = self.setup.lang.names
        is_hesitant = any(names.sentences[each][-1] in HESITANT for each in ranking.sentences[:1])
        return ranking if is_clear and not is_hesitant else None

    def _hear(self, audio: Audio) -> tuple[Speech, HmmScorer, Ranking] | None:
        speech, model = find_speech(audio), self.setup.models.for_audio(audio)
        if speech is None or (first := self._scorer(model, speech)) is None:
            return None
        return speech, first, self.ranker([first])

    def _with_opinions(self, speech: Speech, first: HmmScorer, ranking: Ranking) -> Ranking:
        def opinions_on(_: object) -> list[list[HmmScorer]]:
            asked = (self._scorer(model, speech) for model in self.setup.models.close_listeners)
            return [list(filter(None, asked))]

        def rank(groups: Sequence[Sequence[HmmScorer]]) -> list[Ranking]:
            return list(map(self.ranker, groups))

        return reconsidered([first], [ranking], self.setup.settings, opinions_on, rank)[0]

    def with_names(self, grammar: Grammar) -> "Directory":
        old = self.setup.lang
        added = prepare_lang(grammar, self.setup.pronouncer, self.setup.recogniser.fit, self.edited)
        believed = self.setup.believed(added.lexicon)
        if old.names.ways:
            added = with_other_ways(added, self.setup.settings.other_ways, self.entry_of)
        lang = old.joined(added)
        count = len(old.names.sentences)
        keeps_its_weight = np.equal(old.names.weights, lang.names.weights[:count])
        with_words = replace(self, believed={**added.lexicon, **believed, **self.believed})
        return with_words._changed(lang, np.where(keeps_its_weight, np.arange(count), RETIRED))

    def entry_of(self, word: str) -> Entry:
        return self.edited.get(word) or self.setup.entry_of(word)

    def without_people(self, people: Sequence[int]) -> "Directory":
        old = self.setup.lang
        stays = ~np.isin(old.names.entry_of, people)
        return self._changed(old.without(people), np.where(stays, stays.cumsum() - 1, RETIRED))

    def with_words(self, entries: Lexicon, beliefs: Beliefs | None = None) -> "Directory":
        """`beliefs` replace the setup's, but only these words follow them at once."""
        old, setup = self.setup.lang, replace(self.setup, beliefs=beliefs or self.setup.beliefs)
        in_use = {word: entry for word, entry in entries.items() if word in old.lexicon}
        believed = {**self.believed, **setup.believed(in_use)}
        edited = Directory(setup, self.graphs, {**self.edited, **entries}, believed)
        if not in_use:
            return edited
        lacks_them = [in_use.keys().isdisjoint(words) for words in old.names.sentences]
        lang = replace(old, lexicon={**old.lexicon, **in_use})
        return edited._changed(lang, np.where(lacks_them, np.arange(len(lacks_them)), RETIRED))

    def following(self, lexicon: Lexicon, beliefs: Beliefs) -> "Directory":
        """With these pronunciations of the listed words. Only those that differ are compiled."""
        known, beliefs = self.setup.lang.lexicon, self.setup.beliefs.replaced_by(beliefs)
        believed = self.setup.believed({w: lexicon[w] for w in known if w in lexicon}, beliefs)
        changed = {
            word: lexicon[word]
            for word in believed
            if believed[word] != self.believed[word] or lexicon[word] != known[word]
        }
        is_the_same = not changed and beliefs == self.setup.beliefs
        return self if is_the_same else self.with_words(changed, beliefs)

    def _changed(self, lang: Lang, new_numbers: np.ndarray) -> "Directory":
        graphs = {
            model.digest: self.graphs[model.digest].changed(
                lang.names, self.believed, model, new_numbers
            )
            for model in self.setup.recogniser.models
            if model.digest in self.graphs
        }
        return replace(self, setup=replace(self.setup, lang=lang), graphs=graphs)

    def _scorer(self, model: AcousticModel, speech: Speech) -> HmmScorer | None:
        encoded, beam = encode_alone(model, speech), self.setup.settings.search.learning_beam
        return None if encoded is None else HmmScorer(model, encoded, beam)

    @cached_property
    def beginnings(self) -> Beginnings:
        setup = self.setup
        return Beginnings(
            setup.lang.names, self.believed, setup.recogniser.extra_words, setup.settings.search
        )

    @cached_property
    def corrector(self) -> Corrector:
        return corrector_of(self.setup, self.believed)

    @cached_property
    def lookup(self) -> Lookup:
        if self.setup.recogniser.inventory != ARPABET:
            raise InputError("a lookup needs a model with the ARPAbet phones")
        extra = self.setup.settings.extra_words
        return Lookup(self.setup.lang.names, self.believed, entry_finder(self.setup), extra)

    @property
    def min_confidence(self) -> float:
        settings = self.setup.settings
        return settings.yes_no_confidence if self.expects == YES_NO else settings.min_confidence

    @cached_property
    def ranker(self) -> RankCall:
        return ranker_of(self.setup, self.believed, self.setup.settings.nbest, self.graphs)
