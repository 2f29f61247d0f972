"""The forward pass of Whisper's encoder (Radford et al. 2023), without its 30 s of padding."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from safetensors import safe_open
from threadpoolctl import threadpool_limits

from pronlearn.acoustic.neural.features import SAMPLE_RATE, SHIFT, WINDOW
from pronlearn.acoustic.neural.layers import Affine, normalised
from pronlearn.acoustic.pretrained.attention import HEAD_WIDTH, Padding, attend_alone
from pronlearn.acoustic.pretrained.encoder import HOP, Encoder
from pronlearn.acoustic.pretrained.integer_layer import IntegerAffine

_BANDS = 80
# Every clip is given one level, so that the padding is the same for all. These are of its bands.
_LOUDEST, _SILENCE = 1.2, -0.8
_TAIL = 2  # frames of silence that are heard after a clip
_LONGEST = 600  # frames; more than any of the encoder's pieces
_STAND_IN_FRAMES = 24


class _Layer(NamedTuple):
    """The gain and bias of each normalisation are part of the weights that follow it."""

    project: IntegerAffine  # to queries, keys and values
    attended: IntegerAffine
    up: IntegerAffine
    down: IntegerAffine


class Whisper(Encoder):
    """`layers` are counted from 1."""

    def __init__(self, path: Path, layers: Sequence[int]) -> None:
        self._kept = layers

        def read(name: str) -> np.ndarray:
            # Opened for each, so that the pages of the file do not add up in memory.
            with safe_open(path, "np") as stored:
                return np.asarray(stored.get_tensor(f"model.encoder.{name}"), np.float32)

        with threadpool_limits(1):  # so that the sums do not depend on the machine's cores
            self._first, self._second = (_convolution(read, name) for name in ("conv1", "conv2"))
            self._positions = read("embed_positions.weight")
            self._layers = [_layer(read, f"layers.{at}") for at in range(max(layers))]
            self._paddings = self._pad(_stand_in())

    def centred_states(self, recordings: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [self.states(log_mel(samples)) for samples in recordings]

    def states(self, bands: np.ndarray) -> np.ndarray:
        """Close to what the encoder gives for these bands with 30 s of padding."""
        frames = -(-len(bands) // 2)
        hidden, kept = self._embed(bands, frames + _TAIL), []
        for number, (layer, padding) in enumerate(
            zip(self._layers, self._paddings, strict=True), 1
        ):
            _add_changes(layer, hidden, padding.attend(layer.project(normalised(hidden.copy()))))
            if number in self._kept:
                kept.append(normalised(hidden[:frames].copy()))
        return np.concatenate(kept, axis=1)

    def _pad(self, bands: np.ndarray) -> list[Padding]:
        hidden, paddings = self._embed(bands, len(self._positions)), []
        for layer in self._layers:
            projected = layer.project(normalised(hidden.copy()))
            paddings.append(Padding.of(projected, _STAND_IN_FRAMES + _TAIL, _LONGEST))
            if len(paddings) < len(self._layers):
                _add_changes(layer, hidden, attend_alone(projected))
        return paddings

    def _embed(self, bands: np.ndarray, frames: int) -> np.ndarray:
        """The first layer's input, with silence after the bands."""
        padded = np.full((2 * frames + 2, _BANDS), _SILENCE, np.float32)
        padded[0], padded[1 : len(bands) + 1] = 0, bands
        first = self._first(np.hstack([padded[:-2], padded[1:-1], padded[2:]]), gelu=True)
        before = np.vstack([np.zeros_like(first[:1]), first[1:-1:2]])
        hidden = self._second(np.hstack([before, first[::2], first[1::2]]), gelu=True)
        hidden += self._positions[:frames]
        return hidden


def log_mel(samples: np.ndarray) -> np.ndarray:
    """Whisper's float32[frame, band]. Frame 2t is centred on the t-th of the encoder's hops."""
    lead = (WINDOW - HOP) // 2
    padded = np.pad(samples.astype(np.float32), (lead, WINDOW))
    count = max(len(samples) // SHIFT, 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::SHIFT][:count]
    # Scaled, since NumPy would otherwise work in double precision.
    spectra = np.fft.rfft(windows * _taper(), norm="ortho")
    bands = np.log10(_mel_bank()(spectra.real**2 + spectra.imag**2) + 1e-20) / 4
    return np.asarray(np.maximum(bands + (_LOUDEST - bands.max()), _SILENCE))


def _add_changes(layer: _Layer, hidden: np.ndarray, attended: np.ndarray) -> None:
    hidden += layer.attended(attended)
    hidden += layer.down(layer.up(normalised(hidden.copy()), gelu=True))


def _convolution(read: Callable[[str], np.ndarray], name: str) -> IntegerAffine:
    """Its inputs are three frames side by side."""
    weight = read(f"{name}.weight").transpose(0, 2, 1)
    return IntegerAffine.of(weight.reshape(len(weight), -1), read(f"{name}.bias"))


def _layer(read: Callable[[str], np.ndarray], name: str) -> _Layer:
    def pair(part: str) -> tuple[np.ndarray, np.ndarray]:
        return read(f"{name}.{part}.weight"), read(f"{name}.{part}.bias")

    def after(norm: str, weight: np.ndarray, bias: np.ndarray) -> IntegerAffine:
        gain, shift = pair(norm)
        return IntegerAffine.of(weight * gain, bias + weight @ shift)

    query, query_bias = (
        each / np.sqrt(np.float32(HEAD_WIDTH)) for each in pair("self_attn.q_proj")
    )
    key, (value, value_bias) = read(f"{name}.self_attn.k_proj.weight"), pair("self_attn.v_proj")
    biases = np.concatenate([query_bias, np.zeros_like(query_bias), value_bias])
    return _Layer(
        project=after("self_attn_layer_norm", np.vstack([query, key, value]), biases),
        attended=IntegerAffine.of(*pair("self_attn.out_proj")),
        up=after("final_layer_norm", *pair("fc1")),
        down=IntegerAffine.of(*pair("fc2")),
    )


def _stand_in() -> np.ndarray:
    """The bands of a buzz like a short word, for the padding to follow."""
    time = np.arange(_STAND_IN_FRAMES * HOP) / SAMPLE_RATE
    progress = time / time[-1]
    pitch = 150 - 40 * progress
    harmonics = np.arange(1, 50)[:, None]
    formants = [700 - 400 * progress, 1200 + 1000 * progress, 2600 + 300 * progress]
    gains = sum(1 / (1 + ((harmonics * pitch - each) / 80) ** 2) for each in formants) / harmonics
    phases = 2 * np.pi * np.cumsum(pitch) / SAMPLE_RATE
    return log_mel((gains * np.sin(harmonics * phases)).sum(axis=0) * np.sin(np.pi * progress) ** 2)


@cache
def _taper() -> np.ndarray:
    return np.hanning(WINDOW + 1)[:-1].astype(np.float32)


@cache
def _mel_bank() -> Affine:
    """Slaney's: triangles of equal area, on a scale that is linear up to 1 kHz."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE / 2000) / step, _BANDS + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(step * (mels - 15)))
    hertz = np.linspace(0, SAMPLE_RATE / 2, WINDOW // 2 + 1)
    bank = [
        np.interp(hertz, [low, middle, high], [0, 2 / (high - low), 0])
        for low, middle, high in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    return Affine.of(np.array(bank), np.zeros(_BANDS))
