"""Which calls say the same thing. Each is heard against what all the others seem to say."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from pronlearn.acoustic.interface import NAT
from pronlearn.decoding.abilities import Scorer
from pronlearn.decoding.names import Names
from pronlearn.learning.bayes.tokens import GARBAGE, TRIGRAM_WEIGHT
from pronlearn.learning.task import Task
from pronlearn.phonetics.edits import encoded
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation

_TRUST = 0.5  # the worth of a nat of the model's
_DECODES = 4  # sounds that each call proposes
_HEARD = 24  # sounds kept for each call
_NEW = 0.3  # groups expected, for each call
_ROUNDS = 10


class Alike(NamedTuple):
    calls: list[int]
    sound: Pronunciation


def group_by_sound(
    task: Task, utterances: Sequence[Any], listed: Collection[Pronunciation]
) -> list[Alike]:
    """The largest first. `listed` has the readings of the names that the calls resemble."""
    language, recogniser = task.language, task.recogniser
    job = _Decode(language, language.digest)
    decodes = recogniser.map(job, utterances, [None] * len(utterances), "Spelling out the calls")
    sounds = sorted({tuple(each) for own in decodes for each in own or ()}.union(listed))
    if not sounds:
        return []
    lexicon = {str(at): {recogniser.fit(sound): 1.0} for at, sound in enumerate(sounds)}
    as_names = Names.of([(word,) for word in lexicon])
    rankings = recogniser.recognise(utterances, as_names, lexicon, _HEARD, "Comparing the calls")

    unheard_of = np.exp(language.as_word(encoded(sounds, task.inventory)).log_probability)
    is_listed = np.array([sound in listed for sound in sounds])
    prior = (unheard_of + is_listed / len(task.names.entries)) / 2
    options = {
        call: (np.array(each.sentences), _TRUST * np.array(each.scores) / NAT)
        for call, each in enumerate(rankings)
        if each.sentences
    }
    groups = defaultdict(list)
    for call, sound in _seated(options, _NEW * len(utterances) * prior).items():
        groups[sound].append(call)
    found = [Alike(calls, sounds[sound]) for sound, calls in groups.items()]
    return sorted(found, key=lambda group: -len(group.calls))


def _seated(options: dict[int, tuple[np.ndarray, np.ndarray]], prior: np.ndarray) -> dict[int, int]:
    """Each call's sound. A sound is as likely as the other calls that say it, plus its prior.

    `options` has each call's sounds with their log-likelihoods.
    """
    counts = np.zeros(len(prior))
    chances = {call: np.zeros(len(sounds)) for call, (sounds, _) in options.items()}
    for _ in range(_ROUNDS):
        for call, (sounds, fits) in options.items():
            by_others = (counts[sounds] - chances[call]).clip(0)
            chances[call] = softmax(fits + np.log(by_others + prior[sounds]))
            counts[sounds] = by_others + chances[call]
    return {call: int(sounds[chances[call].argmax()]) for call, (sounds, _) in options.items()}


@dataclass(frozen=True)
class _Decode:
    """A job: the phones of a call, with no name in mind."""

    language: Language = field(compare=False)
    language_digest: str

    def __call__(self, scorer: Scorer, item: None) -> list[Pronunciation]:
        anything = scorer.word([{self.language.inventory.phones[:1]: 1.0}], 0, GARBAGE)
        return anything.free_decode(TRIGRAM_WEIGHT * self.language.trigram, _DECODES)
