"""Training examples: a few words cut from a sentence, and made to sound as a name might."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pronlearn.acoustic.neural import features
from pronlearn.acoustic.neural.features import SAMPLE_RATE, SHIFT, WINDOW
from pronlearn.acoustic.neural.topology import SILENCE, STRIDE, pdf_of
from pronlearn.acoustic.neural.training.alignments import Alignments, Shard
from pronlearn.acoustic.neural.training.augmentation import augmented, mask_bands

UNKNOWN = -100  # the target of a frame that holds a trace of the next word; PyTorch skips it

_MOST_SHARDS = 256  # in one draw
_COMMON = 30  # a word heard more often than this is drawn less often than it occurs
_SHORTEST, _LONGEST = 6, 64  # output frames
_LONGEST_PAUSE = 0.25 * SAMPLE_RATE  # also what endpointing leaves around a name
_LONGEST_TRACE = 0.055 * SAMPLE_RATE
_SLOW, _PADDED, _ALONE = 0.3, 0.25, 0.3  # shares of the examples; alone is without a speaker
_SPEAKER_FRAMES = 48
_MORE_WORDS = np.array([0.6, 0.9])  # chances of no more than none and one, on each side


class Example(NamedTuple):
    features: np.ndarray  # [input frame, band, 2]
    targets: np.ndarray  # [output frame]: the pdf in the GMM's alignment
    phones: np.ndarray  # with a silence at either end, which may have no frames
    bounds: np.ndarray  # phone i lies from output frame bounds[i] to bounds[i + 1]


class ExampleSource:
    def __init__(self, alignments: Alignments) -> None:
        self._alignments = alignments
        self._heard: Counter[str] = Counter()
        for number in range(len(alignments.shards)):
            self._heard.update(alignments.shard(number).spellings.tolist())

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Example]:
        """About `count` examples."""
        seconds = np.array(self._alignments.seconds)
        numbers = np.sort(rng.permutation(len(seconds))[:_MOST_SHARDS])
        shares = seconds[numbers] / seconds[numbers].sum()
        for number, wanted in zip(numbers, rng.multinomial(count, shares), strict=True):
            shard = self._alignments.shard(number)
            heard = np.array([self._heard[word] for word in shard.spellings.tolist()])
            weights = np.minimum(_COMMON / heard, 1) ** 0.4
            for word in rng.choice(len(weights), wanted, p=weights / weights.sum()):
                if example := _example(shard, word, len(self._alignments.phones), rng):
                    yield example


def _example(shard: Shard, word: int, inventory: int, rng: np.random.Generator) -> Example | None:
    low, high = np.searchsorted(shard.words[:, 2], shard.words[word, 2] + np.arange(2))
    before, after = np.searchsorted(_MORE_WORDS, rng.random(2))
    first, end = (
        shard.words[max(word - before, low), 0],
        shard.words[min(word + after, high - 1), 1],
    )
    rows = shard.phones[first:end]
    phones = _joined(SILENCE, rows[:, 0], SILENCE)
    padded = rng.random() < _PADDED
    (lead, lead_is_quiet), (tail, tail_is_quiet) = (
        _margin(shard, neighbour, padded, rng) for neighbour in (first - 1, end)
    )
    source = _joined(rows[0, 1] - lead, rows[:, 1], rows[-1, 2], rows[-1, 2] + tail)
    lengths = _joined(lead, _stretched(rows, rng), tail)
    padding = rng.uniform(0, np.maximum(_LONGEST_PAUSE - lengths[[0, -1]], 0)) * padded
    # Where each phone begins in the example, in input frames.
    bounds = (padding[0] + _joined(0, np.cumsum(lengths))) / SHIFT
    outputs = round((bounds[-1] + padding[1] / SHIFT) / STRIDE)
    if not max(_SHORTEST, len(phones)) <= outputs <= _LONGEST:
        return None
    times = np.arange(outputs * STRIDE) + 0.5
    centres = np.interp(times, bounds, source)
    if rng.random() >= _ALONE:
        speech = shard.phones[shard.words[low, 0] : shard.words[high - 1, 1]]
        speech = speech[rng.integers(len(speech), size=_SPEAKER_FRAMES)]
        centres = _joined(centres, rng.uniform(speech[:, 1], speech[:, 2]))
    starts = centres.astype(int) - WINDOW // 2
    samples = shard.samples(starts.min(), starts.max() + WINDOW)
    spectra = features.power_spectra(samples, starts - starts.min())
    outside = np.maximum(np.maximum(bounds[0] - times, times - bounds[-1]), 0)
    spectra[: len(times)] *= np.exp(-rng.uniform(1, 6) * outside.clip(max=8) * 2)[:, None]
    quiet = np.flatnonzero((times < bounds[1] - 3) | (times > bounds[-2] + 3))
    bands, loud = features.log_bands(augmented(spectra, len(times), quiet, padded, rng))
    # Frames from all over a sentence stand for several recordings' worth of neighbouring ones.
    worth = (
        _joined(np.ones(len(times)), np.full(len(bands) - len(times), rng.uniform(1, 10))) * loud
    )
    inputs = features.network_input(bands[: len(times)], worth.sum(), worth @ bands)
    mask_bands(inputs, rng)

    middles = times[STRIDE // 2 :: STRIDE]
    targets = _targets(phones, bounds, middles, inventory)
    for is_quiet, (start, stop) in ((lead_is_quiet, bounds[:2]), (tail_is_quiet, bounds[-2:])):
        if not is_quiet:
            targets[(start <= middles) & (middles < stop)] = UNKNOWN
    return Example(inputs, targets, phones, _joined(0, bounds[1:-1] / STRIDE, outputs))


def _margin(
    shard: Shard, neighbour: int, padded: bool, rng: np.random.Generator
) -> tuple[float, bool]:
    """How many samples to keep of the phone beside the words, and whether it is a pause."""
    if not 0 <= neighbour < len(shard.phones):
        return 1.0, True
    phone, start, end = shard.phones[neighbour]
    if phone != SILENCE:
        return rng.uniform(1, _LONGEST_TRACE / (1 + padded)), False
    longest = _LONGEST_PAUSE if padded or rng.random() < 0.5 else _LONGEST_TRACE
    return rng.uniform(1, max(min(end - start, longest), 1)), True


def _stretched(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """New lengths of the phones. Slow speech draws out those that are long already."""
    lengths = np.maximum(rows[:, 2] - rows[:, 1], 1)
    slow = rng.random() < _SLOW
    log_tempo = rng.uniform(0.1, 0.6) if slow else rng.uniform(-0.13, 0.13)
    elasticity = np.clip(lengths / np.median(lengths), 0.5, 1.5)
    jitter = rng.normal(0, 0.25 if slow else 0.1, len(rows))
    stretched = lengths * np.exp(log_tempo * elasticity + jitter)
    return np.where(rows[:, 0] == SILENCE, np.minimum(stretched, _LONGEST_PAUSE), stretched)


def _targets(
    phones: np.ndarray, bounds: np.ndarray, times: np.ndarray, inventory: int
) -> np.ndarray:
    index = np.searchsorted(bounds[1:-1], times, side="right")
    half = (times > (bounds[index] + bounds[index + 1]) / 2).astype(int)
    neighbour = phones.take(index + 2 * half - 1, mode="clip")
    return pdf_of(inventory, half, neighbour, phones[index])


def _joined(*parts: ArrayLike) -> np.ndarray:
    """As np.r_, which is too slow to call for every example."""
    return np.concatenate(parts, axis=None)
