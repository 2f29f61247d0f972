"""Whether what was learned is true, where the real pronunciations are known."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from pronlearn.evaluation.metrics import wilson_interval, with_interval
from pronlearn.evaluation.table import Figures
from pronlearn.phonetics.phones import Lexicon, Pronunciation
from pronlearn.phonetics.sameness import loosely, phones_apart

HEADER = ("Additions", "Mended", "True", "Left alone")


@dataclass(frozen=True)
class Truthfulness:
    wrong_entries: int
    mended: int  # of those, gained a true pronunciation
    additions: int
    true: int
    right_entries: int
    left_alone: int  # of those, gained nothing

    def cells(self) -> list[object]:
        """Under HEADER: shares in per cent, with 95% intervals and counts."""
        shares = (
            (self.mended, self.wrong_entries),
            (self.true, self.additions),
            (self.left_alone, self.right_entries),
        )
        return [self.additions, *(share(*each) for each in shares)]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def truthfulness(
    truth: Lexicon, baseline: Lexicon, learned: Lexicon, words: Iterable[str]
) -> Truthfulness:
    """Over those of `words` that `truth` has. An entry is right if any of its pronunciations is."""
    wrong = mended = additions = true = right = alone = 0
    for word in filter(truth.__contains__, words):
        real, known, now = (set(map(loosely, each[word])) for each in (truth, baseline, learned))
        added = now - known
        additions, true = additions + len(added), true + len(added & real)
        if known & real:
            right, alone = right + 1, alone + (not added)
        else:
            wrong, mended = wrong + 1, mended + bool(added & real)
    return Truthfulness(wrong, mended, additions, true, right, alone)


def phones_off(pronunciations: Iterable[Pronunciation], truths: Iterable[Pronunciation]) -> int:
    """Between the nearest two."""
    return min(phones_apart(each, truth) for each, truth in product(pronunciations, truths))


def share(count: int, total: int) -> str:
    if not total:
        return "n/a"
    rate = with_interval(100 * count / total, wilson_interval(count, total))
    return Figures(f"{rate}, {count}/{total}", **rate.numbers, count=count, total=total)
