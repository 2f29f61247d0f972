"""A word's candidates, scored on all its recordings."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Garbage, Scorer
from pronlearn.learning.bayes.constants import STRAY, Constants
from pronlearn.learning.bayes.prior import Clues, WordPrior
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

# Garbage costs about what spelling it out as a word would, so it cannot swallow half a name.
GARBAGE = Garbage(entry=5.0, misfit=1.5)
TRIGRAM_WEIGHT = 0.5  # in a free decode

# The size of the search. None of these enters a probability.
_DECODED_TOKENS, _DECODES = 4, 4  # tokens that get a free decode, and results kept of each
_EXPANSIONS = 8  # pronunciations whose every edit is scored
_SHORTLIST = 48  # edits of each that are given a prior
_BEAM = 6.0  # nats
_CANDIDATES, _CORES = 32, 3
_WORST = -200.0  # a gain that also stands for no fit at all

_Ends = tuple[Pronunciation, Pronunciation]


class Question(NamedTuple):
    """A word. A token is one place where it was said."""

    clues: Clues
    tokens: Sequence[tuple[Sequence[Any], int]]  # a sentence's entries as pairs, and a position
    speakers: Sequence[int]  # [token]


class Evidence(NamedTuple):
    candidates: list[Pronunciation]  # the entries first
    gains: np.ndarray  # [token, model, candidate then garbage]: nats over the best entry
    misfits: np.ndarray  # [token, model]: of the candidate that fits best
    spans: np.ndarray  # [token]: where that candidate starts and ends, in seconds

    def as_json(self) -> list[Any]:
        return [self.candidates, *(each.round(2).tolist() for each in self[1:])]

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Evidence":
        return cls(list(map(tuple, stored[0])), *(np.array(each) for each in stored[1:]))

    def of_tokens(self, kept: np.ndarray) -> "Evidence":
        return Evidence(self.candidates, *(each[kept] for each in self[1:]))


def gather_evidence(
    scorers: Sequence[Scorer], question: Question, language: Language, constants: Constants
) -> Evidence:
    """`scorers` has each token under each model."""
    tokens = _Tokens(scorers, question)
    search = _Search(tokens, question.clues, language, constants)
    search.add([*question.clues.sources, *tokens.free_decodes(language)])
    search.climb()
    candidates = search.best()

    scores = [word.scores(candidates) for word in tokens.words]
    misfits = [scorer.misfit(own.max()) for scorer, own in zip(scorers, scores, strict=True)]
    garbage = [word.garbage_score() for word in tokens.words]
    gains = tokens.gains(np.column_stack([scores, garbage]))
    best_fits = gains[:, 0, :-1].argmax(axis=1)
    first_models = tokens.words[:: tokens.models]
    spans = [word.span(candidates[at]) for word, at in zip(first_models, best_fits, strict=True)]
    misfit_table = np.minimum(misfits, -_WORST).reshape(-1, tokens.models)
    return Evidence(candidates, gains, misfit_table, np.array(spans))


def strays(candidates: Sequence[Pronunciation], language: Language) -> np.ndarray:
    """[part, whole]: the probability of the stray words, such as a "please", that make one
    candidate into another."""
    numbers = {phones: at for at, phones in enumerate(candidates)}
    chances = np.zeros((len(candidates), len(candidates)))
    found = [
        (numbers[part], whole, ends)
        for whole, phones in enumerate(candidates)
        for part, ends in _parts(phones, min(map(len, candidates)))
        if part in numbers
    ]
    if found:
        parts, wholes, additions = zip(*found, strict=True)
        np.add.at(chances, (parts, wholes), _stray_chances(additions, language))
    return chances


def _stray_chances(additions: Sequence[_Ends], language: Language) -> np.ndarray:
    """For each, the probability of saying that before and after a word."""
    ends = [end for addition in additions for end in addition]
    chances = STRAY * np.exp(language.as_speech(encoded(ends, language.inventory)))
    return np.where([bool(end) for end in ends], chances, 1).reshape(-1, 2).prod(axis=1)


def _parts(phones: Pronunciation, shortest: int = 1) -> Iterator[tuple[Pronunciation, _Ends]]:
    """Each shorter stretch of the phones, and what lies before and after it."""
    for length in range(shortest, len(phones)):
        for start in range(len(phones) - length + 1):
            yield phones[start : start + length], (phones[:start], phones[start + length :])


class _Tokens:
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
        self._standing = np.nan_to_num(standing, neginf=0)[:, None]
        is_own = np.equal.outer(np.unique(question.speakers), question.speakers)
        self.speakers = len(is_own)
        self._speaker_means = is_own / is_own.sum(axis=1, keepdims=True)

    def gains(self, scores: Any) -> np.ndarray:
        """[token, model, pronunciation], from the scores of each of `words`."""
        relative = np.maximum((np.array(scores) - self._standing) / NAT, _WORST)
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


class _Search:
    """Follows the best single edits, by two merits in turn: as everyone's pronunciation, and as
    that of the speakers whom the best for everyone does not suit."""

    def __init__(
        self, tokens: _Tokens, clues: Clues, language: Language, constants: Constants
    ) -> None:
        self._tokens, self._clues = tokens, clues
        self._language, self._constants = language, constants
        self._prior = WordPrior(clues, language)
        self._found: list[Pronunciation] = []
        self._log_prior = np.empty(0)
        self._gains = np.empty((tokens.speakers, 0))  # [speaker, found]

    def add(self, pronunciations: Sequence[Pronunciation]) -> None:
        new = list(dict.fromkeys(pronunciations))
        self._keep(new, self._weighed([word.scores(new) for word in self._tokens.words]))

    def climb(self) -> None:
        expanded = [0]
        self._expand(self._clues.entries[0])
        for turn in range(_EXPANSIONS):
            merits = self._merits()
            merits[:, expanded] = -np.inf
            # Either merit takes the other's turn once that has nothing left within the beam.
            hopeful = [own for own in np.roll(merits, turn, axis=0) if own.max() > -_BEAM]
            if not hopeful:
                break
            expanded.append(int(hopeful[0].argmax()))
            self._expand(self._found[expanded[-1]])

    def best(self) -> list[Pronunciation]:
        """The entries, what fits each speaker best, and then the best by either merit."""
        by_merit = np.argsort(-self._merits(), kind="stable").T.ravel()
        favourites = (self._gains + self._log_prior).argmax(axis=1)
        best_fits = self._gains.argmax(axis=1)
        few = _CANDIDATES // 2
        ranked = chain(by_merit[:few], favourites, best_fits[:_DECODED_TOKENS], by_merit[few:])
        cores = self._cores(self._found[by_merit[0]])
        candidates = [*self._clues.entries, *cores, *(self._found[at] for at in ranked)]
        return list(dict.fromkeys(candidates))[: len(self._clues.entries) + _CANDIDATES]

    def _cores(self, whole: Pronunciation) -> list[Pronunciation]:
        """The parts of it that could well be the word, said among stray words."""
        if len(whole) < 2:
            return []
        parts, ends = zip(*_parts(whole), strict=True)
        *of_parts, of_whole = self._prior.rough([*parts, whole], self._constants)
        odds = of_parts + np.log(_stray_chances(ends, self._language)) - of_whole
        return [parts[at] for at in np.argsort(-odds)[:_CORES] if odds[at] > -_BEAM]

    def _merits(self) -> np.ndarray:
        """[merit, found], in nats against the best pronunciation for everyone."""
        for_all = self._log_prior + self._gains.sum(axis=0)
        for_some = self._log_prior + np.log(self._constants.own_way)
        for_some += self._over_the_leader(self._gains).clip(0).sum(axis=0)
        return np.array([for_all - for_all.max(), for_some])

    def _over_the_leader(self, gains: np.ndarray) -> np.ndarray:
        leader = (self._log_prior + self._gains.sum(axis=0)).argmax()
        return np.asarray(gains - self._gains[:, [leader]])

    def _expand(self, parent: Pronunciation) -> None:
        inventory = self._language.inventory
        source = encoded([parent], inventory)
        rows = all_edited(source[0], len(inventory.phones))
        gains = self._weighed([word.single_edits(parent).ravel() for word in self._tokens.words])
        fits = np.array([gains.sum(axis=0), self._over_the_leader(gains).clip(0).sum(axis=0)])
        # The edit's own cost stands in for the prior, which is too slow to work out for them all.
        promise = fits - self._language.near.costs(source, rows) / 2
        known, children = {(), *self._found}, dict[Pronunciation, int]()
        for edit in np.argsort(-promise, kind="stable").T.ravel().tolist():
            if (child := decoded(rows[edit], inventory)) not in known:
                children[child] = edit
                if len(children) == _SHORTLIST:
                    break
        if children:
            self._keep(list(children), gains[:, list(children.values())])

    def _weighed(self, scores: Any) -> np.ndarray:
        return self._constants.wide_trust * self._tokens.speaker_gains(scores)

    def _keep(self, new: Sequence[Pronunciation], gains: np.ndarray) -> None:
        self._found += new
        self._log_prior = np.append(self._log_prior, self._prior.rough(new, self._constants))
        self._gains = np.hstack([self._gains, gains])
