"""The default method's first half: candidates for a word, scored on all its recordings."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Garbage, Scorer
from pronlearn.phonetics.edits import all_edited, edited, encoded
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.prior import Prior

# Garbage fits nearly as well as the right phones do, so spelling it out gains little.
_GARBAGE = Garbage(entry=3.0, misfit=0.2)
_EXPANSIONS = 8  # pronunciations whose every edit is scored
_KEPT = 5  # edits of each, by either merit
_CANDIDATES = 30
_STRAY = 11.0  # nats of prior
_WORST = -60.0  # a gain that also stands for no fit at all


class Question(NamedTuple):
    """A word. A token is one place where it was said."""

    entries: Sequence[Pronunciation]  # without stress
    guesses: Sequence[tuple[Pronunciation, float]]
    tokens: Sequence[tuple[Sequence[Any], int]]  # a sentence's entries as pairs, and a position
    speakers: Sequence[int]  # [token]

    def variants(self, prior: Prior) -> Callable[[np.ndarray], np.ndarray]:
        """The log prior of encoded variants, given that the entries are not what is said."""
        share = (1 - sum(share for _, share in self.guesses)) / len(self.entries)
        sources = encoded([*self.entries, *(phones for phones, _ in self.guesses)], prior.inventory)
        # A guess is as likely right as wrong.
        wrong = np.log([*[share] * len(self.entries), *(share / 2 for _, share in self.guesses)])[
            :, None
        ]
        right = np.where(np.arange(len(wrong))[:, None] < len(self.entries), -np.inf, wrong)

        def log_prior(rows: np.ndarray) -> np.ndarray:
            changed = prior.changed(sources, rows)
            return np.logaddexp.reduce(np.where(np.isinf(changed), right, wrong + changed))

        return log_prior


class Evidence(NamedTuple):
    candidates: list[Pronunciation]  # the entries first
    # [token, model, candidate then garbage]: nats over the best entry, or garbage
    gains: np.ndarray
    spans: np.ndarray  # [token]: the word's start and end, in seconds


def gather_evidence(scorers: Sequence[Scorer], question: Question, prior: Prior) -> Evidence:
    """`scorers` has each token under each model."""
    tokens = _Tokens(scorers, question)
    merits = _climb(tokens, question, prior)
    new = sorted(merits.keys() - question.entries, key=lambda each: (-merits[each].sum(), each))
    candidates = [*question.entries, *new[:_CANDIDATES]]
    gains = tokens.gains([np.r_[w.scores(candidates), w.garbage_score()] for w in tokens.words])
    best = gains[:, 0, :-1].argmax(axis=1)
    spans = [
        w.span(candidates[at]) for w, at in zip(tokens.words[:: tokens.models], best, strict=True)
    ]
    return Evidence(candidates, gains.round(2), np.round(spans, 2))


class _Tokens:
    def __init__(self, scorers: Sequence[Scorer], question: Question) -> None:
        self.models = len(scorers) // len(question.tokens)
        self.words = [
            scorer.word([dict(entry) for entry in sentence], position, _GARBAGE)
            for at, (sentence, position) in enumerate(question.tokens)
            for scorer in scorers[at * self.models : (at + 1) * self.models]
        ]
        standing = [max(*w.scores(question.entries), w.garbage_score()) for w in self.words]
        self._standing = np.nan_to_num(standing, neginf=0)[:, None]

    def gains(self, scores: Sequence[np.ndarray]) -> np.ndarray:
        """[token, model, pronunciation], from the scores of each of `words`."""
        relative = np.maximum((np.array(scores) - self._standing) / NAT, _WORST)
        return np.asarray(relative.reshape(-1, self.models, relative.shape[1]))


def _climb(tokens: _Tokens, question: Question, prior: Prior) -> dict[Pronunciation, np.ndarray]:
    """Follows the best single edits, by two merits in turn: for all speakers, and for some."""
    inventory, log_prior = prior.inventory, question.variants(prior)
    member = np.equal.outer(np.unique(question.speakers), question.speakers)

    def merits(scores: Sequence[np.ndarray], rows: np.ndarray) -> np.ndarray:
        """[merit, row], and then the prior."""
        gains = member @ tokens.gains(scores).mean(axis=1) / member.sum(axis=1, keepdims=True)
        before = log_prior(rows)
        return np.array([before + gains.sum(axis=0), before + gains.clip(0).sum(axis=0), before])

    seeds = [*question.entries, *(phones for phones, _ in question.guesses)]
    table = merits([word.scores(seeds) for word in tokens.words], encoded(seeds, inventory))
    table[-1, : len(question.entries)] = 0
    found, expanded = dict(zip(seeds, table.T, strict=True)), set()
    for turn in range(len(question.entries) + _EXPANSIONS):
        ranked = sorted(found, key=lambda each: -found[each][turn % 2])
        parent = next(
            (each for each in (*question.entries, *ranked) if each not in expanded), ranked[0]
        )
        expanded.add(parent)
        rows = all_edited(encoded([parent], inventory)[0], len(inventory.phones))
        table = merits([word.single_edits(parent).ravel() for word in tokens.words], rows)
        for merit in table[:2]:
            enough = len(found) + _KEPT
            for edit in np.argsort(-merit, kind="stable").tolist():
                child = edited(parent, [edit], inventory)
                if child and child not in found and not _has_strays(child, table[-1, edit], found):
                    found[child] = table[:, edit]
                if len(found) == enough:
                    break
    return {phones: own[:2] for phones, own in found.items()}


def _has_strays(
    phones: Pronunciation, log_prior: float, found: dict[Pronunciation, np.ndarray]
) -> bool:
    """Whether it is a far likelier candidate with more at its ends, such as a "please"."""
    parts = (phones[start:end] for start, end in combinations(range(len(phones) + 1), 2))
    return any(part in found and found[part][-1] > log_prior + _STRAY for part in parts)
