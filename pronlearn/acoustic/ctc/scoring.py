"""Any phone CTC model behind the boundary of acoustic.interface.

Pdf 0 is the blank, and the others are the ARPAbet phones. Each stands for all the tokens of the
model's vocabulary that write it.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from scipy.special import log_softmax

from pronlearn.acoustic.directories import SHIPPED_NETWORK, load_confusion
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.acoustic.hmms import RIGHT, Hmms, State, tabulated
from pronlearn.acoustic.interface import NAT, Calibration, Extracted
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.errors import InputError
from pronlearn.formats.audio import resampled
from pronlearn.formats.lexicon.arpabet import EntryError
from pronlearn.formats.lexicon.ipa import from_ipa
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.phones import PHONE_INDEX, PHONES

_SCALE = 0.5  # CTC is overconfident; this and the calibration are measured on hama
_FLOOR = 1e-7  # of a posterior: no one frame may rule a pronunciation out
_BLANKS = ("<blank>", "<blk>", "<pad>", "[PAD]", "<eps>", "_")
_BREAKS = ("|", "<wb>", "SIL", "sil", "sp", "h#", "pau", "epi")
_MOST_MISSING = 3  # phones; a vocabulary may lack ZH, or merge AO with AA
_TIMIT = {"AX": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "T", "HV": "HH", "NX": "N"}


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
    writes: np.ndarray  # [token, pdf]
    phones: PhoneSet
    hmms: Hmms
    second_pass = None
    calibration = Calibration(usual=4.0, doubtful=21.0, gap=0.15)

    @classmethod
    def of(cls, emitter: Emitter, vocabulary: Path) -> "CtcModel":
        ids = {name: number for number, name in enumerate(("SIL", *PHONES), 1)}
        writes = pdfs_of_tokens(emitter.tokens, vocabulary)
        return cls(vocabulary.parent, emitter, writes, PhoneSet(ids, vocabulary), _hmms())

    @property
    def digest(self) -> str:
        return self.emitter.digest

    @property
    def frame_seconds(self) -> float:
        return self.emitter.frame_seconds

    def confusion(self) -> ConfusionMatrix:
        return load_confusion(self.directory, SHIPPED_NETWORK)

    def extract(self, speech: Speech) -> Extracted:
        samples = resampled(speech.audio, self.emitter.sample_rate).samples / np.float32(32768)
        posteriors = np.exp(log_softmax(self.emitter.logits(samples), axis=1)) @ self.writes
        return Extracted(np.log(np.maximum(posteriors, _FLOOR)), np.zeros(0))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> Mapping[Hashable, np.ndarray]:
        return statistics

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return features

    def frame_scores(self, encoded: np.ndarray) -> DenseScores:
        return DenseScores.of(_SCALE * NAT * encoded.T)


def pdfs_of_tokens(tokens: Sequence[str], path: Path) -> np.ndarray:
    """1 where a token writes a pdf. One for two phones, such as "ɑːɹ", counts for both."""
    is_arpabet = sum(token.upper() in PHONE_INDEX and len(token) > 1 for token in tokens) >= 12
    writes = np.zeros((len(tokens), 1 + len(PHONES)), np.float32)
    for row, token in zip(writes, tokens, strict=True):
        if token in _BLANKS or token in _BREAKS or not any(map(_is_a_sound, token)):
            row[0] = 1
        elif token[0] not in "<[":
            row[[1 + PHONE_INDEX[phone] for phone in _phones_of(token, is_arpabet)]] = 1
    if not set(_BLANKS) & set(tokens):
        remedy = f"Name it one of {', '.join(_BLANKS)}."
        raise InputError("the vocabulary has no blank token", path, remedy=remedy)
    missing = [
        phone for phone, used in zip(PHONES, writes.sum(axis=0)[1:], strict=True) if not used
    ]
    if len(missing) > _MOST_MISSING:
        remedy = "Use a model of phones, with one IPA or ARPAbet token for each English phone."
        raise InputError(f"no token writes {' '.join(missing)}", path, remedy=remedy)
    return writes


def _is_a_sound(character: str) -> bool:
    """Not a mark of stress, length or tone, nor a diacritic."""
    return character.isalpha() and not "\u02b0" <= character <= "\u02ff"


def _phones_of(token: str, is_arpabet: bool) -> Sequence[str]:
    if is_arpabet:
        phone = _TIMIT.get(token.upper(), token.upper())
        return [phone] if phone in PHONE_INDEX else []
    try:
        return from_ipa(token)
    except EntryError:
        return []  # a phone of another language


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
