"""One recording as several models hear it together."""

from collections.abc import Sequence

import numpy as np

from pronlearn.acoustic.frame_scores import DenseScores
from pronlearn.decoding.scorer import HmmScorer

_FIRST_SHARE = 0.35  # of the evidence; the second opinions hear better


def pooled(heard: Sequence[HmmScorer]) -> HmmScorer:
    """With the weighted mean of their frame scores. A model with other pdfs than the last
    opinion's, such as a GMM, has no say."""
    first, *opinions = heard
    if not opinions:
        return first
    last = opinions[-1]
    scorers = [
        (first, _FIRST_SHARE),
        *((each, (1 - _FIRST_SHARE) / len(opinions)) for each in opinions),
    ]
    alike = [(each, share) for each, share in scorers if _scores_alike(each, last)]
    total = sum(share for _, share in alike)
    values = sum(each.heard.matrix() * np.float32(share / total) for each, share in alike)
    own = alike[0][0]  # the first model if it can be, whose graphs are at hand
    together = HmmScorer(own.model, own.encoded, np.inf)
    together.heard = DenseScores.of(np.asarray(values))
    return together


def _scores_alike(one: HmmScorer, other: HmmScorer) -> bool:
    return (
        one.heard.frames == other.heard.frames
        and one.model.phones.by_position == other.model.phones.by_position
        and np.array_equal(one.model.hmms.pdf, other.model.hmms.pdf)
    )
