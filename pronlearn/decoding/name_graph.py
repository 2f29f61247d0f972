"""A grammar compiled for the search, which can change without being compiled again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.frame_scores import FrameScores
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.decoding.names import Names
from pronlearn.decoding.phone_graph import PhoneGraph, grammar_graph, vocabulary_of
from pronlearn.decoding.search import EXACT, Margins, Outcome, Pruning, search
from pronlearn.decoding.state_graph import StateGraph, expand
from pronlearn.phonetics.phones import Lexicon

RETIRED = -1
_MOST_CHANGED = 0.05  # the share of the sentences beyond which all are compiled again


def compile_names(names: Names, lexicon: Lexicon, model: AcousticModel) -> PhoneGraph:
    number = {word: index for index, word in enumerate(names.words)}.__getitem__
    sentences = [tuple(map(number, words)) for words in names.sentences]
    vocabulary = vocabulary_of((lexicon[word] for word in names.words), model.phones)
    return grammar_graph(sentences, names.weights, vocabulary, model.phones.silence)


class _Part(NamedTuple):
    graph: StateGraph
    sentence_of: np.ndarray  # [label], or RETIRED

    def search(self, heard: FrameScores, pruning: Pruning, margins: Margins | None) -> Outcome:
        # A retired sentence that fits well can push all the others out of the beam.
        for limits in (pruning, Pruning(16 * pruning.beam, pruning.max_active), EXACT):
            labels, scores, states = search(self.graph, heard, limits, margins=margins)
            sentences = self.sentence_of[labels]
            if (in_use := sentences != RETIRED).any() or not len(labels):
                break
        return Outcome(sentences[in_use], scores[in_use], states)


class NameGraph(NamedTuple):
    """A large part from when the names were loaded, and perhaps a small one for what is newer."""

    parts: Sequence[_Part]

    @classmethod
    def of(cls, names: Names, lexicon: Lexicon, model: AcousticModel) -> "NameGraph":
        graph = expand(compile_names(names, lexicon, model), model.hmms)
        return cls([_Part(graph, np.arange(len(names.sentences)))])

    def changed(
        self, names: Names, lexicon: Lexicon, model: AcousticModel, new_numbers: np.ndarray
    ) -> "NameGraph":
        """`new_numbers` has one for each old sentence: RETIRED, if it is gone or has changed."""
        graph, old_numbers = self.parts[0]
        sentence_of = np.where(old_numbers == RETIRED, RETIRED, new_numbers[old_numbers])
        is_newer = np.ones(len(names.sentences), bool)
        is_newer[sentence_of[sentence_of != RETIRED]] = False
        newer = np.flatnonzero(is_newer)
        if max(len(newer), np.sum(sentence_of == RETIRED)) > _MOST_CHANGED * len(is_newer):
            return NameGraph.of(names, lexicon, model)
        parts = [_Part(graph, sentence_of)]
        if len(newer):
            small = NameGraph.of(names.only(newer.tolist()), lexicon, model)
            parts.append(_Part(small.parts[0].graph, newer))
        return NameGraph(parts)

    def search(self, heard: FrameScores, pruning: Pruning, margins: Margins | None) -> Outcome:
        found = [part.search(heard, pruning, margins) for part in self.parts]
        if len(found) == 1:
            return found[0]
        labels, scores, states = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((labels, -scores))
        return Outcome(labels[order], scores[order], states)
