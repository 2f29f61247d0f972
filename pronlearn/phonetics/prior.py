"""How likely a pronunciation is before anyone is heard. All figures are natural logarithms.

A variant is some edits away from the user's entry or from a guess by spelling, and sounds like a
word of the language. `prior_training.py` learns both tables.
"""

import hashlib
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from pronlearn.atomic import replacing
from pronlearn.compiled import kernel
from pronlearn.config import DATA_DIR
from pronlearn.errors import InputError
from pronlearn.phonetics.edits import edit_costs, encoded, length_of
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation

SHIPPED_PRIOR = DATA_DIR / "prior" / "prior.npz"
FORMAT_VERSION = 1

_PHONOTACTICS = 0.5  # their weight beside the edits, which were counted between sayable words too
_TABLES = ("substitution", "insertion", "deletion", "phonotactics", "stress")


@dataclass(frozen=True, eq=False)
class Prior:
    """An edit's cost is its log odds against, where an entry is known to be wrong."""

    substitution: np.ndarray  # [entry's phone, phone said]
    insertion: np.ndarray  # [start, inside or end; phone]
    deletion: np.ndarray  # as insertion
    # [two back, one back, phone]: how much likelier a phone is there than anywhere. The last
    # index stands for the edge of the word.
    phonotactics: np.ndarray
    stress: np.ndarray  # see phonetics.stress
    inventory: Inventory = ARPABET

    @cached_property
    def digest(self) -> str:
        tables = b"".join(getattr(self, name).tobytes() for name in _TABLES)
        return hashlib.sha256(tables).hexdigest()

    def prices(self, entry: Pronunciation) -> np.ndarray:
        """[slot, choice], as in phonetics.edits."""
        phones = encoded([entry], self.inventory)[0]
        return _prices(self.substitution, self.insertion, self.deletion, phones)

    def changed(self, entries: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """log P(row | the entry is wrong), as [entry, row]. Both are as `edits.encoded` has them.

        It is -inf just where the two are equal.
        """
        own, sayable = (_PHONOTACTICS * _sayable(self.phonotactics, x) for x in (entries, rows))
        edits = _edit_odds(self.substitution, self.insertion, self.deletion, entries, rows)
        return np.asarray(edits + sayable - own[:, None])

    def save(self, path: Path) -> None:
        tables: dict = {name: getattr(self, name).astype(np.float16) for name in _TABLES}
        with replacing(path) as scratch:
            np.savez_compressed(scratch, version=FORMAT_VERSION, **tables)


@kernel()
def place(at: int, count: int) -> int:
    """0 for the first, 2 for the last, and 1 for those between."""
    return 0 if at == 0 else 2 if at == count - 1 else 1


@kernel()
def _prices(
    substitution: np.ndarray, insertion: np.ndarray, deletion: np.ndarray, entry: np.ndarray
) -> np.ndarray:
    size = length_of(entry)
    prices = np.zeros((2 * size + 1, len(substitution) + 1))
    for at in range(size + 1):
        for phone in range(len(substitution)):
            prices[2 * at, phone] = insertion[place(at, size + 1), phone]
            if at < size:
                prices[2 * at + 1, phone] = substitution[entry[at], phone]
                prices[2 * at + 1, -1] = deletion[place(at, size), entry[at]]
    return prices


@kernel()
def _edit_odds(
    substitution: np.ndarray,
    insertion: np.ndarray,
    deletion: np.ndarray,
    entries: np.ndarray,
    rows: np.ndarray,
) -> np.ndarray:
    found = np.empty((len(entries), len(rows)))
    for number in range(len(entries)):
        prices, total = _prices(substitution, insertion, deletion, entries[number]), 1.0
        for slot in prices:
            total *= np.exp(-slot).sum()
        for at, cost in enumerate(edit_costs(prices, rows)):
            found[number, at] = -cost - np.log(total - 1) if cost else -np.inf
    return found


@kernel()
def _sayable(phonotactics: np.ndarray, rows: np.ndarray) -> np.ndarray:
    edge, totals = len(phonotactics) - 1, np.zeros(len(rows))
    for number in range(len(rows)):
        first = second = edge
        for k in range(length_of(rows[number])):
            totals[number] += phonotactics[first, second, rows[number, k]]
            first, second = second, rows[number, k]
        totals[number] += phonotactics[first, second, edge]
    return totals


@cache
def load_prior(path: Path = SHIPPED_PRIOR) -> Prior:
    remedy = "Reinstall pronlearn, or build it with local/train_prior.py."
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
            if (version := stored["version"].item()) != FORMAT_VERSION:
                cause = f"the prior has format version {version}, not {FORMAT_VERSION}"
                raise InputError(cause, path, remedy=remedy)
            tables: dict = {name: stored[name].astype(float) for name in _TABLES}
            return Prior(**tables)
    except (KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError("not a prior, or a damaged one", path, remedy=remedy) from None
