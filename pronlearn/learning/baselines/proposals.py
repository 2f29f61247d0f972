"""What each recording, on its own, says about the pronunciations of its words."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pronlearn.base.settings import EditSettings
from pronlearn.decoding.abilities import Scorer, WordSearch
from pronlearn.learning.baselines.consensus import EditCosts, edits_between, helpful_edits
from pronlearn.learning.task import Task
from pronlearn.phonetics.candidates import lattices_of
from pronlearn.phonetics.edits import all_edited, edit_costs, edited, encoded
from pronlearn.phonetics.phones import Inventory, Pronunciation

_SINGLES = 40  # single edits kept from each recording of a word
_EXPANSIONS = 8  # pronunciations whose every edit is scored, for each recording of a word


class Proposal(NamedTuple):
    pronunciation: Pronunciation
    gain: float  # over the baseline, on the recording that proposed it
    cost: float  # of its edits


class Proposals(NamedTuple):
    misfit: float  # of the transcript under the baseline; see Scorer.misfit
    by_word: list[list[Proposal]]  # best first
    singles: list[np.ndarray]  # [word]: helpful edits of its first baseline, and their gains


def prices_of(task: Task, settings: EditSettings) -> EditCosts:
    substitution = settings.substitution + settings.confusion_scale * task.confusion.acoustic
    np.fill_diagonal(substitution, 0)
    return EditCosts(substitution.astype(np.float64), settings.insertion, settings.deletion)


def propose(task: Task, settings: EditSettings) -> dict[int, Proposals]:
    """For each recording in use that is long enough for its transcript."""
    recordings = range(len(task.utterances))
    words = list(dict.fromkeys(word for each in recordings for word in task.words_of(each)))
    guesses = task.guess(words, settings.spelling_seeds) if settings.spelling_seeds else {}
    seeds = {}
    for word in words:
        costs = dict.fromkeys(map(task.inventory.unstressed, task.lexicon[word]), 0.0)
        for phones, _ in guesses.get(word, ()):
            # The search finds what is one edit from another seed anyway.
            if all(len(edits_between(seed, phones, task.inventory)) > 1 for seed in costs):
                costs[phones] = settings.seed_cost
        seeds[word] = (list(task.lexicon[word]), list(costs.items()))
    items = [[seeds[word] for word in task.words_of(each)] for each in recordings]
    job = _Propose(prices_of(task, settings), settings.nbest, task.inventory)
    used = set(task.used)
    return {
        recording: Proposals(
            answer[0],
            [
                [Proposal(tuple(map(sys.intern, p.split())), *rest) for p, *rest in found]
                for found in answer[1]
            ],
            [np.array(listed, np.int16) for listed in answer[2]],
        )
        for recording, answer in enumerate(task.map(job, recordings, items, "Searching for edits"))
        if answer and recording in used
    }


@dataclass(frozen=True)
class _Propose:
    costs: EditCosts
    nbest: int
    inventory: Inventory = field(compare=False)  # the model's

    def __call__(self, scorer: Scorer, words: Sequence[Any]) -> Any:
        path = scorer.align([lattices_of(baseline) for baseline, _ in words])
        if path is None:
            return None
        entries = [dict.fromkeys(baseline, 1.0) for baseline, _ in words]
        by_word, singles = [], []
        for position, (baseline, seeds) in enumerate(words):
            word = scorer.word(entries, position, None)
            standing = float(word.scores(baseline).max())
            paths, first = best_edits(word, dict(seeds), self.costs, self.nbest, self.inventory)
            by_word.append(
                [(" ".join(p), round(s - standing, 2), round(c, 2)) for p, s, c in paths]
            )
            gains = first - first[0, -1] if first[0, -1] > -np.inf else np.zeros_like(first)
            singles.append(helpful_edits(gains, _SINGLES))
        return scorer.misfit(path.score), by_word, singles


def best_edits(
    word: WordSearch,
    seeds: Mapping[Pronunciation, float],
    costs: EditCosts,
    nbest: int,
    inventory: Inventory,
) -> tuple[list[tuple[Pronunciation, float, float]], np.ndarray]:
    """A best-first search from seeds and their costs.

    Returns the best by score less cost, with both, and the single edits of the first seed.
    """
    scores = word.scores(list(seeds)).tolist()
    found = {seed: (score, seeds[seed]) for seed, score in zip(seeds, scores, strict=True)}
    seed_prices = [(costs.table(seed, inventory), cost) for seed, cost in seeds.items()]
    tables: dict[Pronunciation, np.ndarray] = {}

    def ranked() -> list[Pronunciation]:
        return sorted(found, key=lambda phones: found[phones][1] - found[phones][0])

    while len(tables) < _EXPANSIONS:
        waiting = [each for each in (*seeds, *ranked()[:nbest]) if each not in tables]
        if not waiting:
            break
        parent = waiting[0]
        tables[parent] = word.single_edits(parent)
        table = tables[parent].ravel()
        children = all_edited(encoded([parent], inventory)[0], len(inventory.phones))
        prices = np.min([cost + edit_costs(each, children) for each, cost in seed_prices], axis=0)
        # Some of the best leave the parent as it is.
        for edit in np.argsort(prices - table, kind="stable")[
            : nbest + len(tables[parent])
        ].tolist():
            child, cost = edited(parent, [edit], inventory), float(prices[edit])
            if table[edit] > -np.inf and cost < found.get(child, (0, np.inf))[1]:
                found[child] = float(table[edit]), cost
    best = [(phones, *found[phones]) for phones in ranked()[:nbest] if found[phones][0] > -np.inf]
    return best, tables[next(iter(seeds))]
