"""The diagonal Gaussian mixtures, the second half of final.mdl."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pronlearn.acoustic.gmm.kaldi_io import Reader, Writer

_LARGEST = 1e15  # keeps products with features finite in float32


@dataclass(frozen=True, eq=False)
class Gmms:
    """A row a Gaussian, in Kaldi's terms; pdf p owns rows `offsets[p]:offsets[p + 1]`.

    A row scores x as gconst + means_invvars · x − inv_vars · x² / 2.
    """

    offsets: np.ndarray
    weights: np.ndarray
    gconsts: np.ndarray
    means_invvars: np.ndarray
    inv_vars: np.ndarray

    @classmethod
    def from_moments(
        cls, offsets: np.ndarray, weights: np.ndarray, means: np.ndarray, variances: np.ndarray
    ) -> "Gmms":
        rows = (weights, means / variances, 1 / variances)
        weights, means_invvars, inv_vars = (np.ascontiguousarray(row, np.float32) for row in rows)
        gconsts = _gconsts(weights, means_invvars, inv_vars).astype(np.float32)
        return cls(np.asarray(offsets, np.int32), weights, gconsts, means_invvars, inv_vars)

    @classmethod
    def from_kaldi(cls, model: Any) -> "Gmms":
        pdfs = [model.get_pdf(index) for index in range(model.num_pdfs)]
        return cls(
            np.cumsum([0, *(pdf.num_gauss for pdf in pdfs)]).astype(np.int32),
            *(
                np.ascontiguousarray(np.concatenate([getattr(pdf, name) for pdf in pdfs]))
                for name in ("weights", "gconsts", "means_invvars", "inv_vars")
            ),
        )

    @property
    def num_pdfs(self) -> int:
        return len(self.offsets) - 1

    @property
    def dim(self) -> int:
        return int(self.inv_vars.shape[1])

    @property
    def means(self) -> np.ndarray:
        return np.asarray(self.means_invvars.astype(np.float64) / self.inv_vars)

    @property
    def variances(self) -> np.ndarray:
        return 1 / self.inv_vars.astype(np.float64)

    def to_kaldi(self) -> Any:
        """The kaldi_hmm_gmm AmDiagGmm."""
        import kaldi_hmm_gmm as khg

        model = khg.AmDiagGmm()
        means = self.means
        for start, end in pairwise(self.offsets.tolist()):
            pdf = khg.DiagGmm(end - start, self.dim)
            pdf.set_weights(self.weights[start:end])
            pdf.set_invvars_and_means(self.inv_vars[start:end], means[start:end])
            pdf.compute_gconsts()
            model.add_pdf(pdf)
        return model


def _gconsts(weights: np.ndarray, means_invvars: np.ndarray, inv_vars: np.ndarray) -> np.ndarray:
    terms = np.log(inv_vars) - means_invvars * (means_invvars / inv_vars) - np.log(2 * np.pi).item()
    # A Gaussian may have no weight; its constant must still be finite.
    return np.asarray(np.log(np.maximum(weights, 1e-37)) + terms.sum(axis=1, dtype=np.float64) / 2)


def read_gmms(reader: Reader) -> Gmms:
    reader.expect(b"<DIMENSION>")
    dim = reader.integer()
    reader.expect(b"<NUMPDFS>")
    pdfs = [_read_pdf(reader, dim) for _ in range(reader.count())]
    reader.require(pdfs, "the model has no pdfs")
    offsets = np.cumsum([0, *(len(pdf[0]) for pdf in pdfs)]).astype(np.int32)
    with np.errstate(all="ignore"):
        weights, stored, means_invvars, inv_vars = (
            np.concatenate(column, dtype=np.float32) for column in zip(*pdfs, strict=True)
        )
        gconsts = _gconsts(weights, means_invvars, inv_vars)
        # Kaldi recomputes the constants too. Keeping those that agree keeps the file's bytes.
        gconsts = np.where(np.abs(stored - gconsts) < 1e-2, stored, gconsts).astype(np.float32)
    reader.require(
        all(np.abs(values).max() < _LARGEST for values in (gconsts, means_invvars, inv_vars))
        and weights.min() >= 0
        and weights.max() <= 1.001,
        "a Gaussian has an impossible weight, mean or variance",
    )
    return Gmms(offsets, weights, gconsts, means_invvars, inv_vars)


def _read_pdf(reader: Reader, dim: int) -> tuple[np.ndarray, ...]:
    reader.expect(b"<DiagGMM>", b"<DiagGMMBegin>")
    gconsts = None
    if reader.expect(b"<WEIGHTS>", b"<GCONSTS>") == b"<GCONSTS>":
        gconsts = reader.vector()
        reader.expect(b"<WEIGHTS>")
    weights = reader.vector()
    reader.expect(b"<MEANS_INVVARS>")
    means_invvars = reader.matrix()
    reader.expect(b"<INV_VARS>")
    inv_vars = reader.matrix()
    reader.expect(b"</DiagGMM>", b"<DiagGMMEnd>")
    gconsts = np.full(len(weights), np.nan) if gconsts is None else gconsts
    reader.require(
        means_invvars.shape == inv_vars.shape == (len(weights), dim)
        and len(gconsts) == len(weights),
        "the parts of a mixture differ in size",
    )
    return weights, gconsts, means_invvars, inv_vars


def write_gmms(writer: Writer, gmms: Gmms) -> None:
    writer.token("<DIMENSION>")
    writer.integer(gmms.dim)
    writer.token("<NUMPDFS>")
    writer.integer(gmms.num_pdfs)
    for start, end in pairwise(gmms.offsets.tolist()):
        writer.token("<DiagGMM>")
        writer.newline()
        for name in ("gconsts", "weights", "means_invvars", "inv_vars"):
            writer.token(f"<{name.upper()}>")
            writer.array(getattr(gmms, name)[start:end])
        writer.token("</DiagGMM>")
        writer.newline()
