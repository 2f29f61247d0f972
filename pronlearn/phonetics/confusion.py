"""The phone confusion matrix of the paper's section 4.1: M = M_acoustic · M_linguistic."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pronlearn.base.errors import InputError
from pronlearn.phonetics.phones import ARPABET, Inventory

# The paper gives no scale. Its `desjardins` has 4,536,000 candidates for 10 phones at r0 = 3.
REFERENCE_RADIUS = 3.0
CANDIDATES_PER_PHONE = 4_536_000 ** (1 / 10)

_SMALLEST_LOSS = 1e-3  # only a phone itself is at no acoustic distance

_FORMAT, _VERSION = "pronlearn-confusion", "1"
_REMEDY = "Build it again with `pronlearn confusion`."


@dataclass(frozen=True, eq=False)
class ConfusionMatrix:
    """Costs in the order of the inventory. A row is the phone spoken, a column the phone scored."""

    acoustic: np.ndarray  # float32, zero on the diagonal, not symmetric
    inventory: Inventory = ARPABET

    @cached_property
    def combined(self) -> np.ndarray:
        """M: zero within a linguistic cluster, the acoustic cost between clusters."""
        return np.asarray(self.acoustic * linguistic(self.inventory), np.float32)

    @classmethod
    def from_log_likelihoods(
        cls, per_frame: np.ndarray, inventory: Inventory = ARPABET
    ) -> "ConfusionMatrix":
        """`per_frame[i, j]` is the mean log-likelihood of phone j on the frames of phone i."""
        loss = np.maximum(np.diag(per_frame)[:, None] - per_frame, _SMALLEST_LOSS)
        np.fill_diagonal(loss, 0)
        inventory = _clustered(inventory, loss)
        ranked = np.sort(loss * linguistic(inventory), axis=None)
        within = max(round(CANDIDATES_PER_PHONE * len(loss)), int(np.sum(ranked == 0)) + 1)
        within = min(within, loss.size - 1)
        # Halfway between two costs, so that rounding cannot move one across the radius.
        boundary = ranked[within - 1 : within + 1].mean()
        return cls((loss * REFERENCE_RADIUS / boundary).astype(np.float32), inventory)

    @classmethod
    def parse(
        cls, numbered: Sequence[tuple[int, str]], path: Path, inventory: Inventory = ARPABET
    ) -> "ConfusionMatrix":
        """From the lines of a confusion.txt that are not blank."""
        lines = [(number, line.split()) for number, line in numbered if not line.startswith("#")]
        if not lines or lines[0][1][0] != _FORMAT:
            raise InputError("not a confusion matrix", path, remedy=_REMEDY)
        if lines[0][1][1:] != [_VERSION]:
            raise InputError(f"not version {_VERSION} of the format", path, lines[0][0], _REMEDY)
        phones = inventory.phones
        if len(lines) != len(phones) + 2 or tuple(lines[1][1]) != phones:
            raise InputError("expected a row and a column for each phone", path, remedy=_REMEDY)
        rows = [_read_row(index, phones, *line, path) for index, line in enumerate(lines[2:])]
        return cls(np.array(rows, np.float32), _clustered(inventory, np.array(rows)))

    def text(self) -> str:
        lines = [
            f"{_FORMAT} {_VERSION}",
            "# M_acoustic. A row is the phone spoken, a column the phone scored.",
            "  " + "".join(f" {phone:>7}" for phone in self.inventory.phones),
        ]
        for phone, costs in zip(self.inventory.phones, self.acoustic, strict=True):
            lines.append(f"{phone:<2}" + "".join(f" {cost:7.4f}" for cost in costs))
        return "\n".join(lines) + "\n"


def linguistic(inventory: Inventory) -> np.ndarray:
    """M_linguistic: 0 within a cluster, 1 between clusters."""
    number = {phone: at for at, cluster in enumerate(inventory.clusters) for phone in cluster}
    clusters = np.array([number[phone] for phone in inventory.phones])
    return np.asarray(clusters[:, None] != clusters, np.float32)


def _clustered(inventory: Inventory, costs: np.ndarray) -> Inventory:
    """Phones that come without clusters get them by sound, of the paper's mean size."""
    if len(inventory.clusters) < len(inventory.phones):
        return inventory
    from scipy.cluster.hierarchy import fcluster, linkage

    count = max(round(len(costs) * len(ARPABET.clusters) / len(ARPABET.phones)), 2)
    tree = linkage((costs + costs.T)[np.triu_indices(len(costs), 1)], "complete")
    clusters: dict[int, tuple[str, ...]] = {}
    for phone, label in zip(inventory.phones, fcluster(tree, count, "maxclust"), strict=True):
        clusters[label] = (*clusters.get(label, ()), phone)
    return Inventory(tuple(clusters.values()), inventory.vowels)


def _read_row(
    index: int, phones: Sequence[str], number: int, fields: list[str], path: Path
) -> list[float]:
    try:
        costs = [float(field) for field in fields[1:]]
    except ValueError:
        costs = []
    if (
        fields[0] != phones[index]
        or len(costs) != len(phones)
        or costs[index] != 0
        or not all(0 <= cost < 1e9 for cost in costs)
    ):
        cause = f"expected {phones[index]} and {len(phones)} costs, none negative and its own 0"
        raise InputError(cause, path, number, _REMEDY)
    return costs
