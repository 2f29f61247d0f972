"""Each word's candidates, pooled from all its recordings."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.interface import WEIGHT_SCALE
from pronlearn.base.console import track
from pronlearn.base.settings import EditSettings
from pronlearn.learning.baselines.consensus import Habits, consensus, edit_gains, edits_between
from pronlearn.learning.baselines.proposals import Proposal, Proposals, prices_of
from pronlearn.learning.task import Task
from pronlearn.phonetics.phones import Pronunciation

_SECONDED = 1.0  # the most votes that one recording can give
_FEW_RECORDINGS = 2
_STRIKING_GAIN = 6.0  # times its cost


class Pool(NamedTuple):
    costs: dict[Pronunciation, float]  # the new candidates, with the costs of their edits
    imagined: np.ndarray  # [imagined recording, baseline then candidates]: gains; see Habits


def pool(task: Task, proposals: Mapping[int, Proposals], settings: EditSettings) -> dict[str, Pool]:
    inventory, unstressed = task.inventory, task.inventory.unstressed
    lists: dict[str, list[list[Proposal]]] = defaultdict(list)
    singles: dict[str, list[np.ndarray]] = defaultdict(list)
    for recording, (_, by_word, helpful) in proposals.items():
        for word, found, listed in zip(task.words_of(recording), by_word, helpful, strict=True):
            lists[word].append(found)
            singles[word].append(listed)
    seeds = {word: unstressed(next(iter(task.lexicon[word]))) for word in lists}
    habits = Habits(
        ((seed, edit_gains(seed, singles[word], inventory)) for word, seed in seeds.items()),
        inventory,
    )
    prices = prices_of(task, settings)
    pools = {}
    for word, seed in track(seeds.items(), "Pooling candidates", len(seeds)):
        baseline = list(map(unstressed, task.lexicon[word]))
        best = _best_supported(lists[word], baseline, settings)
        candidates = {p: (cost, edits_between(seed, p, inventory)) for p, cost in best.items()}
        imagined = habits.imagine(seed)
        if settings.consensus:
            gains = np.vstack([edit_gains(seed, singles[word], inventory), imagined])
            weights = np.ones(len(gains))
            weights[-len(imagined) :] = settings.habits / len(imagined)
            for phones, (cost, edits) in consensus(
                seed, gains, weights, prices, settings.consensus, inventory
            ).items():
                if phones not in baseline:
                    candidates[phones] = (min(cost, best.get(phones, cost)), list(edits))
        edit_lists = [edits_between(seed, each, inventory) for each in baseline]
        edit_lists += [edits for _, edits in candidates.values()]
        pools[word] = Pool(
            {task.written(word, phones): cost for phones, (cost, _) in candidates.items()},
            np.array([imagined[:, edits].sum(axis=1) for edits in edit_lists], np.int16).T,
        )
    return pools


def _best_supported(
    lists: Sequence[Sequence[Proposal]], baseline: Sequence[Pronunciation], settings: EditSettings
) -> dict[Pronunciation, float]:
    """Each recording votes for the paths in its N-best list, by how near its best they are."""
    votes: dict[Pronunciation, float] = defaultdict(float)
    costs: dict[Pronunciation, float] = {}
    for found in lists:
        for phones, gain, cost in found:
            votes[phones] += math.exp((gain - cost - found[0].gain + found[0].cost) / WEIGHT_SCALE)
            costs[phones] = min(cost, costs.get(phones, cost))
    # A path far from the baseline usually spells out a noise, unless another recording has it too,
    # or it gains a great deal and the word has too few recordings to say otherwise.
    striking = {
        phones
        for found in (lists if len(lists) <= _FEW_RECORDINGS else ())
        for phones, gain, cost in found
        if gain > _STRIKING_GAIN * cost
    }
    believed = [
        phones
        for phones in votes
        if phones not in baseline
        and (costs[phones] <= settings.max_cost or votes[phones] > _SECONDED or phones in striking)
    ]
    believed.sort(key=lambda phones: -votes[phones])
    return {phones: costs[phones] for phones in believed[: settings.pool]}
