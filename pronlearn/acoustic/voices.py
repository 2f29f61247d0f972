"""Guesses which recordings of a word share a speaker and a line."""

from collections.abc import Sequence

import numpy as np

from pronlearn.acoustic.neural import features
from pronlearn.formats.audio import Audio

# Between read words, two thirds of one speaker's pairs are nearer, and 2% of different speakers'.
_SAME_VOICE = 0.28


def voice_of(audio: Audio) -> np.ndarray:
    return voice_in(*features.of_audio(audio))


def voice_in(bands: np.ndarray, loud: np.ndarray) -> np.ndarray:
    """The shape of the speech's mean spectrum."""
    mean = bands[loud].mean(axis=0)
    return np.asarray(mean - mean.mean())


def group_voices(voices: Sequence[np.ndarray]) -> list[int]:
    """A number for each. The nearest two groups merge, for as long as their means are near."""
    groups = {at: [at] for at in range(len(voices))}
    while len(groups) > 1:
        means = np.array([np.mean([voices[at] for at in own], axis=0) for own in groups.values()])
        distances = np.sqrt(np.square(means[:, None] - means).mean(axis=2))
        np.fill_diagonal(distances, np.inf)
        if distances.min() > _SAME_VOICE:
            break
        first, second = (list(groups)[at] for at in divmod(distances.argmin(), len(groups)))
        groups[first] += groups.pop(second)
    numbers = {at: number for number, own in groups.items() for at in own}
    return [numbers[at] for at in range(len(voices))]
