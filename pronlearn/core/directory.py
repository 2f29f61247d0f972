"""Names that are ready to be recognised, a recording at a time. A change gives a new one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.core.lang import Lang, prepare_lang
from pronlearn.core.setup import Setup
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.name_graph import RETIRED, NameGraph
from pronlearn.decoding.ranking import Rank
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.utterances import encode_alone
from pronlearn.formats.audio import Audio, is_telephone_band
from pronlearn.formats.grammar import Grammar
from pronlearn.phonetics.phones import Lexicon


@dataclass(frozen=True, eq=False)
class Directory:
    setup: Setup
    graphs: Mapping[str, NameGraph]  # by model
    edited: Lexicon  # entries that stand in for the baseline's, also of words in no name yet

    @classmethod
    def of(cls, setup: Setup) -> "Directory":
        names, lexicon, models = setup.lang.names, setup.lang.lexicon, setup.recogniser.models
        return cls(setup, {each.digest: NameGraph.of(names, lexicon, each) for each in models}, {})

    def rank(self, audio: Audio) -> Ranking:
        model = self._model_for(audio)
        encoded = encode_alone(model, audio)
        beam = self.setup.settings.search.learning_beam
        ranking = None if encoded is None else self._rank(HmmScorer(model, encoded, beam), None)
        return ranking or Ranking([], [], 0.0)

    def with_names(self, grammar: Grammar) -> "Directory":
        old = self.setup.lang
        added = prepare_lang(grammar, self.setup.pronouncer, self.setup.recogniser.fit, self.edited)
        lang = old.joined(added)
        count = len(old.names.sentences)
        keeps_its_weight = np.equal(old.names.weights, lang.names.weights[:count])
        return self._changed(lang, np.where(keeps_its_weight, np.arange(count), RETIRED))

    def without_entries(self, entries: Sequence[int]) -> "Directory":
        old = self.setup.lang
        stays = ~np.isin(old.names.entry_of, entries)
        return self._changed(old.without(entries), np.where(stays, stays.cumsum() - 1, RETIRED))

    def with_words(self, entries: Lexicon) -> "Directory":
        old, edited = self.setup.lang, replace(self, edited={**self.edited, **entries})
        in_use = {word: entry for word, entry in entries.items() if word in old.lexicon}
        if not in_use:
            return edited
        lacks_them = [in_use.keys().isdisjoint(words) for words in old.names.sentences]
        lang = replace(old, lexicon={**old.lexicon, **in_use})
        return edited._changed(lang, np.where(lacks_them, np.arange(len(lacks_them)), RETIRED))

    def _changed(self, lang: Lang, new_numbers: np.ndarray) -> "Directory":
        graphs = {
            model.digest: self.graphs[model.digest].changed(
                lang.names, lang.lexicon, model, new_numbers
            )
            for model in self.setup.recogniser.models
        }
        return Directory(replace(self.setup, lang=lang), graphs, self.edited)

    def _model_for(self, audio: Audio) -> AcousticModel:
        """A second model, if there is one, is for the telephone band."""
        models = self.setup.models
        return models.others[0] if models.others and is_telephone_band(audio) else models.main

    @cached_property
    def _rank(self) -> Rank:
        settings, lang = self.setup.settings, self.setup.lang
        around = self.setup.recogniser.extra_words
        graphs = dict(self.graphs)
        return Rank(settings.search, lang.names, lang.lexicon, settings.nbest, True, around, graphs)
