"""Recordings that may not say their transcript."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.phone_graph import weight_score
from pronlearn.learning.baselines.proposals import Proposals
from pronlearn.learning.task import Suspicion, Task

_USUAL_MISFIT, _LEAST_ODD_MISFIT = 0.0, 1.0
_ODD_DEVIATIONS = 3.0
_MAD_TO_DEVIATION = 1.4826
_ENOUGH_FOR_STATISTICS = 10


def find_suspects(task: Task, proposals: dict[int, Proposals]) -> dict[int, Suspicion]:
    """A recording is odd if it fits its transcript far worse than the others fit theirs.

    But a very wrong baseline looks the same, and is what most needs learning. So an odd recording
    is cleared if another asks for the same change. It is left out if its words' other recordings
    fit, or another name fits it well. Otherwise it is only flagged.
    """
    suspects = {
        recording: Suspicion("it has no speech, or too little for its transcript", True)
        for recording in task.used
        if recording not in proposals
    }
    usual, odd = _USUAL_MISFIT, _LEAST_ODD_MISFIT
    if len(proposals) >= _ENOUGH_FOR_STATISTICS:
        misfits = np.array([each.misfit for each in proposals.values()])
        median = float(np.median(misfits))
        deviation = _MAD_TO_DEVIATION * float(np.median(np.abs(misfits - median)))
        usual, odd = max(usual, median), max(odd, median + _ODD_DEVIATIONS * deviation)
    votes = Counter(
        (word, proposal.pronunciation)
        for recording, each in proposals.items()
        for word, found in dict(zip(task.words_of(recording), each.by_word, strict=True)).items()
        for proposal in found
    )
    fitting = {w for r, each in proposals.items() if each.misfit <= odd for w in task.words_of(r)}
    worst_words = {}
    for recording, each in proposals.items():
        if each.misfit > odd and task.baseline[recording].scores:
            words = zip(task.words_of(recording), each.by_word, strict=True)
            word, found = max(words, key=lambda pair: max((p.gain for p in pair[1]), default=0))
            if not any(votes[word, proposal.pronunciation] > 1 for proposal in found):
                worst_words[recording] = word
    # A rare name is not unlike its recording, so its prior is taken out of its score.
    best = [task.baseline[recording] for recording in worst_words]
    best_scores = [r.scores[0] - weight_score(task.names.weights[r.sentences[0]]) for r in best]
    competitor_misfits = task.map(
        _Misfit(), list(worst_words), best_scores, "Checking odd recordings"
    )
    for (recording, word), competitor_misfit in zip(
        worst_words.items(), competitor_misfits, strict=True
    ):
        ranking, reason = task.baseline[recording], "it sounds unlike its transcript"
        if not task.heard_right(recording, ranking):
            reason += (
                f", and more like {task.names.entries[task.names.entry_of[ranking.sentences[0]]]}"
            )
        suspects[recording] = Suspicion(reason, word in fitting or competitor_misfit <= usual)
    return dict(sorted(suspects.items()))


@dataclass(frozen=True)
class _Misfit:
    def __call__(self, scorer: Scorer, score: float) -> float:
        return scorer.misfit(score)
