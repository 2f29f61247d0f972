"""The trained network's file, and its forward pass in NumPy."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pronlearn.acoustic.neural.features import BANDS
from pronlearn.acoustic.neural.topology import STRIDE, pdf_count
from pronlearn.atomic import replacing
from pronlearn.errors import InputError

NETWORK_FILE = "network.npz"
FORMAT_VERSION = 1

_REMEDY = "Copy it again, or train it with `pronlearn train nnet`."


@dataclass(frozen=True, eq=False)
class Network:
    """The weights have the names and shapes of training.network.Network's parameters."""

    digest: str
    phones: list[str]  # silence first
    weights: dict[str, np.ndarray]

    def encode(self, inputs: np.ndarray) -> np.ndarray:
        """From [input frame, band, 2] to the last hidden layer, as [output frame, unit]."""
        whole = np.pad(inputs, ((0, -len(inputs) % STRIDE), (0, 0), (0, 0)), "edge")
        maps = _silu(self._convolve("first", whole, (STRIDE, 2), (1, 2)))
        maps = _silu(self._convolve("second", maps, (1, 2), (1, 1)))
        hidden = _normalised(self._affine("project", maps.reshape(len(maps), -1)))
        for block in range(sum(name.endswith(".time.bias") for name in self.weights)):
            taps = self._transposed[f"blocks.{block}.time.weight"]
            padded = np.zeros((len(hidden) + len(taps) - 1, hidden.shape[1]), np.float32)
            padded[len(taps) // 2 :][: len(hidden)] = hidden
            mixed = sum(padded[at : at + len(hidden)] * tap for at, tap in enumerate(taps))
            mixed = _normalised(mixed + self.weights[f"blocks.{block}.time.bias"])
            wide = _silu(self._affine(f"blocks.{block}.up", mixed))
            hidden = hidden + self._affine(f"blocks.{block}.down", wide)
        return self._affine("bottleneck", _normalised(hidden))

    def scores(self, encoded: np.ndarray) -> np.ndarray:
        """[pdf, frame], in nats, up to a constant for each frame."""
        return np.asarray(self.weights["output"] @ (self.weights["scale"] * encoded).T)

    def _affine(self, layer: str, inputs: np.ndarray) -> np.ndarray:
        outputs = inputs @ self._transposed[f"{layer}.weight"]
        outputs += self.weights[f"{layer}.bias"]
        return np.asarray(outputs)

    @cached_property
    def _transposed(self) -> dict[str, np.ndarray]:
        """BLAS multiplies a few frames by these a fifth faster."""
        return {
            name: np.ascontiguousarray(matrix.reshape(len(matrix), -1).T)
            for name, matrix in self.weights.items()
            if name.endswith(".weight")
        }

    def _convolve(
        self, layer: str, maps: np.ndarray, stride: tuple[int, int], padding: tuple[int, int]
    ) -> np.ndarray:
        padded = np.pad(maps, [*((each, each) for each in padding), (0, 0)])
        kernel = self.weights[f"{layer}.weight"].shape[2:]
        patches = sliding_window_view(padded, kernel, (0, 1))[:: stride[0], :: stride[1]]
        frames, bands = patches.shape[:2]
        return self._affine(layer, patches.reshape(frames * bands, -1)).reshape(frames, bands, -1)


def _silu(values: np.ndarray) -> np.ndarray:
    half = 0.5 * values
    return np.asarray(half + half * np.tanh(half))


def _normalised(hidden: np.ndarray) -> np.ndarray:
    centred = hidden - hidden.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.sqrt(np.square(centred).mean(axis=1, keepdims=True) + 1e-5))


def write_network(
    directory: Path, phones: Sequence[str], weights: Mapping[str, np.ndarray]
) -> None:
    halved: dict = {name: np.asarray(array, np.float16) for name, array in weights.items()}
    with replacing(directory / NETWORK_FILE) as scratch:
        np.savez_compressed(scratch, version=FORMAT_VERSION, phones=list(phones), **halved)


def read_network(directory: Path) -> Network:
    path = directory / NETWORK_FILE
    content = path.read_bytes()
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as stored:
            if (version := stored["version"].item()) != FORMAT_VERSION:
                cause = f"the network has format version {version}, not {FORMAT_VERSION}"
                raise InputError(cause, path, remedy="Upgrade pronlearn.")
            names = [name for name in stored if name not in ("version", "phones")]
            weights = {name: stored[name].astype(np.float32) for name in names}
            phones = [str(phone) for phone in stored["phones"]]
        network = Network(hashlib.sha256(content).hexdigest(), phones, weights)
        with np.errstate(all="ignore"):
            trial = network.scores(network.encode(np.ones((2 * STRIDE, BANDS, 2), np.float32)))
    except (
        LookupError,
        TypeError,
        ValueError,
        EOFError,
        OSError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise InputError("not a network, or a damaged one", path, remedy=_REMEDY) from None
    if trial.shape != (pdf_count(len(phones)), 2) or not np.isfinite(trial).all():
        raise InputError("the network's weights do not fit together", path, remedy=_REMEDY)
    return network
