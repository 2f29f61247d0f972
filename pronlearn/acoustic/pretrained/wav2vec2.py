"""The forward pass of wav2vec2-base (Baevski et al. 2020), for many recordings at once.

Transformers pads a batch, and with this model padding changes the result. Here recordings lie end
to end, and only the steps that look along time take them one by one.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn import functional

from pronlearn.acoustic.pretrained.encoder import HOP, Encoder

_SPAN = 400  # samples that one of its frames covers
_CONVOLUTIONS, _HEADS, _POSITION_GROUPS = 7, 12, 16

_global_settings = threading.Lock()  # PyTorch's


def device() -> str:
    return "cuda" if torch.cuda.is_available() else "cpu"


class Wav2Vec2(Encoder):
    """`layers` are counted from 1."""

    def __init__(self, path: Path, layers: Sequence[int]) -> None:
        self._layers, self._device = layers, device()
        with _frugally(), safe_open(path, "pt", self._device) as stored:
            names = stored.keys()
            self._weights = {
                name.removeprefix("wav2vec2."): stored.get_tensor(name) for name in names
            }
            convolutions = [
                self._weights.pop(f"feature_extractor.conv_layers.{at}.conv.weight")
                for at in range(_CONVOLUTIONS)
            ]
            # As [output, frame and input]: a product of matrices is faster than a convolution.
            self._convolutions = [each.permute(0, 2, 1).flatten(1) for each in convolutions]
            length, direction = (
                self._weights[f"encoder.pos_conv_embed.conv.weight_{part}"] for part in "gv"
            )
            self._position = direction * (length / direction.norm(dim=(0, 1), keepdim=True))

    def centred_states(self, recordings: Sequence[np.ndarray]) -> list[np.ndarray]:
        margin = (_SPAN - HOP) // 2
        padded = [np.pad(each, (margin, margin + HOP), "reflect") for each in recordings]
        with _frugally(), torch.inference_mode():
            return [own.cpu().numpy() for own in self.states(padded)]

    def states(self, recordings: Sequence[np.ndarray]) -> Sequence[Tensor]:
        """At the encoder's own frames."""
        convolved = [self._convolve(samples) for samples in recordings]
        lengths = [len(each) for each in convolved]
        hidden = self._norm("feature_projection.layer_norm", torch.cat(convolved))
        hidden = self._linear("feature_projection.projection", hidden)
        positions = torch.cat([self._positions(own) for own in hidden.split(lengths)])
        hidden = self._norm("encoder.layer_norm", hidden + positions)
        kept = []
        for layer in range(1, max(self._layers) + 1):
            hidden = self._transform(f"encoder.layers.{layer - 1}", hidden, lengths)
            if layer in self._layers:
                kept.append(functional.layer_norm(hidden, hidden.shape[1:]))
        return torch.cat(kept, dim=1).split(lengths)

    def _convolve(self, samples: np.ndarray) -> Tensor:
        wave = torch.tensor(samples, dtype=torch.float32, device=self._device)
        wave = (wave - wave.mean()) / (wave.std() + 1e-7)
        first, *others = self._convolutions
        hidden = functional.linear(wave.unfold(0, first.shape[1], first.shape[1] // 2), first)
        hidden -= hidden.mean(dim=0)
        gain, bias = self._pair("feature_extractor.conv_layers.0.layer_norm")
        gain = gain / (hidden.square().mean(dim=0) + 1e-5).sqrt()
        hidden = functional.gelu(torch.addcmul(bias, hidden, gain))
        for weight in others:
            windows = hidden.flatten().unfold(0, weight.shape[1], 2 * hidden.shape[1])
            hidden = functional.gelu(functional.linear(windows.contiguous(), weight))
        return hidden

    def _positions(self, hidden: Tensor) -> Tensor:
        """Of one recording."""
        bias, width = self._weights["encoder.pos_conv_embed.conv.bias"], self._position.shape[2]
        mixed = functional.conv1d(
            hidden.T, self._position, bias, padding=width // 2, groups=_POSITION_GROUPS
        )
        return functional.gelu(mixed.T[: len(hidden)])

    def _transform(self, layer: str, hidden: Tensor, lengths: list[int]) -> Tensor:
        queries, keys, values = (
            self._linear(f"{layer}.attention.{role}_proj", hidden)
            .view(1, len(hidden), _HEADS, -1)
            .transpose(1, 2)
            .split(lengths, dim=2)
            for role in "qkv"
        )
        attended = torch.cat(
            list(map(functional.scaled_dot_product_attention, queries, keys, values)), dim=2
        )
        attended = self._linear(
            f"{layer}.attention.out_proj", attended[0].transpose(0, 1).flatten(1)
        )
        hidden = self._norm(f"{layer}.layer_norm", hidden + attended)
        wide = functional.gelu(self._linear(f"{layer}.feed_forward.intermediate_dense", hidden))
        change = self._linear(f"{layer}.feed_forward.output_dense", wide)
        return self._norm(f"{layer}.final_layer_norm", hidden + change)

    def _linear(self, name: str, hidden: Tensor) -> Tensor:
        return functional.linear(hidden, *self._pair(name))

    def _norm(self, name: str, hidden: Tensor) -> Tensor:
        return functional.layer_norm(hidden, hidden.shape[1:], *self._pair(name))

    def _pair(self, name: str) -> tuple[Tensor, Tensor]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]


@contextmanager
def _frugally() -> Iterator[None]:
    """On one thread, since the executor spreads the work and a process with threads cannot fork.
    And without oneDNN, which is no faster and keeps megabytes for each length that it has met."""
    with _global_settings:
        threads, uses_onednn = torch.get_num_threads(), torch.backends.mkldnn.enabled
        torch.set_num_threads(1)
        torch.backends.mkldnn.enabled = False  # type: ignore[assignment]
        try:
            yield
        finally:
            torch.set_num_threads(threads)
            torch.backends.mkldnn.enabled = uses_onednn
