"""A Kaldi model behind the boundary of acoustic.interface."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pronlearn.acoustic.calibration import Calibration
from pronlearn.acoustic.directories import load_confusion, shipped_gmm
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.gmm import cmvn
from pronlearn.acoustic.gmm.fmllr import SILENCE_WEIGHT, estimate_fmllr
from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.likelihoods import Gaussians, Likelihoods, gaussians_of, likelihoods_of
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.hmms import Hmms, silence_pdfs
from pronlearn.acoustic.interface import NAT, WEIGHT_SCALE, Extracted
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.base.errors import InputError
from pronlearn.phonetics.confusion import ConfusionMatrix

# Kaldi's defaults for GMM decoding. At this scale, log-likelihoods are scores as they stand.
ACOUSTIC_SCALE = 1 / WEIGHT_SCALE
SELF_LOOP_SCALE = 0.1

_SET_PRIOR_FRAMES = 1000  # the weight of the model's mean in that of a set of recordings


@dataclass(frozen=True, eq=False)
class GmmModel:
    kaldi: KaldiModel
    phones: PhoneSet
    hmms: Hmms
    gaussians: Gaussians
    second_pass: "Fmllr | None" = None
    kind = "gmm"

    @classmethod
    def of(cls, kaldi: KaldiModel) -> "GmmModel":
        """A speaker-adapted system is its final.alimdl, with final.mdl as the second pass."""
        first, hmms = kaldi.unadapted(), _hmms_of(kaldi, kaldi.phone_set.silence)
        model = cls(first, kaldi.phone_set, hmms, gaussians_of(first))
        if first is kaldi:
            return model
        adapted = cls(kaldi, kaldi.phone_set, hmms, gaussians_of(kaldi))
        return replace(model, second_pass=Fmllr(first.gmms, adapted))

    @property
    def digest(self) -> str:
        return self.kaldi.digest

    @property
    def frame_seconds(self) -> float:
        return self.kaldi.front_end.frame_seconds

    @property
    def calibration(self) -> Calibration:
        frames = 1 / self.frame_seconds / NAT
        return Calibration(usual=6.5 * frames, doubtful=13 * frames, gap=self.frame_seconds)

    def confusion(self) -> ConfusionMatrix:
        return load_confusion(
            self.kaldi.directory, shipped_gmm(telephone=False), self.phones.inventory
        )

    def extract(self, speech: Speech) -> Extracted:
        mfcc = self.kaldi.front_end.mfcc(speech.audio.samples, speech.audio.rate)
        low, high = (round(fraction * len(mfcc)) for fraction in speech.core)
        return Extracted(mfcc, cmvn.moment_sums(mfcc[low:high]))

    def adapt(self, statistics: Mapping[Hashable, np.ndarray]) -> dict[Hashable, np.ndarray]:
        """A speaker's mean and variance are drawn towards the set's, and those the model's."""
        prior = cmvn.sums_of(self.kaldi.mean, self.kaldi.variance, _SET_PRIOR_FRAMES)
        overall = cmvn.moments(sum(statistics.values(), prior))
        return {who: np.array(cmvn.of_speaker(own, *overall)) for who, own in statistics.items()}

    def encode(self, features: np.ndarray, adaptation: np.ndarray) -> np.ndarray:
        return self.kaldi.front_end.transform(features, *adaptation)

    def frame_scores(self, encoded: np.ndarray) -> Likelihoods:
        return likelihoods_of(self.gaussians, encoded)


@dataclass(frozen=True, eq=False)
class Fmllr:
    first_pass: Gmms
    model: GmmModel

    def estimate(self, encoded: np.ndarray, pdfs: np.ndarray) -> np.ndarray | None:
        weights = np.where(np.isin(pdfs, silence_pdfs(self.model.hmms)), SILENCE_WEIGHT, 1)
        return estimate_fmllr(
            self.model.kaldi.gmms, encoded, pdfs, weights, (self.first_pass, encoded)
        )


def _hmms_of(model: KaldiModel, silence: int) -> Hmms:
    tree, transitions = model.tree, model.transitions
    tuples = transitions.tuples
    if tree.central_position > 1 or tree.context_width - tree.central_position > 2:
        raise InputError("phone contexts wider than triphones are not supported", model.directory)
    if (tuples[:, 2] != tuples[:, 3]).any():
        raise InputError("chain topologies are not supported", model.directory)
    phones = max(transitions.topology) + 1
    longest = max(len(states) for states in transitions.topology.values()) - 1
    length = np.zeros(phones, np.int32)
    pdf_class = np.zeros((phones, longest), np.int32)
    linear = np.ones(phones, bool)
    transition = np.full((len(tuples), longest + 1), -np.inf, np.float32)
    for phone, states in transitions.topology.items():
        length[phone] = len(states) - 1
        for index, state in enumerate(states[:-1]):
            pdf_class[phone, index] = state.forward_pdf_class
            targets = np.array([target for target, _ in state.transitions])
            linear[phone] &= set(targets.tolist()) <= {index, index + 1}
            rows = np.flatnonzero((tuples[:, 0] == phone) & (tuples[:, 1] == index))
            ids = transitions.first_id[rows, None] + np.arange(len(targets))
            scores = _scaled(transitions.log_probs[ids].astype(float), targets == index)
            transition[rows[:, None], targets] = scores
    row = np.zeros((phones, longest, len(model.gmms.offsets) - 1), np.int32)
    row[tuples[:, 0], tuples[:, 1], tuples[:, 2]] = np.arange(len(tuples))
    key, child, leaf_pdf, pdf = (
        np.array(table, np.int32) for table in (tree.key, tree.child, tree.pdf, tuples[:, 2])
    )
    centre = int(tree.central_position)
    return Hmms(
        key, child, leaf_pdf, centre, length, pdf_class, linear, row, pdf, transition, silence
    )


def _scaled(log_probs: np.ndarray, is_loop: np.ndarray) -> np.ndarray:
    """As Kaldi's graphs have them: the choice to stay or leave is scaled, where to go is not."""
    stay = np.exp(log_probs[:, is_loop]).sum(axis=1, keepdims=True)
    leave = np.log(np.maximum(1 - stay, 1e-10))
    onwards = log_probs - leave + SELF_LOOP_SCALE * leave
    return np.where(is_loop, SELF_LOOP_SCALE * log_probs, onwards) / ACOUSTIC_SCALE
