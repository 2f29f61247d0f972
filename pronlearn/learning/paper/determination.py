"""Finding P*, the candidate that best fits a recording (the paper's sections 5.2 and 6.2)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from pronlearn.decoding.abilities import Scorer
from pronlearn.phonetics.candidates import Lattice, lattice_of, lattices_of
from pronlearn.phonetics.phones import VOID, Pronunciation


class Determined(NamedTuple):
    pronunciation: Pronunciation
    score: float  # S*
    runs: int  # of the recogniser
    processed: int  # L: pronunciations in the grammars of those runs


def misrecognised_words(spoken: Sequence[str], heard: Sequence[str]) -> list[int]:
    """Positions of the spoken words that were not heard; all, if the error lies in none."""
    blocks = SequenceMatcher(None, spoken, heard, autojunk=False).get_matching_blocks()
    matched = {block.a + offset for block in blocks for offset in range(block.size)}
    everywhere = list(range(len(spoken)))
    return [position for position in everywhere if position not in matched] or everywhere


def determination_order(counts: Sequence[int], order: str) -> list[int]:
    """The slots, in the order they are decided. Descending N_m processes the fewest candidates."""
    sign = {"natural": 0, "descending": -1, "ascending": 1}[order]
    return sorted(range(len(counts)), key=lambda slot: sign * counts[slot])


def determination_cost(counts: Sequence[int], order: str) -> tuple[int, int]:
    """Recogniser runs and pronunciations processed (equation 5), without running anything."""
    ordered = [counts[slot] for slot in determination_order(counts, order)]
    return sum(counts), sum(math.prod(ordered[m:]) for m in range(len(ordered)))


def hierarchical(
    lattice: Lattice, best_score: Callable[[Lattice], float], order: str
) -> Determined:
    """Fix one phone at a time, by the best score of each segment of the remaining candidates.

    `best_score` is a recogniser that does not say which candidate won.
    """
    runs = processed = 0
    score = -math.inf
    for slot in determination_order([len(options) for options in lattice], order):
        segments = [(*lattice[:slot], (phone,), *lattice[slot + 1 :]) for phone in lattice[slot]]
        scores = [best_score(segment) for segment in segments]
        runs += len(segments)
        processed += math.prod(map(len, lattice))
        score = max(scores)
        lattice = segments[scores.index(score)]
    return Determined(tuple(phone for (phone,) in lattice if phone != VOID), score, runs, processed)


@dataclass(frozen=True)
class Determine:
    """Given a name's baselines and the lattices of its misrecognised words, P* for each of those.

    Words are settled left to right, each in the company of the best found for the others so far.
    """

    determination: str
    order: str

    @property
    def decodes_only(self) -> bool:
        return self.determination == "hierarchical"

    def __call__(self, scorer: Scorer, item: Any) -> list[tuple[int, Determined]]:
        baselines, searches = item
        words = [lattices_of(baseline) for baseline in baselines]
        found = []
        for position, lattices in searches:
            each = [self._best(scorer, words, position, lattice) for lattice in lattices]
            best = max(each, key=lambda one: one.score)
            if best.score > -math.inf:
                words[position] = [lattice_of(best.pronunciation)]
                runs, processed = sum(one.runs for one in each), sum(one.processed for one in each)
                found.append((position, best._replace(runs=runs, processed=processed)))
        return found

    def _best(
        self, scorer: Scorer, words: list[list[Lattice]], position: int, lattice: Lattice
    ) -> Determined:
        def name_with(choices: Lattice) -> list[list[Lattice]]:
            return [*words[:position], [choices], *words[position + 1 :]]

        if self.determination == "hierarchical":
            return hierarchical(
                lattice, lambda part: scorer.best_score(name_with(part)), self.order
            )
        size = math.prod(map(len, lattice))
        if path := scorer.align(name_with(lattice)):
            return Determined(path.words[position].pronunciation, path.score, 1, size)
        return Determined((), -math.inf, 1, size)
