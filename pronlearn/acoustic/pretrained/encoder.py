"""What every pretrained encoder offers: recordings of any length, at the network's frames."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from pronlearn.acoustic.neural.features import SHIFT
from pronlearn.acoustic.neural.topology import STRIDE

HOP = 320  # samples from one of an encoder's frames to the next
_OUTPUT_HOP = STRIDE * SHIFT
# In output frames. Memory grows with length, so a long recording is heard in pieces.
_PIECE = 300
_CONTEXT = 30  # heard on each side of a piece, and then dropped
_BATCH = 400  # pieces are heard together once they are this long in all


class Encoder(ABC):
    """Gives the outputs of some layers, each normalised, side by side."""

    def __call__(self, recordings: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """From samples at 16 kHz to float32[frame, unit], with the network's frames."""
        batch: list[tuple[np.ndarray, slice, bool]] = []
        heard: list[np.ndarray] = []
        pieces = [piece for samples in recordings for piece in _pieces(samples)]
        for at, piece in enumerate(pieces, 1):
            batch.append(piece)
            if at < len(pieces) and sum(len(each[0]) for each in batch) < _BATCH * _OUTPUT_HOP:
                continue
            outputs = self.centred_states([samples for samples, _, _ in batch])
            for states, (samples, kept, is_last) in zip(outputs, batch, strict=True):
                count = -(-(len(samples) // SHIFT) // STRIDE)
                heard.append(_at_output_frames(states, count)[kept])
                if is_last:
                    yield np.concatenate(heard)
                    heard.clear()
            batch.clear()

    @abstractmethod
    def centred_states(self, recordings: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        """At the encoder's own frames, of which the t-th is about centred on the t-th hop."""


def _pieces(samples: np.ndarray) -> Iterator[tuple[np.ndarray, slice, bool]]:
    """Samples, which of their output frames to keep, and whether they end the recording."""
    starts = range(0, max(len(samples) // _OUTPUT_HOP - _CONTEXT, 1), _PIECE)
    for start in starts:
        lead, is_last = min(start, _CONTEXT), start == starts[-1]
        end = None if is_last else (start + _PIECE + _CONTEXT) * _OUTPUT_HOP
        kept = slice(lead, None if is_last else lead + _PIECE)
        yield samples[(start - lead) * _OUTPUT_HOP : end], kept, is_last


def _at_output_frames(states: np.ndarray, count: int) -> np.ndarray:
    """Interpolates between the two nearest frames."""
    places = np.clip((np.arange(count) + 0.5) * _OUTPUT_HOP / HOP - 0.5, 0, len(states) - 1)
    before = places.astype(int)
    after = np.minimum(before + 1, len(states) - 1)
    share = (places - before).astype(np.float32)[:, None]
    return np.asarray(states[before] + share * (states[after] - states[before]))
