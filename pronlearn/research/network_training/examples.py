"""The network's training examples: cuts as spectra, made to sound as a name might."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.neural import features
from pronlearn.acoustic.neural.features import WINDOW
from pronlearn.acoustic.neural.topology import STRIDE
from pronlearn.research.network_training.alignments import Alignments
from pronlearn.research.network_training.augmentation import augmented, mask_bands
from pronlearn.research.network_training.cuts import Cut, CutSource, joined

_ALONE = 0.3  # the share of the examples that come without more speech of their speaker
_SPEAKER_FRAMES = 48


class Example(NamedTuple):
    features: np.ndarray  # the network's [input frame, band, 2], or a head's [output frame, unit]
    targets: np.ndarray  # [output frame]: the pdf in the GMM's alignment
    phones: np.ndarray  # with a silence at either end, which may have no frames
    bounds: np.ndarray  # phone i lies from output frame bounds[i] to bounds[i + 1]


class ExampleSource:
    def __init__(self, alignments: Alignments) -> None:
        self.digest, self.phones = alignments.digest, alignments.phones
        self._cuts = CutSource(alignments, common=30, damping=0.4)

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Example]:
        """About `count` examples."""
        for cut in self._cuts.draw(count, rng):
            targets = cut.targets(len(self.phones))
            yield Example(_inputs(cut, rng), targets, cut.phones, cut.output_bounds())


def _inputs(cut: Cut, rng: np.random.Generator) -> np.ndarray:
    shard, bounds = cut.shard, cut.bounds
    times = np.arange(cut.outputs * STRIDE) + 0.5
    centres = np.interp(times, bounds, cut.source)
    if rng.random() >= _ALONE:
        speech = shard.phones[shard.words[cut.sentence[0], 0] : shard.words[cut.sentence[-1], 1]]
        speech = speech[rng.integers(len(speech), size=_SPEAKER_FRAMES)]
        centres = joined(centres, rng.uniform(speech[:, 1], speech[:, 2]))
    starts = centres.astype(int) - WINDOW // 2
    samples = shard.samples(starts.min(), starts.max() + WINDOW)
    spectra = features.power_spectra(samples, starts - starts.min())
    outside = np.maximum(np.maximum(bounds[0] - times, times - bounds[-1]), 0)
    spectra[: len(times)] *= np.exp(-rng.uniform(1, 6) * outside.clip(max=8) * 2)[:, None]
    quiet = np.flatnonzero((times < bounds[1] - 3) | (times > bounds[-2] + 3))
    bands, loud = features.log_bands(augmented(spectra, len(times), quiet, cut.padded, rng))
    # Frames from all over a sentence stand for several recordings' worth of neighbouring ones.
    worth = joined(np.ones(len(times)), np.full(len(bands) - len(times), rng.uniform(1, 10))) * loud
    inputs = features.network_input(bands[: len(times)], worth.sum(), worth @ bands)
    mask_bands(inputs, rng)
    return inputs
