"""Whether a recording says its name at all: equation 10."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.constants import ALL_MISFILED, MISFILED
from pronlearn.learning.bayes.evidence import GARBAGE
from pronlearn.learning.bayes.posterior import Screening
from pronlearn.learning.task import Task, Token


class Misfiling(NamedTuple):
    probability: float
    rival: int | None  # the sentence that it says instead, if a listed name explains it best


class Rival(NamedTuple):
    sentence: int
    lead: float  # nats over the transcript's entries


def find_rivals(task: Task) -> dict[int, Rival]:
    """For each recording that is recognised as another listed name."""
    heard = {
        each: task.baseline[each].sentences[0]
        for each in task.used
        if task.baseline[each].sentences and not task.heard_right(each, task.baseline[each])
    }
    items = [
        [
            [list(task.known_entry(word).items()) for word in task.names.sentences[sentence]]
            for sentence in (task.spoken[each], rival)
        ]
        for each, rival in heard.items()
    ]
    leads = task.map(_Lead(), list(heard), items, "Comparing with other names")
    return {each: Rival(heard[each], lead) for each, lead in zip(heard, leads, strict=True)}


def misfilings(
    words: Iterable[tuple[Sequence[Token], Screening]], rivals: Mapping[int, Rival], names: int
) -> dict[int, Misfiling]:
    """By sample. Each word of a name gives evidence for or against the whole recording."""
    by_sample = defaultdict(list)
    for tokens, screening in words:
        for at, token in enumerate(tokens):
            by_sample[token.sample].append((screening, at))
    return {sample: _misfiling(own, rivals.get(sample), names) for sample, own in by_sample.items()}


def _misfiling(
    words: Sequence[tuple[Screening, int]], rival: Rival | None, names: int
) -> Misfiling:
    log_prior = np.log(MISFILED)
    # Each word's odds hold the prior once, so taking it out leaves the word's own evidence.
    other_over_name = sum(word.other_odds[at] - log_prior for word, at in words)
    as_other_speech = log_prior + other_over_name
    if rival is None:
        return Misfiling(float(expit(as_other_speech)), None)

    rival_fit = rival.lead * np.mean([word.trust[at] for word, at in words]) - np.log(names)
    name_fit = sum(word.as_other_speech[at] for word, at in words) - other_over_name
    # Where a whole folder is misfiled, it means nothing that its speakers agree.
    name_fit_alone = sum(word.as_word_alone[at] for word, at in words)
    as_rival = rival_fit + np.logaddexp(log_prior - name_fit, np.log(ALL_MISFILED) - name_fit_alone)
    probability = float(expit(np.logaddexp(as_other_speech, as_rival)))
    return Misfiling(probability, rival.sentence if as_rival > as_other_speech else None)


@dataclass(frozen=True)
class _Lead:
    """A job: the nats by which the second sentence fits better, scored as evidence.py does."""

    def __call__(self, scorer: Scorer, sentences: Sequence[Any]) -> float:
        scores = []
        for sentence in sentences:
            word = scorer.word([dict(entry) for entry in sentence], 0, GARBAGE)
            score = word.scores([phones for phones, _ in sentence[0]]).max()
            scores.append(score if score > -np.inf else word.garbage_score())
        own, rival = np.nan_to_num(scores, neginf=-1e6)
        return round(float(rival - own) / NAT, 2)
