"""All the places where one word was said, under all the models, scored together."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Garbage, Scorer
from pronlearn.learning.bayes.prior import Clues
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

# Garbage costs about what spelling it out as a word would, so it cannot swallow half a name.
GARBAGE = Garbage(entry=5.0, misfit=1.5)
TRIGRAM_WEIGHT = 0.5  # in a free decode

_DECODED_TOKENS, _DECODES = 4, 4  # tokens that get a free decode, and results kept of each
_WORST = -200.0  # a gain that also stands for no fit at all


class Question(NamedTuple):
    """A word. A token is one place where it was said."""

    clues: Clues
    tokens: Sequence[tuple[Sequence[Any], int]]  # a sentence's entries as pairs, and a position
    speakers: Sequence[int]  # [token]


class Tokens:
    """`words` has a search for each token under each model, in the order of `scorers`."""

    def __init__(self, scorers: Sequence[Scorer], question: Question) -> None:
        self.models = len(scorers) // len(question.tokens)
        self.words = [
            scorer.word([dict(entry) for entry in sentence], position, GARBAGE)
            for at, (sentence, position) in enumerate(question.tokens)
            for scorer in scorers[at * self.models : (at + 1) * self.models]
        ]
        entries = question.clues.entries
        of_entries = [word.scores(entries).max() for word in self.words]
        self._misfits = [each.misfit(own) for each, own in zip(scorers, of_entries, strict=True)]
        # An entry may have more phones than the recording has room for.
        standing = [
            own if own > -np.inf else word.garbage_score()
            for word, own in zip(self.words, of_entries, strict=True)
        ]
        self.standing = np.nan_to_num(standing, neginf=0)[:, None]
        is_own = np.equal.outer(np.unique(question.speakers), question.speakers)
        self.speakers = len(is_own)
        self._speaker_means = is_own / is_own.sum(axis=1, keepdims=True)

    def gains(self, scores: Any) -> np.ndarray:
        """[token, model, pronunciation], from the scores of each of `words`."""
        relative = np.maximum((np.array(scores) - self.standing) / NAT, _WORST)
        return np.asarray(relative.reshape(-1, self.models, relative.shape[1]))

    def speaker_gains(self, scores: Any) -> np.ndarray:
        """[speaker, pronunciation]: the mean over their tokens and the models."""
        return np.asarray(self._speaker_means @ self.gains(scores).mean(axis=1))

    def free_decodes(self, language: Language) -> Iterator[Pronunciation]:
        """Of tokens spread evenly from the one that the entries fit worst to the best."""
        worst_first = np.argsort(self._misfits[:: self.models])[::-1]
        step = -(-len(worst_first) // _DECODED_TOKENS)
        for token in worst_first[::step]:
            for word in self.words[token * self.models : (token + 1) * self.models]:
                yield from word.free_decode(TRIGRAM_WEIGHT * language.trigram, _DECODES)
