"""Published methods to compare with. They see each word's own recordings and no competitors."""

import math

import numpy as np

from pronlearn.acoustic.interface import WEIGHT_SCALE
from pronlearn.base.settings import GreedySettings, PmmSettings, Settings
from pronlearn.learning.baselines.score_table import WordScores
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import Pronunciation

_EM_ITERATIONS = 30
_POSTERIOR_FLOOR = 1e-7  # δ in Zhang et al.
_LEAST_WEIGHT = 0.01


def mixture_model(
    entry: WordScores, settings: PmmSettings, most: int
) -> dict[Pronunciation, float]:
    """McGraw, Badr and Glass 2013: weights by EM from a prior over candidates, then a threshold."""
    prior = np.exp(-entry.costs / WEIGHT_SCALE)
    weights = _estimate(entry.posteriors(), prior[None] / prior.sum())[0][0]
    chosen = _heaviest(entry, weights, weights >= settings.threshold * weights.max(), most)
    relative = np.maximum(weights[chosen] / weights[chosen].max(), _LEAST_WEIGHT)
    tempered = np.round(relative**settings.weight_power, 4).tolist()
    return {entry.pronunciations[i]: w for i, w in zip(chosen, tempered, strict=True)}


def greedy_selection(
    entry: WordScores, settings: GreedySettings, most: int
) -> dict[Pronunciation, float]:
    """Zhang et al. 2017: drop the candidate that is least missed until each is worth its place."""
    evidence = np.maximum(entry.posteriors(), _POSTERIOR_FLOOR)
    trust = len(evidence) / (len(evidence) + settings.beta)
    active = np.ones(evidence.shape[1], bool)
    while True:
        removable = [
            index for index in np.flatnonzero(active) if index >= len(entry.baseline_weights)
        ]
        # Row 0 has every active candidate; each other row lacks one.
        starts = np.tile(active, (len(removable) + 1, 1)).astype(float)
        starts[np.arange(1, len(starts)), removable] = 0
        weights, likelihoods = _estimate(evidence, starts / starts.sum(axis=1, keepdims=True))
        reduction = likelihoods[0] - likelihoods[1:]
        quality = trust * reduction + settings.alpha * math.log(_POSTERIOR_FLOOR)
        if not removable or quality.min() >= 0:
            chosen = _heaviest(entry, weights[0], active, most)
            given = dict(enumerate(entry.baseline_weights.tolist()))
            return {entry.pronunciations[index]: given.get(index, 1.0) for index in chosen}
        active[removable[quality.argmin()]] = False


def spelling_guesses(task: Task, settings: Settings) -> Learned:
    """No recordings at all: every word gets its spelling-to-sound N-best."""
    words = {}
    for word, guesses in task.guess(task.names.words, settings.K2).items():
        known = set(map(task.inventory.unstressed, task.lexicon[word]))
        new = {
            task.written(word, phones): max(round(probability / guesses[0][1], 4), _LEAST_WEIGHT)
            for phones, probability in guesses
            if phones not in known
        }
        if new:
            words[word] = {**task.lexicon[word], **new}
    return Learned(words)


def _estimate(evidence: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """EM from each row of `weights`: the final weights, and the mean log-likelihoods."""
    for _ in range(_EM_ITERATIONS):
        weights = weights * ((1 / (weights @ evidence.T)) @ evidence) / len(evidence)
    return weights, np.log(weights @ evidence.T).mean(axis=1)


def _heaviest(entry: WordScores, weights: np.ndarray, kept: np.ndarray, most: int) -> list[int]:
    """The baseline, which stays under every method, and the heaviest of the others kept."""
    baseline = len(entry.baseline_weights)
    new = [i for i in np.argsort(-weights, kind="stable").tolist() if kept[i] and i >= baseline]
    return [*range(baseline), *new[:most]]
