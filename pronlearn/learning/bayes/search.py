"""The search for a word's candidates. Its sizes enter no probability."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from pronlearn.learning.bayes.constants import Constants
from pronlearn.learning.bayes.prior import Clues, WordPrior
from pronlearn.learning.bayes.strays import parts_of, stray_chances
from pronlearn.learning.bayes.tokens import Tokens
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_EXPANSIONS = 8  # pronunciations whose every edit is scored, beside the entry
_SHORTLIST = 48  # edits of each that are given a prior
_BEAM = 6.0  # nats
_CANDIDATES = 32
_CORES, _BEST_FITS = 3, 4  # of those, kept whatever their merit


def find_candidates(
    tokens: Tokens, clues: Clues, language: Language, constants: Constants
) -> list[Pronunciation]:
    """The entries come first."""
    search = _Search(tokens, clues, language, constants)
    search.add([*clues.sources, *tokens.free_decodes(language)])
    search.climb()
    return search.best()


class _Search:
    """Follows the best single edits, by two merits in turn: as everyone's pronunciation, and as
    that of the speakers whom the best for everyone does not suit."""

    def __init__(
        self, tokens: Tokens, clues: Clues, language: Language, constants: Constants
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
        """The best by either merit, and what suits single speakers: a recording can be shown to
        be of something else only by a candidate that fits it."""
        by_merit = _best_in_turn(self._merits())
        favourites = (self._gains + self._log_prior).argmax(axis=1)
        best_fits = self._gains.argmax(axis=1)
        few = _CANDIDATES // 2
        ranked = chain(by_merit[:few], favourites, best_fits[:_BEST_FITS], by_merit[few:])
        cores = self._cores(self._found[by_merit[0]])
        candidates = [*self._clues.entries, *cores, *(self._found[at] for at in ranked)]
        return list(dict.fromkeys(candidates))[: len(self._clues.entries) + _CANDIDATES]

    def _cores(self, whole: Pronunciation) -> list[Pronunciation]:
        """The parts of it that could well be the word, said among stray words."""
        if len(whole) < 2:
            return []
        parts, ends = zip(*parts_of(whole), strict=True)
        *of_parts, of_whole = self._prior.rough([*parts, whole], self._constants)
        odds = of_parts + np.log(stray_chances(ends, self._language)) - of_whole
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
        for edit in _best_in_turn(promise):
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


def _best_in_turn(merits: np.ndarray) -> list[int]:
    """Columns: the best of each row, then the second best of each, and so on."""
    return np.argsort(-merits, kind="stable").T.ravel().tolist()
