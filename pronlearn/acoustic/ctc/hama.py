"""The phone recogniser of the `hama` package."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.acoustic.ctc.scoring import CtcModel
from pronlearn.base.errors import import_extra

_PADDING = 800  # samples; it mishears a clip that starts or ends within a word


class _Hama:
    sample_rate, frame_seconds = 16000, 0.02

    def __init__(self) -> None:
        self.tokens: Sequence[str] = _recogniser().decoder_tokens
        self.digest = f"hama {version('hama')}"

    def logits(self, samples: np.ndarray) -> np.ndarray:
        waveform = np.pad(samples, _PADDING).clip(-1, 1)[None]
        inputs = {"waveform": waveform, "waveform_lengths": np.array([waveform.size], np.int64)}
        scores, lengths = _recogniser().session.run(["log_probs", "out_lengths"], inputs)
        return np.asarray(scores[0, : int(np.ravel(lengths)[0])])


def load_hama() -> CtcModel:
    return CtcModel.of(_Hama(), Path(str(_package().__file__)))


def _package() -> Any:
    return import_extra("hama", "the model hama", "hama")


@cache
def _recogniser() -> Any:
    """One for each process, since it does not pickle."""
    return _package().ASRModel()
