"""The network's outputs. A phone has two halves, and each depends on the neighbour at its side.

Phone 0 is silence, with the single pdf 0. The second half may be skipped, so a phone can last
one frame.
"""

from typing import TypeVar

import numpy as np

Index = TypeVar("Index", int, np.ndarray)

SILENCE = 0
STRIDE = 3  # input frames for each output frame


def pdf_count(phones: int) -> int:
    return 1 + 2 * phones * (phones - 1)


def pdf_of(phones: int, half: Index | int, neighbour: Index, phone: Index) -> Index:
    """`phones` counts silence too."""
    return ((half * phones + neighbour) * (phones - 1) + phone) * (phone != SILENCE)
