"""Where a recording's samples are."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, slots=True)
class RawFormat:
    """The layout of a file that has no header."""

    subtype: str  # libsndfile's name: ULAW, ALAW, PCM_16 ...
    rate: int = 8000
    channels: int = 1


# By suffix, as Asterisk, FreeSWITCH and sox name them.
_HEADERLESS = {
    **dict.fromkeys(("ul", "ulaw", "ulw", "mu", "mulaw", "pcmu"), RawFormat("ULAW")),
    **dict.fromkeys(("al", "alaw", "alw", "pcma"), RawFormat("ALAW")),
    **dict.fromkeys(("sln", "slin", "sln8", "r8"), RawFormat("PCM_16")),
    **{
        f"{prefix}{rate // 1000}": RawFormat("PCM_16", rate)
        for prefix in ("sln", "slin", "r")
        for rate in (12000, 16000, 24000, 32000, 44100, 48000, 96000, 192000)
    },
    "gsm": RawFormat("GSM610"),
    "vox": RawFormat("VOX_ADPCM"),
    "g722": RawFormat("G722", 16000),
}


def headerless_format(path: Path) -> RawFormat | None:
    return _HEADERLESS.get(path.suffix[1:].lower())


_WITH_HEADERS = (
    "wav wave wav16 wav49 flac ogg oga opus spx mp2 mp3 sph nist wv1 wv2 aif aiff aifc au snd caf "
    "w64 rf64 voc m4a m4b m4r mp4 mov aac ac3 amr awb 3gp 3g2 3ga webm weba mka mkv wma wmv asf "
    "avi flv mpg mpeg wv ape tta dss ra"
)
BARE_SUFFIXES = ("raw", "pcm")  # which tell neither the rate nor the channels
_AUDIO_SUFFIXES = frozenset([*_HEADERLESS, *_WITH_HEADERS.split(), *BARE_SUFFIXES, "g729", "g723"])


def is_audio_name(name: str) -> bool:
    _, dot, suffix = name.rpartition(".")
    return bool(dot) and suffix.lower() in _AUDIO_SUFFIXES


class Samples(NamedTuple):
    frames: "np.ndarray"  # float32[frame, channel], at a full scale of 1
    rate: int


@dataclass(frozen=True, slots=True)
class AudioSource:
    """A file, a place in a Kaldi archive, a shell command's output or audio in memory; whole, or a
    part of it.

    Example: AudioSource(Path("/calls/0036.flac"), start=0.365, end=0.8)
    """

    path: Path | None = None
    offset: int | None = None  # bytes into the archive at `path`
    command: str | None = None  # in place of `path`; only ever set with the user's consent
    start: float | None = None  # seconds
    end: float | None = None  # seconds; None is the end of the audio
    channel: int | None = None  # from 0; None mixes the channels
    rate: int | None = None  # Hz, where a wav.scp pipe asks for resampling
    raw: RawFormat | None = None
    default_channel: int | None = None  # in the place of the mix, if there are several
    # In place of `path`: a file's content, or samples, which are always taken whole.
    held: bytes | Samples | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.origin + self.part

    @property
    def origin(self) -> str:
        if self.held is not None:
            return "the audio"
        if self.command is not None:
            return f"{self.command} |"
        return str(self.path) if self.offset is None else f"{self.path}:{self.offset}"

    @property
    def part(self) -> str:
        text = "" if self.channel is None else f" channel {self.channel}"
        if self.is_segment:
            end = "the end" if self.end is None else f"{self.end:.10g} s"
            text += f" from {self.start or 0:.10g} s to {end}"
        return text

    @property
    def is_segment(self) -> bool:
        return self.start is not None or self.end is not None

    @property
    def is_empty(self) -> bool:
        return self.end is not None and self.end <= (self.start or 0)

    def cut(self, start: float, end: float | None, channel: int | None = None) -> "AudioSource":
        """A part of this source, with times counted from its own start."""
        shift = self.start or 0.0
        ends = [t for t in (self.end, None if end is None else shift + end) if t is not None]
        return replace(
            self,
            start=shift + start,
            end=min(ends, default=None),
            channel=channel if self.channel is None else self.channel,
        )
