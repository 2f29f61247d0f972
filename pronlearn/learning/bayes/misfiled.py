"""Whether a recording says its name at all: equation 10."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.rivals import phrase_score, words_digest
from pronlearn.learning.bayes.constants import ALL_MISFILED, MISFILED, TINY, UNLIKE, Constants
from pronlearn.learning.bayes.posterior import Heard, log_likelihoods, mishearing, seat, trust_in
from pronlearn.learning.bayes.prior import prior_by_kind
from pronlearn.learning.bayes.tokens import GARBAGE
from pronlearn.learning.task import Task, Token
from pronlearn.phonetics.language import load_language

_WORTH_ASKING = 1e-5  # the probability of being misfiled, before phrases are tried
_NO_FIT = -1e6


class Screening(NamedTuple):
    """What a word shows while any of its recordings may be of something else."""

    kind_likelihoods: np.ndarray  # [kind of entry], up to a factor
    other_odds: np.ndarray  # [token]: the log odds that it is other speech
    # [token]: log-likelihoods, against that of the entry
    as_word_alone: np.ndarray  # without regard to the word's other tokens
    as_other_speech: np.ndarray
    trust: np.ndarray  # [token]: what a nat is worth if every model gives it


def screen(heard: Heard, shares: np.ndarray, constants: Constants) -> Screening:
    """Equation 8, where one token, or all that sound alike, may be other speech."""
    # The fitted `unrelated` is large, so that a refuted entry stops pulling on the result. With it,
    # any word at all would pass for the name, so this step uses a small one.
    strict = constants._replace(unrelated=UNLIKE)
    by_kind = prior_by_kind(heard.clues, heard.likeness, strict) @ mishearing(heard, constants)
    word_prior, other_prior = shares @ by_kind + TINY, ALL_MISFILED * heard.as_speech
    either_prior = word_prior + other_prior

    trust = trust_in(heard, constants)
    unscaled = log_likelihoods(heard, trust)
    scale = unscaled.max(axis=1)
    scaled = np.exp(unscaled - scale[:, None]) + TINY
    as_candidate, as_garbage = scaled[:, :-1], scaled[:, -1]
    as_other_speech = as_candidate @ heard.as_speech + as_garbage
    as_exception = MISFILED * as_other_speech[:, None]
    as_either = as_candidate + as_exception
    *_, uses = seat(np.log(as_either), heard.speakers, either_prior, constants)

    # A token is the word if its speaker's candidate is, and the token is no exception.
    is_word = uses * word_prior / either_prior * as_candidate / as_either  # [token, candidate]
    is_other = uses * (other_prior + word_prior * as_exception / as_either) / either_prior
    word, other = is_word.sum(axis=1) + TINY, is_other.sum(axis=1) + TINY
    # Other speech says nothing about the entry, so it favours no kind.
    kind_likelihoods = (by_kind / word_prior) @ is_word.mean(axis=0) + other.mean()
    return Screening(
        kind_likelihoods,
        np.log(other) - np.log(word),
        np.log(as_candidate @ word_prior + TINY) + scale,
        np.log(as_other_speech) + scale,
        trust.sum(axis=1),
    )


class Misfiling(NamedTuple):
    probability: float
    rival: int | None  # the sentence that it says instead, if a listed name explains it


class Rival(NamedTuple):
    sentence: int
    lead: float  # nats over the transcript's entries


def _find_rivals(task: Task) -> dict[int, Rival]:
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
    task: Task, words: Iterable[tuple[Sequence[Token], Screening]]
) -> dict[int, Misfiling]:
    """By sample. Each word of a name gives evidence for or against the whole recording."""
    by_sample = defaultdict(list)
    for tokens, screening in words:
        for at, token in enumerate(tokens):
            by_sample[token.sample].append((screening, at))
    rivals, names = _find_rivals(task), len(task.names.entries)
    found = {
        sample: _misfiling(own, rivals.get(sample), names) for sample, own in by_sample.items()
    }
    unsure = {s: own for s, own in by_sample.items() if found[s].probability > _WORTH_ASKING}
    for sample, log_odds in _as_phrases(task, unsure).items():
        either = float(expit(np.logaddexp(logit(found[sample].probability), log_odds)))
        found[sample] = found[sample]._replace(probability=either)
    return found


def _as_phrases(
    task: Task, samples: Mapping[int, Sequence[tuple[Screening, int]]]
) -> dict[int, float]:
    """The log odds that a name of several words is a phrase of common words instead.

    A single word is not asked about, since many a real name sounds like one: Nguyen, like "win".
    """
    asked = [s for s, own in samples.items() if s < len(task.spoken) and len(own) > 1]
    if not (asked and task.language is load_language()):
        return {}
    sentences = [[list(task.known_entry(w).items()) for w in task.words_of(s)] for s in asked]
    leads = task.map(_PhraseLead(words_digest()), asked, sentences, "Comparing with other words")
    log_odds, by_sentence = {}, defaultdict(list)
    for sample, lead in zip(asked, leads, strict=True):
        trust = np.mean([word.trust[at] for word, at in samples[sample]])
        as_name = sum(word.as_word_alone[at] for word, at in samples[sample])
        log_odds[sample] = float(np.log(MISFILED) + trust * lead - as_name)
        by_sentence[task.spoken[sample]].append(log_odds[sample])
    # Where a whole folder says a phrase, the voice that is heard worst says it too.
    return {s: max(own, median(by_sentence[task.spoken[s]])) for s, own in log_odds.items()}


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
    # The rival is named if it is likelier than other speech, or than the recording's own name.
    is_named = as_rival > as_other_speech or as_rival > 0
    return Misfiling(probability, rival.sentence if is_named else None)


@dataclass(frozen=True)
class _Lead:
    """A job: the nats by which the second sentence fits better, scored as tokens.py does."""

    def __call__(self, scorer: Scorer, sentences: Sequence[Any]) -> float:
        own, rival = (_score_of(scorer, sentence) for sentence in sentences)
        return round((rival - own) / NAT, 2)


@dataclass(frozen=True)
class _PhraseLead:
    """A job: likewise, for the common words that fit best."""

    words_digest: str

    def __call__(self, scorer: Any, sentence: Sequence[Any]) -> float:
        return round((max(phrase_score(scorer), _NO_FIT) - _score_of(scorer, sentence)) / NAT, 2)


def _score_of(scorer: Scorer, sentence: Sequence[Any]) -> float:
    word = scorer.word([dict(entry) for entry in sentence], 0, GARBAGE)
    score = word.scores([phones for phones, _ in sentence[0]]).max()
    return max(float(score if score > -np.inf else word.garbage_score()), _NO_FIT)
