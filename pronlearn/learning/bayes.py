"""The default method: add the pronunciations that people probably really use.

evidence.py finds and scores a word's candidates, posterior.py weighs them against the prior, and
this module decides.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from pronlearn.acoustic.voices import group_voices
from pronlearn.console import track
from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.evidence import Question, gather_evidence
from pronlearn.learning.neighbours import Neighbourhood
from pronlearn.learning.posterior import Posterior, posterior
from pronlearn.learning.task import Belief, Learned, Suspicion, Task, Token
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.prior import Prior
from pronlearn.settings import BayesSettings, Settings

_GUESSES = 5
_MOST_TOKENS = 40  # of one word; more would cost time and change little
_NEGLIGIBLE = 0.002  # probability
_LEAST_WEIGHT = 0.1


def learn_by_bayes(task: Task, settings: Settings) -> Learned:
    learned = Learned({})
    tokens = _tokens(task, learned)
    questions = _questions(task, tokens, settings.bayes.spelling)
    groups = [
        [utterance for token in own for utterance in task.samples[token.sample].utterances]
        for own in tokens.values()
    ]
    job = _Weigh(task.prior, task.prior.digest, settings.K2)
    answers = task.recogniser.map_groups(job, groups, questions, "Searching")
    neighbourhood = Neighbourhood(task.names, task.lexicon, task.confusion)
    words = zip(tokens, questions, answers, strict=True)
    for word, question, (candidates, spans, stored) in track(words, "Deciding", len(tokens)):
        weighed = Posterior.of(stored)
        for at in np.flatnonzero(~weighed.explained):
            reason = f"it fits no plausible pronunciation of {word}"
            learned.suspects[tokens[word][at].sample] = Suspicion(reason, True)
        learned.speakers[word] = len(set(np.array(question.speakers)[weighed.explained]))
        beliefs = _beliefs(task, word, tokens[word], question, candidates, spans, weighed)
        learned.beliefs |= {(word, phones): belief for phones, belief in beliefs}
        if added := _added(word, beliefs[: settings.K2], neighbourhood, settings.bayes, learned):
            learned.words[word] = {**task.lexicon[word], **added}
    return learned


@dataclass(frozen=True)
class _Weigh:
    """A job: a word's candidates, where it lies in each recording, and the posterior."""

    prior: Prior = field(compare=False)
    prior_digest: str
    most: int

    def __call__(self, scorers: Sequence[Scorer], question: Question) -> Any:
        evidence = gather_evidence(scorers, question, self.prior)
        weighed = posterior(question, evidence, self.prior, self.most)
        return evidence.candidates, evidence.spans.tolist(), weighed.as_json()


def _tokens(task: Task, learned: Learned) -> dict[str, list[Token]]:
    found: dict[str, dict[str | None, list[Token]]] = defaultdict(lambda: defaultdict(list))
    heard = set()
    for number in task.samples_in_use:
        words, targets, speaker, utterances = task.samples[number]
        if not all(utterance.has_speech for utterance in utterances):
            learned.suspects[number] = Suspicion("it has no speech", True)
            learned.speakers |= {words[at]: 0 for at in targets}
        elif utterances[0].digest not in heard:  # a copy is no further witness
            heard.add(utterances[0].digest)
            for at in targets:
                found[words[at]][speaker].append(Token(number, at))
    # One from each speaker in turn, so that the limit drops repeats before it drops people.
    return {
        word: list(filter(None, chain(*zip_longest(*own.values()))))[:_MOST_TOKENS]
        for word, own in found.items()
    }


def _questions(task: Task, tokens: dict[str, list[Token]], spelling: float) -> list[Question]:
    guesses = task.guess(list(tokens), _GUESSES if spelling else 0)
    lexicon, questions = {**task.context, **task.lexicon}, []
    for word, own in tokens.items():
        entries = list(dict.fromkeys(map(task.inventory.unstressed, task.lexicon[word])))
        # Flattened, since the spelling model is surest of the words that it was trained on.
        roots = {phones: p**0.5 + 1e-3 for phones, p in guesses[word] if phones not in entries}
        shares = [(phones, spelling * root / sum(roots.values())) for phones, root in roots.items()]
        samples = [task.samples[token.sample] for token in own]
        sentences = [
            ([list(lexicon[each].items()) for each in sample.words], token.position)
            for sample, token in zip(samples, own, strict=True)
        ]
        voices = iter(
            group_voices([each.utterances[0].voice for each in samples if not each.speaker])
        )
        speakers = [sample.speaker or next(voices) for sample in samples]
        questions.append(Question(entries, shares, sentences, list(map(speakers.index, speakers))))
    return questions


def _beliefs(
    task: Task,
    word: str,
    tokens: Sequence[Token],
    question: Question,
    listed: Sequence[Sequence[str]],
    spans: Sequence[Sequence[float]],
    weighed: Posterior,
) -> list[tuple[Pronunciation, Belief]]:
    """The new pronunciations, likeliest first. Those that sound the same are one."""
    sets, probabilities, fits, plausible, explained = weighed
    candidates = dict(enumerate(map(tuple, listed[len(question.entries) :]), 1))
    each_column, by_sound = probabilities @ sets, defaultdict(list)
    for column, phones in candidates.items():
        if plausible[column] and each_column[column] > _NEGLIGIBLE:
            by_sound[task.sound_of(word, phones)].append(column)
    for entry in question.entries:
        by_sound.pop(task.sound_of(word, entry), None)
    beliefs = []
    for alike in by_sound.values():
        column = max(alike, key=each_column.__getitem__)
        members = sets[np.where(sets[:, column], probabilities, -1).argmax(), :-1]
        users = explained & (np.where(members, fits[:, :-1], -np.inf).argmax(axis=1) == column)
        probability = float(probabilities @ sets[:, alike].any(axis=1))
        share = probability * users.sum() / max(explained.sum() - users.sum(), 1)
        example = int((fits[:, column] - fits[:, 0]).argmax())
        belief = Belief(
            probability,
            round(float(np.clip(share, _LEAST_WEIGHT, 1)), 2),
            len(set(np.array(question.speakers)[users])),
            tokens[example].sample,
            tuple(spans[example]),
        )
        beliefs.append((task.written(word, candidates[column]), belief))
    return sorted(beliefs, key=lambda pair: -pair[1].probability)


def _added(
    word: str,
    beliefs: Sequence[tuple[Pronunciation, Belief]],
    neighbourhood: Neighbourhood,
    settings: BayesSettings,
    learned: Learned,
) -> dict[Pronunciation, float]:
    added = {}
    for phones, belief in beliefs:
        if belief.probability >= settings.min_probability:
            if neighbourhood.harm(word, phones) > settings.max_harm:
                learned.withheld.add((word, phones))
            else:
                added[phones] = belief.weight
    return added
