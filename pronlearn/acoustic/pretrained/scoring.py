"""The encoder and its head behind the boundary of acoustic.interface."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pronlearn.acoustic.calibration import Calibration, load_calibration
from pronlearn.acoustic.directories import HEAD_FILE, SHIPPED_HEAD, load_confusion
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
from pronlearn.acoustic.pretrained.weights import find_weights
from pronlearn.formats.audio import resampled
from pronlearn.phonetics.confusion import ConfusionMatrix


@dataclass(frozen=True, eq=False)
class PretrainedModel:
    """It holds only the path of the encoder, which a process loads when it first needs it."""

    directory: Path  # the head's
    weights: Path  # the encoder's
    head: Network
    phones: PhoneSet
    hmms: Hmms
    calibration: Calibration
    second_pass = None
    frame_seconds = NeuralModel.frame_seconds

    @classmethod
    def load(cls, folder: Path | None = None) -> "PretrainedModel":
        """A folder may hold the head, the encoder or both. The rest is the usual one."""
        directory = folder if folder and (folder / HEAD_FILE).exists() else SHIPPED_HEAD
        head = read_head(directory)
        phones = phones_of(head, directory / HEAD_FILE)
        calibration = load_calibration(directory, load_calibration(SHIPPED_HEAD, CALIBRATION))
        return cls(directory, find_weights(folder), head, phones, hmms_of(head), calibration)

    @property
    def digest(self) -> str:
        return self.calibration.added_to(self.head.digest)

    def confusion(self) -> ConfusionMatrix:
        return load_confusion(self.directory, SHIPPED_HEAD, self.phones.inventory)

    def extract(self, speech: Speech) -> Extracted:
        return Extracted(resampled(speech.audio, SAMPLE_RATE).samples[:, None], np.zeros(0))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        return statistics

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return self.encode_all([features])[0]

    def encode_all(self, features: Sequence[np.ndarray]) -> list[np.ndarray]:
        from pronlearn.acoustic.pretrained.encoder import encoder_at

        encoder = encoder_at(self.weights, self.head.encoder_layers)
        return [self.head.from_rows(states) for states in encoder([f[:, 0] for f in features])]

    def uses_gpu(self) -> bool:
        from pronlearn.acoustic.pretrained.encoder import device

        return device() != "cpu"

    def frame_scores(self, encoded: np.ndarray) -> DenseScores:
        return scores_of(self.head, self.calibration, encoded)
