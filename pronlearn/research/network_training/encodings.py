"""A head's training examples: cuts as the encoder hears them, stored in parts.

The encoder is far slower than training the head, so it hears each cut only once.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from pronlearn.acoustic.neural.network import Reads
from pronlearn.acoustic.pretrained.catalogue import ENCODERS, Weights
from pronlearn.base.arrays import read_arrays, write_arrays
from pronlearn.base.atomic import replacing, write_text
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.research.network_training.alignments import Alignments
from pronlearn.research.network_training.cuts import CutSource, joined
from pronlearn.research.network_training.examples import Example
from pronlearn.research.network_training.waveforms import sound_of
from pronlearn.research.training_config import EncodeConfig

_INDEX, _VERSION = "encodings.json", 1
_REMEDY = "Delete this file, and run `pronlearn train encode` again."
_PART = 250  # cuts
_LABELS = ("frames", "targets", "lengths", "phones", "bounds")


def store_encodings(
    alignments: Alignments,
    weights: Weights,
    directory: Path,
    config: EncodeConfig,
    executor: Executor,
) -> None:
    """A part is named for its inputs, so a rerun keeps those that are done, and may add more."""
    (directory / _INDEX).unlink(missing_ok=True)
    cuts, encoder = CutSource(alignments, config.common, config.damping), weights.kind.name
    drawing = config.seed, config.common, config.damping
    inputs = json.dumps([_VERSION, alignments.digest, encoder, config.layers, *drawing])
    prefix = f"part-{hashlib.sha256(inputs.encode()).hexdigest()[:12]}"
    sizes = [min(_PART, config.examples - done) for done in range(0, config.examples, _PART)]
    parts = [(at, size, f"{prefix}-{at:05d}-{size}") for at, size in enumerate(sizes)]
    job = partial(_store_part, cuts, len(alignments.phones), weights, config, directory.absolute())
    stored = (Executor(nj=1) if weights.kind.uses_gpu() else executor).map(job, parts, "Encoding")
    if not (names := [name for name in stored if name]):
        raise InputError("the aligned words are all too short or too long to train on")
    index = {"version": _VERSION, "phones": alignments.phones, "encoder": encoder}
    index |= {"layers": config.layers, "parts": names}
    write_text(directory / _INDEX, json.dumps(index, indent=1) + "\n")


def _store_part(
    source: CutSource,
    inventory: int,
    weights: Weights,
    config: EncodeConfig,
    directory: Path,
    part: tuple[int, int, str],
) -> str | None:
    number, size, name = part
    labels, states = directory / f"{name}.npz", directory / f"{name}.npy"
    if labels.exists() and states.exists():
        return name
    rng = np.random.default_rng([config.seed, number])
    if not (cuts := list(source.draw(size, rng))):
        return None
    heard = weights.encoder(config.layers)([sound_of(cut, rng) for cut in cuts])
    with replacing(states) as scratch:
        np.save(scratch, np.concatenate(list(heard), dtype=np.float16))
    arrays = (
        [cut.outputs for cut in cuts],
        joined(*(cut.targets(inventory) for cut in cuts)),
        [len(cut.phones) for cut in cuts],
        joined(*(cut.phones for cut in cuts)),
        joined(*(cut.output_bounds() for cut in cuts)),
    )
    write_arrays(labels, _VERSION, dict(zip(_LABELS, arrays, strict=True)))
    return name


class Encodings:
    """As ExampleSource. The states stay on disk until an example is used."""

    def __init__(self, directory: Path) -> None:
        path = directory / _INDEX
        try:
            index = json.loads(content := path.read_bytes())
            if index["version"] != _VERSION:
                raise InputError(f"not version {_VERSION} of the format", path, remedy=_REMEDY)
            self.digest = hashlib.sha256(content).hexdigest()
            self.phones = [str(phone) for phone in index["phones"]]
            encoder = ENCODERS[index.get("encoder", Reads().encoder)]
            self.reads = Reads(encoder.name, tuple(int(layer) for layer in index["layers"]))
            self.units = encoder.width * len(self.reads.layers)
            parts = [directory / f"{name}.npz" for name in index["parts"]]
        except (FileNotFoundError, NotADirectoryError, KeyError, TypeError, ValueError):
            raise InputError("missing or damaged", path, remedy=_REMEDY) from None
        self.examples = [example for part in parts for example in _read_part(part)]

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Example]:
        return (self.examples[at] for at in rng.permutation(len(self.examples))[:count])


def _read_part(labels: Path) -> Iterator[Example]:
    frames, targets, lengths, phones, bounds = read_arrays(
        labels, _VERSION, _LABELS, "part of the encodings", _REMEDY
    )
    try:
        states = np.load(path := labels.with_suffix(".npy"), mmap_mode="r")
    except (FileNotFoundError, EOFError, ValueError):
        raise InputError("missing or damaged", path, remedy=_REMEDY) from None
    columns = (states, frames), (targets, frames), (phones, lengths), (bounds, lengths + 1)
    return map(Example, *(_split(values, sizes) for values, sizes in columns))


def _split(values: np.ndarray, sizes: np.ndarray) -> Sequence[np.ndarray]:
    return np.split(values, np.cumsum(sizes)[:-1])
