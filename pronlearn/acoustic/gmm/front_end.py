"""From samples to the features a model scores: MFCCs, mean normalisation, then deltas or LDA."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from pronlearn.acoustic.gmm.kaldi_io import matrix_bytes, read_matrix
from pronlearn.acoustic.gmm.mfa import LDA_FILE, META_FILE, describes_features, read_meta
from pronlearn.acoustic.gmm.mfcc import compute_mfcc, mfcc_extractor
from pronlearn.acoustic.gmm.options import (
    CmvnOptions,
    DeltaOptions,
    MfccOptions,
    SpliceOptions,
    options_text,
    read_options,
)
from pronlearn.base.console import log
from pronlearn.base.errors import InputError

# What nearly every Kaldi recipe's conf/mfcc.conf says.
RECIPE_MFCC = MfccOptions(use_energy=False)
_VARIANCE_FLOOR = 1e-10
_LARGEST_COEFFICIENT = 1e4  # keeps the squares of features finite in float32


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """With `lda` (final.mat) frames are spliced and projected; without it they get deltas."""

    options: MfccOptions = RECIPE_MFCC
    cmvn: CmvnOptions = field(default_factory=CmvnOptions)
    deltas: DeltaOptions = field(default_factory=DeltaOptions)
    splice: SpliceOptions = field(default_factory=SpliceOptions)
    lda: np.ndarray | None = None

    @property
    def sample_rate(self) -> int:
        return round(self.options.sample_frequency)

    @property
    def frame_seconds(self) -> float:
        return self.options.shift_samples / self.options.sample_frequency

    @property
    def digest(self) -> str:
        """Equal for front ends that give equal MFCCs."""
        return hashlib.sha256(repr(self.options).encode()).hexdigest()

    @property
    def dim(self) -> int:
        if self.lda is not None:
            return len(self.lda)
        return self.options.num_ceps * (self.deltas.delta_order + 1)

    @property
    def spliced_dim(self) -> int:
        return self.options.num_ceps * (self.splice.left_context + 1 + self.splice.right_context)

    def mfcc(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """float32[frames, cepstra] of `samples` in the int16 range; too few give no frames."""
        if rate != self.sample_rate and len(samples):
            import soxr

            samples = soxr.resample(np.asarray(samples, np.float32), rate, self.sample_rate)
        return compute_mfcc(samples, self.options)

    def transform(
        self, mfcc: np.ndarray, mean: np.ndarray, variance: np.ndarray | None = None
    ) -> np.ndarray:
        """float32[frames, dim]. Where the model wants a variance, the default is `mfcc`'s own."""
        if not len(mfcc):
            return np.empty((0, self.dim), np.float32)
        if self.lda is None:
            reach = self.deltas.delta_order * self.deltas.delta_window
            return _splice(self._normalised(mfcc, mean, variance), reach, reach) @ self._to_deltas
        features = self.spliced(mfcc, mean, variance) @ self.lda[:, : self.spliced_dim].T
        if self.lda.shape[1] > self.spliced_dim:
            features += self.lda[:, -1]
        return np.asarray(features)

    def spliced(
        self, mfcc: np.ndarray, mean: np.ndarray, variance: np.ndarray | None = None
    ) -> np.ndarray:
        """What `lda` projects."""
        normalised = self._normalised(mfcc, mean, variance)
        return _splice(normalised, self.splice.left_context, self.splice.right_context)

    def files(self, binary: bool = True) -> dict[str, bytes]:
        """The files of a model directory that describe this front end."""
        texts = {
            "mfcc.conf": options_text(self.options, "\n"),
            "cmvn_opts": options_text(self.cmvn),
        }
        if self.lda is not None:
            texts["splice_opts"] = options_text(self.splice)
        elif self.deltas != DeltaOptions():
            texts["delta_opts"] = options_text(self.deltas)
        files = {name: text.encode() for name, text in texts.items()}
        return files if self.lda is None else files | {"final.mat": matrix_bytes(self.lda, binary)}

    def _normalised(
        self, mfcc: np.ndarray, mean: np.ndarray, variance: np.ndarray | None
    ) -> np.ndarray:
        if self.cmvn.norm_means:
            mfcc = mfcc - mean
        if self.cmvn.norm_vars:
            variance = mfcc.var(axis=0) if variance is None else variance
            mfcc = mfcc / np.sqrt(np.maximum(variance, _VARIANCE_FLOOR))
        return np.asarray(mfcc, np.float32)

    @cached_property
    def _to_deltas(self) -> np.ndarray:
        ramp = np.arange(-self.deltas.delta_window, self.deltas.delta_window + 1)
        filters = [np.ones(1)]
        for _ in range(self.deltas.delta_order):
            filters.append(np.convolve(filters[-1], ramp / np.sum(ramp**2)))
        taps = np.array([np.pad(f, (len(filters[-1]) - len(f)) // 2) for f in filters])
        return np.kron(taps.T, np.eye(self.options.num_ceps)).astype(np.float32)


def _splice(frames: np.ndarray, left: int, right: int) -> np.ndarray:
    neighbours = np.arange(len(frames))[:, None] + np.arange(-left, right + 1)
    return frames.take(neighbours, axis=0, mode="clip").reshape(len(frames), -1)


def read_front_end(directory: Path) -> FrontEnd:
    conf: Path | None
    if describes_features(meta := directory / META_FILE):
        conf, lda_path = meta, directory / LDA_FILE
        mfcc, cmvn, splice = read_meta(meta)
        front_end = FrontEnd(mfcc, cmvn, splice=splice)
    else:
        conf, lda_path = _find_mfcc_conf(directory), directory / "final.mat"
        front_end = _from_kaldis_files(directory, conf, lda_path.exists())
    if lda_path.exists():
        front_end = replace(front_end, lda=read_matrix(lda_path).astype(np.float32))
    try:
        mfcc_extractor(front_end.options)
    except ValueError:
        raise InputError("--num-mel-bins is too large for the band and the frame", conf) from None
    if front_end.lda is not None and np.abs(front_end.lda).max() > _LARGEST_COEFFICIENT:
        raise InputError("the matrix holds an impossible number", lda_path)
    if front_end.lda is not None and front_end.lda.shape[1] - front_end.spliced_dim not in (0, 1):
        raise InputError(
            f"has {front_end.lda.shape[1]} columns, but spliced MFCCs have {front_end.spliced_dim}",
            lda_path,
            remedy="Copy the model's splice_opts and mfcc.conf beside it. "
            "Pitch, PLP and filterbank features are not supported.",
        )
    return front_end


def _from_kaldis_files(directory: Path, conf: Path | None, has_lda: bool) -> FrontEnd:
    assumed = {"mfcc.conf": "16 kHz MFCCs with --use-energy=false"} if conf is None else {}
    defaults = {"cmvn_opts": "that only means are normalised"}
    defaults |= {"splice_opts": "4 frames on each side"} if has_lda else {}
    assumed |= {name: text for name, text in defaults.items() if not (directory / name).exists()}
    for name, text in assumed.items():
        log.warning("note: %s has no %s; assuming %s", directory, name, text)
    return FrontEnd(
        read_options(MfccOptions, conf) if conf else RECIPE_MFCC,
        read_options(CmvnOptions, directory / "cmvn_opts"),
        read_options(DeltaOptions, directory / "delta_opts"),
        read_options(SpliceOptions, directory / "splice_opts"),
    )


def _find_mfcc_conf(directory: Path) -> Path | None:
    """Kaldi leaves it in the recipe's conf/, any number of levels above the model."""
    if (own := directory / "mfcc.conf").exists():
        return own
    given, real = directory.absolute(), directory.resolve()
    for folder in (given, *given.parents, *real.parents):
        if (conf := folder / "conf" / "mfcc.conf").is_file():
            log.info("Reading the model's MFCC options from %s", conf)
            return conf
    return None
