"""Kaldi's option files (mfcc.conf, splice_opts, ...), as dataclasses with Kaldi's defaults."""

import math
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from pronlearn.acoustic.gmm.kaldi_io import read_lines
from pronlearn.base.errors import InputError

_BOOLEANS = dict.fromkeys(("true", "t", "1", ""), True) | dict.fromkeys(("false", "f", "0"), False)
_WINDOWS = ("povey", "hamming", "hanning", "rectangular", "sine", "blackman")
# These steer Kaldi's programs and leave the features as they are.
_IGNORED = frozenset(
    {"allow_downsample", "allow_upsample", "channel", "debug_mel", "max_feature_vectors"}
    | {"min_duration", "print_args", "verbose", "vtln_high", "vtln_low"}
)


@dataclass(frozen=True)
class MfccOptions:
    sample_frequency: float = 16000.0
    frame_length: float = 25.0  # ms
    frame_shift: float = 10.0  # ms
    dither: float = 1.0
    preemphasis_coefficient: float = 0.97
    remove_dc_offset: bool = True
    window_type: str = "povey"
    blackman_coeff: float = 0.42
    round_to_power_of_two: bool = True
    snip_edges: bool = True
    num_mel_bins: int = 23
    low_freq: float = 20.0
    high_freq: float = 0.0  # at 0 or below, an offset from the Nyquist frequency
    num_ceps: int = 13
    use_energy: bool = True
    energy_floor: float = 0.0
    raw_energy: bool = True
    cepstral_lifter: float = 22.0
    htk_compat: bool = False

    @property
    def window_samples(self) -> int:
        return int(self.sample_frequency * self.frame_length / 1000)

    @property
    def shift_samples(self) -> int:
        return int(self.sample_frequency * self.frame_shift / 1000)

    def out_of_range(self) -> list[str]:
        nyquist = self.sample_frequency / 2
        top = self.high_freq if self.high_freq > 0 else nyquist + self.high_freq
        holds = {
            "sample-frequency": 4000 <= self.sample_frequency <= 96000,
            "frame-length": 32 <= self.window_samples <= 4096,
            "frame-shift": 1 <= self.frame_shift <= 100,
            "dither": 0 <= self.dither <= 1000,
            "preemphasis-coefficient": 0 <= self.preemphasis_coefficient <= 1,
            "window-type": self.window_type in _WINDOWS,
            "blackman-coeff": 0 <= self.blackman_coeff <= 1,
            "round-to-power-of-two": self.round_to_power_of_two or self.window_samples % 2 == 0,
            "num-mel-bins": 3 <= self.num_mel_bins <= 256,
            "high-freq": 0 < top <= nyquist,
            "low-freq": 0 <= self.low_freq < top - 100,
            "num-ceps": 1 <= self.num_ceps <= self.num_mel_bins,
            "cepstral-lifter": self.cepstral_lifter == 0 or 1 <= self.cepstral_lifter <= 1000,
        }
        return [name for name, fine in holds.items() if not fine]


@dataclass(frozen=True)
class CmvnOptions:
    norm_means: bool = True
    norm_vars: bool = False

    def out_of_range(self) -> list[str]:
        return ["norm-vars"] if self.norm_vars and not self.norm_means else []


@dataclass(frozen=True)
class DeltaOptions:
    delta_order: int = 2
    delta_window: int = 2

    def out_of_range(self) -> list[str]:
        holds = {
            "delta-order": 0 <= self.delta_order <= 5,
            "delta-window": 0 < self.delta_window < 11,
        }
        return [name for name, fine in holds.items() if not fine]


@dataclass(frozen=True)
class SpliceOptions:
    left_context: int = 4
    right_context: int = 4

    def out_of_range(self) -> list[str]:
        sides = {"left-context": self.left_context, "right-context": self.right_context}
        return [name for name, frames in sides.items() if not 0 <= frames <= 50]


Options = TypeVar("Options", MfccOptions, CmvnOptions, DeltaOptions, SpliceOptions)


def read_options(schema: type[Options], path: Path) -> Options:
    """The options in `path`, over Kaldi's defaults; just those if there is no such file."""
    options = schema()
    kinds = {field.name: field.type for field in fields(schema)}
    for number, line in read_lines(path) if path.exists() else ():
        for word in line.partition("#")[0].split():
            flag, _, text = word.partition("=")
            name = flag[2:].lower().replace("-", "_")
            if flag.startswith("--") and name in _IGNORED:
                continue
            if not flag.startswith("--") or name not in kinds:
                known = ", ".join("--" + kind.replace("_", "-") for kind in kinds)
                cause = f"the option {flag[:40]!r} is not supported"
                raise InputError(cause, path, number, f"The options here are {known}.")
            try:
                options = replace(options, **{name: _parse(kinds[name], text)})
            except (KeyError, ValueError):
                raise InputError(f"{flag} cannot be {text[:40]!r}", path, number) from None
    if names := options.out_of_range():
        raise InputError(f"--{names[0]} is out of range", path)
    return options


def options_text(options: Options, separator: str = " ") -> str:
    """The options that differ from Kaldi's defaults, as its programs take them."""
    words = []
    for field in fields(options):
        if (value := getattr(options, field.name)) != field.default:
            text = str(value).lower().removesuffix(".0")
            words.append(f"--{field.name.replace('_', '-')}={text}")
    return separator.join(words) + "\n"


def _parse(kind: Any, text: str) -> Any:
    if kind is bool:
        return _BOOLEANS[text.lower()]
    value = kind(text)
    if kind is float and not (math.isfinite(value) and abs(value) < 1e12):
        raise ValueError(text)
    return value
