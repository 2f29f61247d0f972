"""Which words of a sentence make a training example, and how they are timed in it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pronlearn.acoustic.neural.features import SAMPLE_RATE, SHIFT
from pronlearn.acoustic.neural.topology import SILENCE, STRIDE, pdf_of
from pronlearn.research.network_training.alignments import Alignments, Shard

UNKNOWN = -100  # the target of a frame that holds a trace of the next word

_MOST_SHARDS = 256  # in one draw
_SHORTEST, _LONGEST = 6, 64  # output frames
_LONGEST_PAUSE = 0.25 * SAMPLE_RATE  # also what endpointing leaves around a name
_LONGEST_TRACE = 0.055 * SAMPLE_RATE
_SLOW, _PADDED = 0.3, 0.25  # shares of the examples
# A word beside a pause starts or ends as one said alone does. It is drawn this much more often.
_BEFORE_PAUSE, _AFTER_PAUSE = 6, 3
_SHORTEST_PAUSE = 0.1 * SAMPLE_RATE
_MORE_WORDS = np.array([0.6, 0.9])  # chances of no more than none and one, on each side


class Cut(NamedTuple):
    shard: Shard
    sentence: range  # the shard's words that are in the same recording
    phones: np.ndarray  # with a margin of silence at either end
    source: np.ndarray  # phone i lies from sample source[i] to source[i + 1] of the shard
    bounds: np.ndarray  # and from input frame bounds[i] to bounds[i + 1] of the example
    outputs: int  # output frames, with any padding beyond the margins
    padded: bool
    quiet_margins: tuple[bool, bool]  # whether each is a pause, not the edge of another word

    def targets(self, inventory: int) -> np.ndarray:
        """The pdf of each output frame in the alignment."""
        bounds, times = self.bounds, (np.arange(self.outputs) + 0.5) * STRIDE
        index = np.searchsorted(bounds[1:-1], times, side="right")
        half = (times > (bounds[index] + bounds[index + 1]) / 2).astype(int)
        neighbour = self.phones.take(index + 2 * half - 1, mode="clip")
        targets = pdf_of(inventory, half, neighbour, self.phones[index])
        margins = bounds[:2], bounds[-2:]
        for is_quiet, (start, stop) in zip(self.quiet_margins, margins, strict=True):
            if not is_quiet:
                targets[(start <= times) & (times < stop)] = UNKNOWN
        return targets

    def output_bounds(self) -> np.ndarray:
        """As `bounds`, in output frames, with the padding as part of the margins."""
        return joined(0, self.bounds[1:-1] / STRIDE, self.outputs)


class CutSource:
    """A word heard more than `common` times is drawn less often than it occurs: its share falls
    by the power `damping` of its count."""

    def __init__(self, alignments: Alignments, common: int, damping: float) -> None:
        self._alignments, self._common, self._damping = alignments, common, damping
        self._heard: Counter[str] = Counter()
        for number in range(len(alignments.shards)):
            self._heard.update(alignments.shard(number).spellings.tolist())

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Cut]:
        """About `count` cuts."""
        seconds = np.array(self._alignments.seconds)
        numbers = np.sort(rng.permutation(len(seconds))[:_MOST_SHARDS])
        shares = seconds[numbers] / seconds[numbers].sum()
        for number, wanted in zip(numbers, rng.multinomial(count, shares), strict=True):
            if not wanted:
                continue
            shard = self._alignments.shard(number)
            heard = np.array([self._heard[word] for word in shard.spellings.tolist()])
            weights = np.minimum(self._common / heard, 1) ** self._damping
            weights *= _isolation(shard)
            for word in rng.choice(len(weights), wanted, p=weights / weights.sum()):
                if cut := _cut_around(shard, word, rng):
                    yield cut


def joined(*parts: ArrayLike) -> np.ndarray:
    """As np.r_, which is too slow to call for every example."""
    return np.concatenate(parts, axis=None)


def _isolation(shard: Shard) -> np.ndarray:
    """A weight for each word."""
    phones, starts, ends = shard.phones.T
    is_pause = np.append((phones == SILENCE) & (ends - starts > _SHORTEST_PAUSE), True)
    previous, following = shard.words[:, 0] - 1, shard.words[:, 1]
    for_its_end = np.where(is_pause[following], _BEFORE_PAUSE, 1)
    for_its_start = np.where(is_pause[previous], _AFTER_PAUSE, 1)
    return for_its_end * for_its_start


def _cut_around(shard: Shard, word: int, rng: np.random.Generator) -> Cut | None:
    sentence = range(*np.searchsorted(shard.words[:, 2], shard.words[word, 2] + np.arange(2)))
    before, after = np.searchsorted(_MORE_WORDS, rng.random(2))
    previous, following = shard.words[word, 0] - 1, shard.words[word, 1]
    # No more words are taken on a side where there is a pause.
    before *= shard.phones[previous, 0] != SILENCE
    after *= shard.phones[following % len(shard.phones), 0] != SILENCE
    words = range(max(word - before, sentence.start), min(word + after + 1, sentence.stop))
    first, end = shard.words[words[0], 0], shard.words[words[-1], 1]
    rows = shard.phones[first:end]
    phones = joined(SILENCE, rows[:, 0], SILENCE)
    padded = rng.random() < _PADDED
    (lead, lead_is_quiet), (tail, tail_is_quiet) = (
        _margin(shard, neighbour, padded, rng) for neighbour in (first - 1, end)
    )
    source = joined(rows[0, 1] - lead, rows[:, 1], rows[-1, 2], rows[-1, 2] + tail)
    lengths = joined(lead, _stretched(rows, rng), tail)
    padding = rng.uniform(0, np.maximum(_LONGEST_PAUSE - lengths[[0, -1]], 0)) * padded
    bounds = (padding[0] + joined(0, np.cumsum(lengths))) / SHIFT
    outputs = round((bounds[-1] + padding[1] / SHIFT) / STRIDE)
    if not max(_SHORTEST, len(phones)) <= outputs <= _LONGEST:
        return None
    quiet_margins = lead_is_quiet, tail_is_quiet
    return Cut(shard, sentence, phones, source, bounds, outputs, padded, quiet_margins)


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
