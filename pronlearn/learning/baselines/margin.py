"""method=margin: greedy selection by fit and by a smooth margin against competing names.

A variant earns:
- the likelihood it adds on its word's recordings, real and imagined (see consensus.Habits),
  counted for less where those recordings are safe from their competitors;
- the margin loss it removes wherever its word is spoken or competes. A recording's loss is how
  far its transcript falls short of leading its competitors by `target`, smoothed by `softness`.
It is kept if that exceeds its price: a fixed part, a share of its edit cost, and the harm that it
is expected to do to other names.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from pronlearn.acoustic.interface import NAT, WEIGHT_SCALE
from pronlearn.base.console import track
from pronlearn.base.settings import MarginSettings, Settings
from pronlearn.learning.baselines.score_table import ScoreTable, WordScores
from pronlearn.learning.neighbours import Neighbourhood
from pronlearn.learning.task import Task
from pronlearn.phonetics.phones import Pronunciation

_PASSES = 2  # the second lets early words answer what their competitors learned
_ENOUGH_TO_DISAGREE = 3  # recordings
_LONE_SHARE = 0.35
_SAFE_LEAD, _UNCONTESTED_LEAD = 4 * NAT, 6 * NAT
_GREATEST_NEED = 1.5


def select_by_margin(
    task: Task, table: ScoreTable, settings: Settings
) -> dict[str, dict[Pronunciation, float]]:
    neighbourhood = Neighbourhood(task.names, task.lexicon, task.confusion)
    margin = settings.margin

    @cache
    def harm(word: str, candidate: int) -> float:
        if not margin.protection:
            return 0.0
        return margin.protection * neighbourhood.harm(
            word, table.words[word].pronunciations[candidate]
        )

    scores = table.scores.copy()
    recording_of = np.repeat(np.arange(len(table.first) - 1), np.diff(table.first))
    applied: dict[str, np.ndarray] = {}
    selected = {}
    turns = list(table.words.items()) * _PASSES
    for word, entry in track(turns, "Selecting pronunciations", len(turns)):
        if word in applied:
            np.subtract.at(scores, entry.hypotheses, applied[word])
        loss = _Loss(table, scores, recording_of, entry, margin)
        chosen = _choose(entry, loss, partial(harm, word), settings)
        weights = _weights(entry, chosen, margin)
        applied[word] = (entry.gains[:, chosen] + np.log(weights) * WEIGHT_SCALE).max(axis=1)
        np.add.at(scores, entry.hypotheses, applied[word])
        pronunciations = [entry.pronunciations[index] for index in chosen]
        selected[word] = dict(zip(pronunciations, weights.tolist(), strict=True))
    return selected


class _Loss:
    """The loss of the recordings that one word touches, as a function of that word's gains."""

    def __init__(
        self,
        table: ScoreTable,
        scores: np.ndarray,
        recording_of: np.ndarray,
        entry: WordScores,
        settings: MarginSettings,
    ) -> None:
        recordings = np.unique(recording_of[entry.hypotheses])
        first = table.first[recordings]
        counts = table.first[recordings + 1] - first
        self._starts = np.cumsum(counts) - counts
        hypotheses = np.repeat(first - self._starts, counts) + np.arange(counts.sum())
        self._places = np.searchsorted(hypotheses, entry.hypotheses)
        self._owner = np.repeat(self._starts, counts)
        self._scores = scores[hypotheses]
        self._own = np.isin(self._starts, self._places[entry.own])
        self._settings = settings

    def need(self) -> float:
        """How much better fit is worth to the word: little if its names already lead by far."""
        behind = self._scores[self._owner] - self._scores
        behind[self._starts] = _UNCONTESTED_LEAD
        leads = np.minimum.reduceat(behind, self._starts)[self._own]
        return _GREATEST_NEED * float(np.mean(0.5 - 0.5 * np.tanh((leads / _SAFE_LEAD) - 1)))

    def __call__(self, gains: np.ndarray) -> np.ndarray:
        """One total for each column of gains[place, column]."""
        scores = np.repeat(self._scores[:, None], gains.shape[1], axis=1)
        np.add.at(scores, self._places, gains)
        shortfall = (scores - scores[self._owner] + self._settings.target) / self._settings.softness
        shortfall[self._starts] = 0
        losses = self._settings.softness * np.logaddexp.reduceat(shortfall, self._starts)
        return self._settings.importance * losses.sum(axis=0)


def _choose(
    entry: WordScores, loss: _Loss, harm: Callable[[int], float], settings: Settings
) -> list[int]:
    """The baseline's indices, then up to K2 candidates that each earn their price."""
    chosen = list(range(len(entry.baseline_weights)))
    prices = settings.margin.min_gain + settings.margin.edit_penalty * entry.costs
    fits, counts = _expected_gains(entry, settings.edits.habits)
    need = loss.need() if settings.margin.focus else 1.0
    # Column 0 is the word as it stands; column 1 + c has candidate c too.
    gains_now, fits_now = np.zeros((len(entry.gains), 1)), np.zeros((len(fits), 1))
    for _ in range(settings.K2):
        gains_with = np.hstack([gains_now, np.maximum(gains_now, entry.gains)])
        fits_with = np.hstack([fits_now, np.maximum(fits_now, fits)])
        values = need * counts @ fits_with - loss(gains_with)
        profits = values[1:] - values[0] - prices
        profits[chosen] = -np.inf
        best, best_profit = None, 0.0
        for candidate in np.argsort(-profits, kind="stable").tolist():
            if profits[candidate] <= best_profit:  # harm is slow to find, and only subtracts
                break
            if (profit := profits[candidate] - harm(candidate)) > best_profit:
                best, best_profit = candidate, profit
        if best is None:
            break
        chosen.append(best)
        gains_now, fits_now = gains_with[:, [best + 1]], fits_with[:, [best + 1]]
    return chosen


def _expected_gains(entry: WordScores, habits: float) -> tuple[np.ndarray, np.ndarray]:
    """Gains on recordings that stand for future ones, and how many recordings each counts as."""
    real = entry.gains[entry.own].astype(float)
    if len(real) >= _ENOUGH_TO_DISAGREE:
        # A candidate was fitted to its best recording, so its lead there is mostly chance.
        second = np.maximum(np.partition(real, -2, axis=0)[-2], 0)
        real = np.minimum(real, second + _LONE_SHARE * (real - second).clip(0))
    baseline = entry.imagined[:, : len(entry.baseline_weights)].max(axis=1, keepdims=True)
    counts = np.r_[np.ones(len(real)), np.full(len(baseline), habits / len(baseline))]
    return np.vstack([real, entry.imagined - baseline]), counts


def _weights(entry: WordScores, chosen: list[int], settings: MarginSettings) -> np.ndarray:
    """The baseline keeps its weights. A variant's is its smoothed share of the word's recordings.

    The square root keeps a rare pronunciation within reach: the recogniser scales a weight's
    logarithm by ten against the acoustics.
    """
    baseline = len(entry.baseline_weights)
    counts = np.ones(len(chosen))
    if settings.weights:
        counts += entry.posteriors(chosen).sum(axis=0)
        counts[:baseline] += 1
    shares = np.round(np.sqrt(counts / counts.max()), 4)
    return np.r_[entry.baseline_weights, shares[baseline:]]
