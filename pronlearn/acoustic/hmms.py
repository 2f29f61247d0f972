"""A model's phone HMMs, as flat tables for the compiled searches. Higher scores are better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pronlearn.base.compiled import kernel

LEFT, RIGHT = range(2)
_PDF_CLASS, _LEAF = -1, -2


class Hmms(NamedTuple):
    """A row is a state of a phone in some contexts. A phone is entered at its state 0."""

    key: np.ndarray  # a decision tree on the context, laid out as gmm.tree.Tree
    child: np.ndarray
    leaf: np.ndarray  # [node]
    central_position: int
    length: np.ndarray  # [phone]: emitting states
    pdf_class: np.ndarray  # [phone, state]
    linear: np.ndarray  # [phone]: whether each state leads only to itself, the next and the exit
    row: np.ndarray  # [phone, state, leaf]
    pdf: np.ndarray  # [row]
    transition: np.ndarray  # [row, next state]: score, -inf for none; state `length` is the exit
    silence: int  # also the context at a recording's ends, as in nearly all training speech


class State(NamedTuple):
    """An HMM state of a phone, for each phone that may stand at one side of it."""

    side: int  # LEFT or RIGHT
    pdf: np.ndarray  # [neighbour]
    transition: np.ndarray  # [neighbour, next state or exit]


def tabulated(phones: Sequence[Sequence[State]], silence: int) -> Hmms:
    """From the states of phones 1, 2 and so on. No state may lead to an earlier one."""
    size, longest = len(phones) + 1, max(map(len, phones))
    length = np.array([0, *map(len, phones)], np.int32)
    # The root asks which side a state depends on, and the next node what stands there.
    key = np.array([_PDF_CLASS, 0, 2, *[_LEAF] * size], np.int32)
    child = np.zeros((len(key), size), np.int32)
    child[0, :2], child[1:3] = (1, 2), 3 + np.arange(size)
    leaf = np.arange(-3, size, dtype=np.int32)
    side, shape = np.zeros((size, longest), np.int32), (size, longest, size)
    pdf, transition = np.zeros(shape, np.int32), np.full((*shape, longest + 1), -np.inf, np.float32)
    for phone, states in enumerate(phones, 1):
        for index, state in enumerate(states):
            side[phone, index], pdf[phone, index, 1:] = state.side, state.pdf
            transition[phone, index, 1:, : len(states) + 1] = state.transition
    row = np.arange(pdf.size, dtype=np.int32).reshape(shape)
    linear, by_row = np.ones(size, bool), transition.reshape(pdf.size, -1)
    return Hmms(key, child, leaf, 1, length, side, linear, row, pdf.ravel(), by_row, silence)


def silence_pdfs(hmms: Hmms) -> list[int]:
    quiet = hmms.silence
    return [hmms.pdf[row_of(hmms, quiet, quiet, quiet, at)] for at in range(hmms.length[quiet])]


@kernel(forceinline=True)
def row_of(hmms: Hmms, left: int, phone: int, right: int, state: int) -> int:
    node = 0
    while hmms.key[node] != _LEAF:
        if hmms.key[node] == _PDF_CLASS:
            answer = hmms.pdf_class[phone, state]
        else:
            offset = hmms.key[node] - hmms.central_position
            answer = left if offset < 0 else right if offset > 0 else phone
        node = hmms.child[node, answer]
        if node < 0:
            raise ValueError("the model's tree has no pdf for a phone in context")
    return hmms.row[phone, state, hmms.leaf[node]]
