"""Any phone CTC model behind the boundary of acoustic.interface."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from scipy.special import softmax

from pronlearn.acoustic.calibration import Calibration, load_calibration
from pronlearn.acoustic.ctc.vocabulary import TokenTable
from pronlearn.acoustic.directories import SHIPPED_NETWORK, load_confusion
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.hmms import RIGHT, Hmms, State, tabulated
from pronlearn.acoustic.interface import NAT, Extracted
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.formats.audio import resampled
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.phones import PHONES

# Measured on hama, for a model that brings none. CTC is overconfident.
_CALIBRATION = Calibration(usual=4.0, doubtful=21.0, gap=0.15, scale=0.5)
_FLOOR = 1e-7  # of a posterior: no one frame may rule a pronunciation out


class Emitter(Protocol):
    """What a kind of CTC model supplies. It must pickle."""

    digest: str
    tokens: Sequence[str]
    sample_rate: int
    frame_seconds: float

    def logits(self, samples: np.ndarray) -> np.ndarray:
        """[frame, token] of float32 samples from -1 to 1."""


@dataclass(frozen=True, eq=False)
class CtcModel:
    directory: Path
    emitter: Emitter
    vocabulary: TokenTable
    phones: PhoneSet
    hmms: Hmms
    calibration: Calibration
    second_pass = None
    kind = "network"

    @classmethod
    def of(cls, emitter: Emitter, vocabulary: Path) -> "CtcModel":
        ids = {name: number for number, name in enumerate(("SIL", *PHONES), 1)}
        tokens = TokenTable.of(emitter.tokens, vocabulary)
        directory, phones = vocabulary.parent, PhoneSet(ids, vocabulary)
        calibration = load_calibration(directory, _CALIBRATION)
        return cls(directory, emitter, tokens, phones, _hmms(), calibration)

    @property
    def digest(self) -> str:
        return self.calibration.added_to(self.emitter.digest)

    @property
    def frame_seconds(self) -> float:
        return self.emitter.frame_seconds

    def confusion(self) -> ConfusionMatrix:
        return load_confusion(self.directory, SHIPPED_NETWORK)

    def extract(self, speech: Speech) -> Extracted:
        samples = resampled(speech.audio, self.emitter.sample_rate).samples / np.float32(32768)
        posteriors = self.vocabulary.posteriors(softmax(self.emitter.logits(samples), axis=1))
        return Extracted(np.log(np.maximum(posteriors, _FLOOR)), np.zeros(0))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        return statistics

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return features

    def frame_scores(self, encoded: np.ndarray) -> DenseScores:
        return DenseScores.of(self.calibration.scale * NAT * encoded.T)


def _hmms() -> Hmms:
    """A phone, then blanks. They are optional, unless the same phone comes next."""
    blank, never = np.zeros(1 + len(PHONES), int), -np.inf
    phones = [[State(RIGHT, blank, np.zeros(2))]]
    for pdf in range(1, len(blank)):
        onward = np.zeros((len(blank), 3))
        onward[pdf, -1] = never
        phones.append(
            [State(RIGHT, blank + pdf, onward), State(RIGHT, blank, np.array([never, 0, 0]))]
        )
    return tabulated(phones, silence=1)
