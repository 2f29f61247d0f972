"""Which letter spells which phones, learned by expectation maximisation."""

from collections.abc import Sequence

import numpy as np

from pronlearn.base.compiled import kernel
from pronlearn.phonetics.g2p.graphones import CHUNK_COUNT, LETTERS, encode_letters
from pronlearn.phonetics.phones import PHONE_INDEX, PHONES, Pronunciation

_ITERATIONS = 8
_PHONE_COUNT = len(PHONES)


def align(entries: Sequence[tuple[str, Pronunciation]]) -> list[np.ndarray]:
    """Each entry's graphone codes. One with over two phones a letter, an acronym, is left out."""
    entries = [(word, phones) for word, phones in entries if len(phones) <= 2 * len(word)]
    letters = encode_letters("".join(word for word, _ in entries))
    phones = np.array([PHONE_INDEX[phone] for _, phones in entries for phone in phones])
    ends = np.cumsum([(0, 0), *((len(word), len(phones)) for word, phones in entries)], axis=0)

    # Start from a liking for one phone a letter, or silent letters and pairs explain everything.
    probability = np.full((len(LETTERS), CHUNK_COUNT), 0.01)
    probability[:, : 1 + _PHONE_COUNT] = 1.0
    for _ in range(_ITERATIONS):
        counts = _expected_counts(letters, phones, ends, probability) + 1e-6
        probability = counts / counts.sum(axis=1, keepdims=True)

    # Whole numbers make ties exact, so the same l of every "ll" is the silent one.
    cost = np.rint(-1000 * np.log(probability)).astype(np.int64)
    codes = letters * CHUNK_COUNT + _best_chunks(letters, phones, ends, cost)
    return np.split(codes, ends[1:-1, 0])


@kernel()
def _chunk(phones: np.ndarray, end: int, length: int) -> int:
    """The number, in graphones.CHUNKS, of the `length` phones before `end`."""
    chunk = 0
    for index in range(end - length, end):
        chunk = chunk * _PHONE_COUNT + phones[index] + 1
    return chunk


@kernel()
def _expected_counts(
    letters: np.ndarray, phones: np.ndarray, ends: np.ndarray, probability: np.ndarray
) -> np.ndarray:
    counts = np.zeros_like(probability)
    for entry in range(len(ends) - 1):
        word = letters[ends[entry, 0] : ends[entry + 1, 0]]
        sounds = phones[ends[entry, 1] : ends[entry + 1, 1]]
        forward = np.zeros((len(word) + 1, len(sounds) + 1))
        forward[0, 0] = 1.0
        for i in range(len(word)):
            for j in range(len(sounds) + 1):
                for length in range(min(j, 2) + 1):
                    step = probability[word[i], _chunk(sounds, j, length)]
                    forward[i + 1, j] += forward[i, j - length] * step
        backward = np.zeros_like(forward)
        backward[-1, -1] = 1.0 / forward[-1, -1]
        for i in range(len(word) - 1, -1, -1):
            for j in range(len(sounds) + 1):
                for length in range(min(j, 2) + 1):
                    chunk = _chunk(sounds, j, length)
                    onward = probability[word[i], chunk] * backward[i + 1, j]
                    backward[i, j - length] += onward
                    counts[word[i], chunk] += forward[i, j - length] * onward
    return counts


@kernel()
def _best_chunks(
    letters: np.ndarray, phones: np.ndarray, ends: np.ndarray, cost: np.ndarray
) -> np.ndarray:
    chunks = np.zeros_like(letters)
    for entry in range(len(ends) - 1):
        word = letters[ends[entry, 0] : ends[entry + 1, 0]]
        sounds = phones[ends[entry, 1] : ends[entry + 1, 1]]
        best = np.full((len(word) + 1, len(sounds) + 1), 2**60)
        lengths = np.zeros_like(best)
        best[0, 0] = 0
        for i in range(len(word)):
            for j in range(len(sounds) + 1):
                for length in range(min(j, 2) + 1):
                    total = best[i, j - length] + cost[word[i], _chunk(sounds, j, length)]
                    if total < best[i + 1, j]:
                        best[i + 1, j] = total
                        lengths[i + 1, j] = length
        j = len(sounds)
        for i in range(len(word), 0, -1):
            chunks[ends[entry, 0] + i - 1] = _chunk(sounds, j, lengths[i, j])
            j -= lengths[i, j]
    return chunks
