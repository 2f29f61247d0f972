"""The encoder and its head behind the boundary of acoustic.interface."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pronlearn.acoustic.calibration import Calibration, load_calibration
from pronlearn.acoustic.directories import HEAD_FILE, SHIPPED_NETWORK, load_confusion
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.hmms import Hmms
from pronlearn.acoustic.interface import Extracted
from pronlearn.acoustic.neural.features import SAMPLE_RATE
from pronlearn.acoustic.neural.network import Network, read_head
from pronlearn.acoustic.neural.scoring import (
    CALIBRATION,
    NeuralModel,
    hmms_of,
    phones_of,
    scores_of,
)
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.acoustic.pretrained.catalogue import ENCODERS, Pretrained, Weights
from pronlearn.acoustic.pretrained.weights import find_weights, kind_in
from pronlearn.base.errors import InputError
from pronlearn.formats.audio import resampled
from pronlearn.phonetics.confusion import ConfusionMatrix


@dataclass(frozen=True, eq=False)
class PretrainedModel:
    """It holds only the path of the encoder, which a process loads when it first needs it."""

    directory: Path  # the head's
    weights: Weights
    head: Network
    phones: PhoneSet
    hmms: Hmms
    calibration: Calibration
    second_pass = None
    kind = "network"
    frame_seconds = NeuralModel.frame_seconds

    @classmethod
    def shipped(cls, kind: Pretrained, folder: Path | None = None) -> "PretrainedModel":
        """`folder` may hold the encoder."""
        if not kind.shipped_head.is_dir():
            remedy = "Use openai/whisper-base, or train a head with `pronlearn train head`."
            raise InputError(f"no head is shipped for {kind.repository}", folder, remedy=remedy)
        return cls._under(kind.shipped_head, folder)

    @classmethod
    def load(cls, folder: Path) -> "PretrainedModel":
        """A folder may hold the head, the encoder or both. The rest is the usual one."""
        if (folder / HEAD_FILE).exists():
            return cls._under(folder, folder)
        return cls.shipped(kind_in(folder), folder)

    @classmethod
    def _under(cls, directory: Path, folder: Path | None) -> "PretrainedModel":
        head, path = read_head(directory), directory / HEAD_FILE
        kind = _encoder_of(head, path)
        calibration = load_calibration(directory, load_calibration(kind.shipped_head, CALIBRATION))
        weights = find_weights(kind, folder)
        return cls(directory, weights, head, phones_of(head, path), hmms_of(head), calibration)

    @property
    def digest(self) -> str:
        return self.calibration.added_to(f"{self.weights.kind.repository}:{self.head.digest}")

    def confusion(self) -> ConfusionMatrix:
        shipped = self.weights.kind.shipped_head
        fallback = shipped if shipped.is_dir() else SHIPPED_NETWORK
        return load_confusion(self.directory, fallback, self.phones.inventory)

    def extract(self, speech: Speech) -> Extracted:
        return Extracted(resampled(speech.audio, SAMPLE_RATE).samples[:, None], np.zeros(0))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        return statistics

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return self.encode_all([features])[0]

    def encode_all(self, features: Sequence[np.ndarray]) -> list[np.ndarray]:
        encoder = self.weights.encoder(self.head.reads.layers)
        return [self.head.from_rows(states) for states in encoder([f[:, 0] for f in features])]

    def uses_gpu(self) -> bool:
        return self.weights.kind.uses_gpu()

    def frame_scores(self, encoded: np.ndarray) -> DenseScores:
        return scores_of(self.head, self.calibration, encoded)


def _encoder_of(head: Network, path: Path) -> Pretrained:
    name, layers = head.reads
    if not (kind := ENCODERS.get(name)):
        cause = f"the head is for the unknown encoder {name[:40]!r}"
        raise InputError(cause, path, remedy="Upgrade pronlearn.")
    all_exist = all(1 <= layer <= kind.depth for layer in layers)
    if not all_exist or head.inputs != len(set(layers)) * kind.width:
        remedy = "Copy it again, or train it with `pronlearn train head`."
        raise InputError(f"the head does not fit {kind.repository}", path, remedy=remedy)
    return kind
