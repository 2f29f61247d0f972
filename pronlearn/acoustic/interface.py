"""The one boundary that every acoustic model meets.

A model owns its features, frame rate, phones, topology, speaker adaptation and score scale:

    speech --extract--> features --encode, with the speaker's adaptation--> frame scores

Every model's scores are on one scale: that of a GMM's log-likelihoods. Its frames overlap and
repeat their evidence, so it takes a difference of NAT to make one nat of calibrated log odds.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np

if TYPE_CHECKING:
    from pronlearn.acoustic.calibration import Calibration
    from pronlearn.acoustic.endpoints import Speech
    from pronlearn.acoustic.frame_scores import FrameScores
    from pronlearn.acoustic.hmms import Hmms
    from pronlearn.acoustic.phone_set import PhoneSet
    from pronlearn.phonetics.confusion import ConfusionMatrix

NAT = 20.0
WEIGHT_SCALE = 10.0  # a weight w adds this times ln w, as at Kaldi's acoustic scale of 0.1


class Extracted(NamedTuple):
    features: np.ndarray  # float32[frame, dimension]; no frames if the speech is too short
    statistics: np.ndarray  # what adds up over a speaker's recordings; may be empty
    voice: np.ndarray | None = None  # as acoustic.voices has it, if the features give it for free


class SecondPass(Protocol):
    """A better model, for encodings under an affine map that is fitted to each speaker."""

    @property
    def model(self) -> "AcousticModel": ...

    def estimate(self, encoded: np.ndarray, pdfs: np.ndarray) -> np.ndarray | None:
        """[A b], from a speaker's frames and the first pass's pdf for each; None if too few."""


class AcousticModel(Protocol):
    """It goes to worker processes, so it must pickle."""

    @property
    def digest(self) -> str:
        """Equal for models that give equal scores."""

    @property
    def kind(self) -> str:
        """ "network" or "gmm", whose confidences have different constants."""

    @property
    def frame_seconds(self) -> float:
        """From one frame of scores to the next."""

    @property
    def phones(self) -> "PhoneSet": ...

    @property
    def hmms(self) -> "Hmms": ...

    @property
    def calibration(self) -> "Calibration": ...

    @property
    def second_pass(self) -> SecondPass | None: ...

    def confusion(self) -> "ConfusionMatrix": ...

    def extract(self, speech: "Speech") -> Extracted: ...

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        """Each speaker's adaptation, from the sum of their statistics."""

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        """float32[frame, dimension]. The cache keeps it, so costly work belongs here."""

    def frame_scores(self, encoded: np.ndarray) -> "FrameScores": ...


@runtime_checkable
class Costly(Protocol):
    """A model that is slow to encode, and adapts to no speaker. It gets recordings in batches,
    and as a second opinion only those of doubtful words."""

    def encode_all(self, features: Sequence[np.ndarray]) -> list[np.ndarray]: ...

    def uses_gpu(self) -> bool:
        """If so, one process does all the encoding."""


def mapped(encoded: np.ndarray, transform: np.ndarray | None) -> np.ndarray:
    return encoded if transform is None else encoded @ transform[:, :-1].T + transform[:, -1]
