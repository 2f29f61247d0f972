"""The encoders that a head may stand on. Each is one file of weights, known by its SHA-256."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pronlearn.acoustic.pretrained.encoder import Encoder
from pronlearn.base.config import DATA_DIR


class Pretrained(NamedTuple):
    name: str
    repository: str
    revision: str
    sha256: str
    megabytes: int
    width: int  # units of a layer
    depth: int  # layers

    @property
    def is_whisper(self) -> bool:
        return self.name.startswith("whisper")

    @property
    def extra(self) -> str:
        return "whisper" if self.is_whisper else "pretrained"

    @property
    def modules(self) -> tuple[str, ...]:
        """What it needs of that extra."""
        return ("safetensors",) if self.is_whisper else ("torch", "safetensors")

    @property
    def shipped_head(self) -> Path:
        """The directory need not exist."""
        return DATA_DIR / "models" / self.name

    def uses_gpu(self) -> bool:
        if self.is_whisper:
            return False
        from pronlearn.acoustic.pretrained.wav2vec2 import device

        return device() != "cpu"


WAV2VEC2 = Pretrained(
    name="wav2vec2",
    repository="facebook/wav2vec2-base-960h",
    revision="22aad52d435eb6dbaf354bdad9b0da84ce7d6156",
    sha256="8aa76ab2243c81747a1f832954586bc566090c83a0ac167df6f31f0fa917d74a",
    megabytes=378,
    width=768,
    depth=12,
)
WHISPER = Pretrained(
    name="whisper",
    repository="openai/whisper-base",
    revision="e37978b90ca9030d5170a5c07aadb050351a65bb",
    sha256="07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b",
    megabytes=290,
    width=512,
    depth=6,
)
_WHISPER_TINY = Pretrained(
    name="whisper-tiny",
    repository="openai/whisper-tiny",
    revision="169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    sha256="7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395",
    megabytes=151,
    width=384,
    depth=4,
)
_WHISPER_SMALL = Pretrained(
    name="whisper-small",
    repository="openai/whisper-small",
    revision="973afd24965f72e36ca33b3055d56a652f456b4d",
    sha256="1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b",
    megabytes=967,
    width=768,
    depth=12,
)
ENCODERS = {each.name: each for each in (WAV2VEC2, WHISPER, _WHISPER_TINY, _WHISPER_SMALL)}


class Weights(NamedTuple):
    """A checked file. It is what goes to worker processes, in place of the encoder itself."""

    kind: Pretrained
    path: Path

    def encoder(self, layers: Sequence[int]) -> Encoder:
        """One for each process, which forked workers share. `layers` are counted from 1."""
        return _loaded(self, tuple(layers))


@cache
def _loaded(weights: Weights, layers: tuple[int, ...]) -> Encoder:
    if weights.kind.is_whisper:
        from pronlearn.acoustic.pretrained.whisper import Whisper

        return Whisper(weights.path, layers)
    from pronlearn.acoustic.pretrained.wav2vec2 import Wav2Vec2

    return Wav2Vec2(weights.path, layers)
