"""What a synthesiser is asked for: a speaker, and the names they say."""

from dataclasses import dataclass

from pronlearn.phonetics.phones import Pronunciation


@dataclass(frozen=True)
class Speaker:
    name: str
    voice: str
    first_language: str
    pitch: float  # a factor on the voice's own
    warp: float  # playback rate: above 1 sounds like a shorter vocal tract
    speed: float
    snr_db: float
    packet_loss: float
    tilt: float  # the microphone: above 0 is brighter


@dataclass(frozen=True)
class Take:
    key: str
    name: str
    pronunciations: tuple[Pronunciation, ...]  # one a word
    speed: float
    seed: int


Session = tuple[Speaker, list[Take]]
