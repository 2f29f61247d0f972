"""The network behind the boundary of acoustic.interface."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pronlearn.acoustic.calibration import Calibration, load_calibration
from pronlearn.acoustic.directories import NETWORK_FILE, SHIPPED_NETWORK, load_confusion
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.hmms import LEFT, RIGHT, Hmms, State, tabulated
from pronlearn.acoustic.interface import NAT, Extracted
from pronlearn.acoustic.neural import features as mel
from pronlearn.acoustic.neural.network import Network, read_network
from pronlearn.acoustic.neural.topology import SILENCE, STRIDE, pdf_of
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.acoustic.voices import voice_in
from pronlearn.phonetics.confusion import ConfusionMatrix

# The scale that training learns suits its noisier examples.
CALIBRATION = Calibration(usual=8.0, doubtful=36.0, gap=0.03, scale=1.1)
_PHONE_BONUS = 0.3  # nats; training sums over where a phone's halves meet, and the search does not


@dataclass(frozen=True, eq=False)
class NeuralModel:
    directory: Path
    network: Network
    phones: PhoneSet
    hmms: Hmms
    calibration: Calibration
    second_pass = None
    kind = "network"
    frame_seconds = STRIDE * mel.SHIFT / mel.SAMPLE_RATE

    @classmethod
    def load(cls, directory: Path) -> "NeuralModel":
        network = read_network(directory)
        phones = phones_of(network, directory / NETWORK_FILE)
        calibration = load_calibration(directory, CALIBRATION)
        return cls(directory, network, phones, hmms_of(network), calibration)

    @property
    def digest(self) -> str:
        return self.calibration.added_to(self.network.digest)

    def confusion(self) -> ConfusionMatrix:
        return load_confusion(self.directory, SHIPPED_NETWORK, self.phones.inventory)

    def extract(self, speech: Speech) -> Extracted:
        bands, loud = mel.of_audio(speech.audio)
        statistics = np.append(loud.sum(), bands[loud].sum(axis=0, dtype=float))
        return Extracted(bands, statistics, voice_in(bands, loud))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        """No speaker's depends on another's."""
        return statistics

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return self.network.encode(mel.network_input(features, adaptation[0], adaptation[1:]))

    def frame_scores(self, encoded: np.ndarray) -> DenseScores:
        return scores_of(self.network, self.calibration, encoded)


def scores_of(network: Network, calibration: Calibration, encoded: np.ndarray) -> DenseScores:
    values = network.scores(encoded * np.float32(calibration.scale * NAT))
    return DenseScores(values, len(encoded), np.zeros(len(encoded), np.float32))


def phones_of(network: Network, path: Path) -> PhoneSet:
    """Their ids are the network's numbers plus one."""
    return PhoneSet({name: number for number, name in enumerate(network.phones, 1)}, path)


def hmms_of(network: Network) -> Hmms:
    """The topology that training sums over."""
    phones = len(network.phones)
    others, never, leave = np.arange(phones), -np.inf, _PHONE_BONUS * NAT
    silence = [State(LEFT, np.zeros(phones, int), np.zeros(2))]
    speech = [
        [
            State(LEFT, pdf_of(phones, 0, others, np.array(phone)), np.array([0, 0, leave])),
            State(RIGHT, pdf_of(phones, 1, others, np.array(phone)), np.array([never, 0, leave])),
        ]
        for phone in range(1, phones)
    ]
    return tabulated([silence, *speech], SILENCE + 1)
