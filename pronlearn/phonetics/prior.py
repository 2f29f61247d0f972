"""Tables counted from a dictionary: how near entries err, phone trigrams, and stress."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pronlearn.base.arrays import read_arrays, write_arrays
from pronlearn.base.config import DATA_DIR
from pronlearn.phonetics.edit_model import EditModel, Pair, train_edits
from pronlearn.phonetics.phones import Inventory, Pronunciation
from pronlearn.phonetics.stress import count_stress

SHIPPED_PRIOR = DATA_DIR / "prior" / "prior.npz"
FORMAT_VERSION = 1

_TABLES = (*EditModel._fields, "phonotactics", "stress")
_BACK_OFF = 3.0  # counts


@dataclass(frozen=True, eq=False)
class Prior:
    edits: EditModel  # from an entry that is nearly right to what is said
    # [two back, one back, phone]: the log of how much likelier a phone is there than anywhere.
    # The last index stands for the edge of the word.
    phonotactics: np.ndarray
    stress: np.ndarray  # see phonetics.stress

    def save(self, path: Path) -> None:
        tables = (each.astype(np.float16) for each in (*self.edits, self.phonotactics, self.stress))
        write_arrays(path, FORMAT_VERSION, dict(zip(_TABLES, tables, strict=True)))


@cache
def load_prior(path: Path = SHIPPED_PRIOR) -> Prior:
    remedy = "Reinstall pronlearn, or build it with local/train_prior.py."
    tables = read_arrays(path, FORMAT_VERSION, _TABLES, "prior", remedy)
    *edits, phonotactics, stress = (each.astype(float) for each in tables)
    return Prior(EditModel(*edits), phonotactics, stress)


def train_prior(
    pairs: Sequence[Pair], words: Sequence[Pronunciation], inventory: Inventory, unseen: float = 0
) -> Prior:
    """`pairs` and `unseen` are as for `train_edits`."""
    edits = train_edits(pairs, inventory, unseen)
    return Prior(edits, _phonotactics(words, inventory), count_stress(words, inventory))


def _phonotactics(words: Iterable[Pronunciation], inventory: Inventory) -> np.ndarray:
    edge = len(inventory.phones)
    counts = np.zeros((edge + 1,) * 3)
    for word in words:
        phones = [edge, edge, *(inventory.index[phone] for phone in word), edge]
        for trigram in zip(phones, phones[1:], phones[2:], strict=False):
            counts[trigram] += 1
    unigram = probability = (counts.sum(axis=(0, 1)) + 1) / (counts.sum() + edge + 1)
    for seen in (counts.sum(axis=0), counts):
        weight = _BACK_OFF * np.maximum(np.count_nonzero(seen, axis=-1, keepdims=True), 1)
        probability = (seen + weight * probability) / (seen.sum(axis=-1, keepdims=True) + weight)
    return np.asarray(np.log(probability / unigram))
