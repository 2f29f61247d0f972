"""Grows the decision tree: triphone states that sound alike come to share a pdf."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pronlearn.acoustic.gmm.aligned_scores import with_powers
from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.gmm.tree import PDF_CLASS, Node, Split, TableNode, Tree
from pronlearn.research.gmm_training.corpus import ARC, STATE, AlignedBatch

_VARIANCE_FLOOR = 0.01
_MIN_LEAF_FRAMES = 50
_LEFT, _CENTRE, _RIGHT = range(3)


@dataclass(frozen=True, eq=False)
class ContextStatistics:
    """A row for each triphone state seen, so the number of phones bounds its size."""

    contexts: np.ndarray  # [n, 4]: left, own and right phone, then the state, at PDF_CLASS
    sums: np.ndarray  # [n, 2 dim + 1]: x, x² and 1

    @classmethod
    def pooled(cls, contexts: np.ndarray, sums: np.ndarray) -> "ContextStatistics":
        codes = np.ravel_multi_index(contexts.T, contexts.max(axis=0) + 1)
        _, first, groups = np.unique(codes, return_index=True, return_inverse=True)
        return cls(contexts[first], sum_by(groups, sums, len(first)))

    def __add__(self, other: "ContextStatistics") -> "ContextStatistics":
        return self.pooled(
            np.vstack([self.contexts, other.contexts]), np.vstack([self.sums, other.sums])
        )


def sum_by(groups: np.ndarray, rows: np.ndarray, size: int) -> np.ndarray:
    """float64[size, columns]: the sum of the rows in each group."""
    from scipy.sparse import csc_array

    index = np.arange(len(groups) + 1)
    return np.asarray(csc_array((np.ones(len(groups)), groups, index), (size, len(groups))) @ rows)


def gather_contexts(model: KaldiModel, batch: AlignedBatch) -> ContextStatistics:
    contexts = batch.alignment[:, :ARC].copy()
    silent = contexts[:, _CENTRE] == model.phone_set.silence
    contexts[silent, _LEFT] = contexts[silent, _RIGHT] = 0
    return ContextStatistics.pooled(contexts, with_powers(batch.features(model)))


@dataclass(eq=False)
class _Branch:
    rows: np.ndarray  # of the statistics
    question: Split | None = None
    children: list["_Branch"] = field(default_factory=list)


def grow_tree(statistics: ContextStatistics, phones: list[int], leaves: int) -> tuple[Tree, Gmms]:
    """A triphone tree with a root a phone, and one Gaussian for each of its leaves.

    Always takes the split that gains the most likelihood, until there are `leaves`.
    """
    contexts, sums, values = statistics.contexts, statistics.sums, max(phones) + 1
    phone_sets = _phone_questions(statistics, values)
    first_states = np.tri(contexts[:, STATE].max(), values, dtype=bool)
    questions = {_LEFT: phone_sets, _RIGHT: phone_sets, PDF_CLASS: first_states}
    roots = {phone: _Branch(np.flatnonzero(contexts[:, _CENTRE] == phone)) for phone in phones}
    queue: list[tuple[float, int, _Branch, Split]] = []
    order = count()

    def consider(branch: _Branch) -> None:
        gain, question = _best_question(contexts[branch.rows], sums[branch.rows], questions)
        if question is not None:
            heapq.heappush(queue, (-gain, next(order), branch, question))

    for root in roots.values():
        consider(root)
    for _ in range(leaves - len(roots)):
        if not queue:
            break
        _, _, branch, question = heapq.heappop(queue)
        yes = np.isin(contexts[branch.rows, question.key], question.yes)
        branch.question = question
        branch.children = [_Branch(branch.rows[yes]), _Branch(branch.rows[~yes])]
        for child in branch.children:
            consider(child)

    nodes: list[Node] = [TableNode(_CENTRE, values)]
    leaf_sums: list[np.ndarray] = []
    pending = [roots.get(phone) for phone in reversed(range(values))]
    while pending:
        next_branch = pending.pop()
        if next_branch is None:
            nodes.append(None)
        elif next_branch.question is None:
            nodes.append(len(leaf_sums))
            leaf_sums.append(sums[next_branch.rows].sum(axis=0))
        else:
            nodes.append(next_branch.question)
            pending += reversed(next_branch.children)
    # One average frame in each leaf keeps a phone that nobody said from having no Gaussian.
    total = sums.sum(axis=0)
    means, variances = _moments(np.array(leaf_sums) + total / total[-1])
    gmms = Gmms.from_moments(np.arange(len(means) + 1), np.ones(len(means)), means, variances)
    return Tree.from_nodes(3, _CENTRE, nodes, values), gmms


def _moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    means, squares = np.split(sums[..., :-1] / np.maximum(sums[..., -1:], 1), 2, axis=-1)
    return means, np.maximum(squares - means**2, _VARIANCE_FLOOR)


def _log_likelihood(sums: np.ndarray) -> np.ndarray:
    """Of frames under their own Gaussian, less a constant a frame."""
    return np.asarray(-0.5 * sums[..., -1] * np.log(_moments(sums)[1]).sum(axis=-1))


def _best_question(
    contexts: np.ndarray, sums: np.ndarray, questions: dict[int, np.ndarray]
) -> tuple[float, Split | None]:
    total = sums.sum(axis=0)
    best: tuple[float, Split | None] = (0.0, None)
    for key, sets in questions.items():
        yes = sets @ sum_by(contexts[:, key], sums, sets.shape[1])
        gains = _log_likelihood(yes) + _log_likelihood(total - yes) - _log_likelihood(total)
        gains[np.minimum(yes[:, -1], total[-1] - yes[:, -1]) < _MIN_LEAF_FRAMES] = 0
        if len(gains) and gains.max() > best[0]:
            # Of questions that split the data alike, the first is the narrowest.
            first = np.argmax(gains >= gains.max() * (1 - 1e-9))
            best = (float(gains[first]), Split(key, tuple(np.flatnonzero(sets[first]).tolist())))
    return best


def _phone_questions(statistics: ContextStatistics, values: int) -> np.ndarray:
    """bool[questions, values]: the sets met in merging the phones that sound most alike.

    Each of the three states gives its own, since a neighbour meets only one end of a phone.
    """
    found: set[tuple[int, ...]] = set()
    for state in range(3):
        rows = statistics.contexts[:, STATE] == state
        by_phone = sum_by(statistics.contexts[rows, _CENTRE], statistics.sums[rows], values)
        clusters: dict[tuple[int, ...], np.ndarray]
        clusters = {(phone,): row for phone, row in enumerate(by_phone) if row[-1]}
        found.update(clusters)
        while len(clusters) > 2:
            members, sums = list(clusters), np.array(list(clusters.values()))
            alone = _log_likelihood(sums)
            loss = alone[:, None] + alone - _log_likelihood(sums[:, None] + sums)
            np.fill_diagonal(loss, np.inf)
            a, b = (members[index] for index in divmod(int(loss.argmin()), len(members)))
            clusters[tuple(sorted(a + b))] = clusters.pop(a) + clusters.pop(b)
            found.update(clusters)
    ordered = sorted(found, key=lambda phones: (len(phones), phones))
    return np.array([np.isin(np.arange(values), phones) for phones in ordered])
