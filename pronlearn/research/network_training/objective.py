"""What training minimises: cross-entropy on the GMM's alignment, and MMI on its phones.

The gradient is worked out here, an example at a time, so that its thousands of pdfs stay in the
processor's cache. PyTorch's autograd takes several times as long.
"""

from dataclasses import dataclass

import numpy as np

from pronlearn.research.network_training import lfmmi
from pronlearn.research.network_training.cuts import UNKNOWN
from pronlearn.research.network_training.examples import Example

_RANGE = 25.0  # nats below a frame's best score; keeps MMI's products within float32


@dataclass(frozen=True, eq=False)
class Objective:
    log_prior: np.ndarray  # [pdf]: a score is a log posterior less this
    trigram: np.ndarray
    cross_entropy: float  # its share; MMI has the rest

    def gradient(
        self, scores: np.ndarray, scale: float, example: Example, out: np.ndarray
    ) -> tuple[float, float, float]:
        """Writes it to `out[frame, pdf]`. MMI multiplies the scores by `scale`.

        Returns the two losses, and the gradient for the logarithm of the scale.
        """
        shifted = scores - scores.max(axis=1, keepdims=True)
        np.maximum(shifted, -_RANGE / scale, out=shifted)
        work = shifted * scale
        likelihoods, weight = np.exp(work, out=work), (1 - self.cross_entropy) * scale
        out[:], mmi, slope = 0, 0.0, 0.0
        if (
            weight
            and (spoken := lfmmi.numerator(likelihoods, example, self.trigram, -weight, out))
            > -np.inf
        ):
            mmi = lfmmi.denominator(likelihoods, self.trigram, weight, out) - spoken
            slope = float(np.vdot(out, shifted))

        odds = np.exp(np.add(shifted, self.log_prior, out=work), out=work)
        known = np.flatnonzero(example.targets != UNKNOWN)
        targets, totals = example.targets[known], odds.sum(axis=1)
        entropy = np.sum(np.log(totals[known]) - shifted[known, targets] - self.log_prior[targets])
        odds *= (np.float32(self.cross_entropy) * (example.targets != UNKNOWN) / totals)[:, None]
        out += odds
        out[known, targets] -= self.cross_entropy
        return float(entropy), mmi, slope
