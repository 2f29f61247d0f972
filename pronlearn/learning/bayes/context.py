"""What stands beside a word in a recording, where its neighbours' entries are far off too.

A word is searched between its neighbours. Beside a far entry it would take on that neighbour's
sounds, or lose its own. So a name that fits badly is first decoded as a whole, and the phones are
shared out among its words.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from pronlearn.decoding.abilities import Scorer
from pronlearn.learning.bayes.constants import Constants
from pronlearn.learning.bayes.prior import Clues, WordPrior
from pronlearn.learning.bayes.tokens import GARBAGE, TRIGRAM_WEIGHT
from pronlearn.learning.task import Task, Token
from pronlearn.phonetics.language import Language
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import phones_apart

_GOOD_MISFIT = 0.2  # a name that fits this well has its words in their places
_MOST_WORDS = 5
_LEAST_APART = 2  # phones from every entry; a smaller change moves no boundary


def phones_beside(
    task: Task, tokens: Mapping[str, Sequence[Token]], clues: Mapping[str, Clues], job: "HearBeside"
) -> dict[Token, Pronunciation]:
    """What is heard at each place of a name, where that is not the entry."""
    numbers = sorted({token.sample for own in tokens.values() for token in own})
    names = [
        number
        for number in numbers
        if 1 < len(task.samples[number].words) == len(task.samples[number].targets) <= _MOST_WORDS
    ]
    groups = [task.samples[number].utterances[:1] for number in names]
    items = [[clues[word] for word in task.samples[number].words] for number in names]
    answers = task.recogniser.map_groups(job, groups, items, "Finding the words")
    return {
        Token(number, at): tuple(phones)
        for number, parts in zip(names, answers, strict=True)
        for at, phones in enumerate(parts)
        if phones
    }


@dataclass(frozen=True)
class HearBeside:
    """A job: for each word of a name, the phones heard there, or none if its entry will do."""

    language: Language = field(compare=False)
    language_digest: str
    constants: Constants

    def __call__(self, scorers: Sequence[Scorer], words: Sequence[Clues]) -> list[Pronunciation]:
        [scorer], sentence = scorers, [dict.fromkeys(word.entries, 1.0) for word in words]
        score = scorer.word(sentence, 0, GARBAGE).scores(words[0].entries).max()
        if scorer.misfit(score) <= _GOOD_MISFIT:
            return []
        as_one_word = scorer.word(sentence[:1], 0, GARBAGE)
        decodes = as_one_word.free_decode(TRIGRAM_WEIGHT * self.language.trigram, 1)
        if not decodes or len(decodes[0]) < len(words):
            return []
        priors = [WordPrior(word, self.language) for word in words]
        _, parts = shared_out(decodes[0], priors, self.constants)
        return [
            part if min(phones_apart(part, entry) for entry in word.entries) >= _LEAST_APART else ()
            for part, word in zip(parts, words, strict=True)
        ]


def likeliest_form(
    scorer: Scorer, forms: Sequence[Sequence[Clues]], language: Language, constants: Constants
) -> int:
    """Which of a person's forms was said, such as that with her middle name or that without.

    The entries' own fit cannot tell, since a word whose entry is far off fits worse than none.
    """
    any_word = [dict.fromkeys(forms[0][0].entries, 1.0)]
    decodes = scorer.word(any_word, 0, GARBAGE).free_decode(TRIGRAM_WEIGHT * language.trigram, 1)
    if not decodes:
        return 0
    priors = ([WordPrior(word, language) for word in form] for form in forms)
    return int(np.argmax([shared_out(decodes[0], each, constants)[0] for each in priors]))


def shared_out(
    phones: Pronunciation, priors: Sequence[WordPrior], constants: Constants
) -> tuple[float, list[Pronunciation]]:
    """The phones cut into one part for each word, where the priors like it best; its log prior."""
    spans = list(combinations(range(len(phones) + 1), 2))
    parts = [phones[start:end] for start, end in spans]
    # For each number of phones used so far: the best log prior, and the parts that give it.
    best: dict[int, tuple[float, list[Pronunciation]]] = {0: (0.0, [])}
    for prior in priors:
        so_far, best = best, {}
        log_priors = prior.rough(parts, constants)
        for (start, end), part, own in zip(spans, parts, log_priors, strict=True):
            if start in so_far:
                total, earlier = so_far[start]
                if total + own >= best.get(end, (-np.inf,))[0]:
                    best[end] = total + own, [*earlier, part]
    return best.get(len(phones), (-np.inf, []))
