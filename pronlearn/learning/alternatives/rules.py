"""Rewrite rules drawn from learned variants, for words that nobody recorded."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from pronlearn.learning.neighbours import NEAR, Neighbourhood
from pronlearn.learning.task import Task
from pronlearn.phonetics.phones import Lexicon, Pronunciation

_FEWEST_WORDS = 3  # that must show a rewrite
_LEAST_RATE = 0.15
_SMOOTHING = 2


class Site(NamedTuple):
    """A phone between two contexts. A context is a phone, its class, or # for a word's end."""

    left: str
    phone: str
    right: str


Rules = dict[Site, tuple[Pronunciation, float]]  # the likeliest rewrite, and its rate


def learn_rules(
    pairs: Mapping[Pronunciation, list[Pronunciation]], vowels: Container[str]
) -> Rules:
    """From recorded words' baselines and their variants (none, where the baseline sufficed)."""
    chances: Counter[Site] = Counter()
    rewrites: Counter[tuple[Site, Pronunciation]] = Counter()
    for baseline, variants in pairs.items():
        for at in range(len(baseline)):
            chances.update(_sites(baseline, at, vowels))
        seen = dict.fromkeys(each for variant in variants for each in _rewrites(baseline, variant))
        rewrites.update((site, new) for at, new in seen for site in _sites(baseline, at, vowels))
    rules: Rules = {}
    for (site, new), count in rewrites.most_common():
        rate = count / (chances[site] + _SMOOTHING)
        if count >= _FEWEST_WORDS and rate >= _LEAST_RATE:
            rules.setdefault(site, (new, rate))
    return rules


def rewrite(
    baseline: Pronunciation, rules: Rules, vowels: Container[str]
) -> tuple[Pronunciation, float] | None:
    """The baseline under the likeliest rule that applies, and that rule's rate."""
    options = [
        ((*baseline[:at], *rules[site][0], *baseline[at + 1 :]), rules[site][1])
        for at in range(len(baseline))
        for site in _sites(baseline, at, vowels)
        if site in rules
    ]
    return max((each for each in options if each[0]), key=lambda each: each[1], default=None)


def variants_by_rule(task: Task, learned: Lexicon) -> dict[str, dict[Pronunciation, float]]:
    """One variant for each unrecorded word that a rule fits, unless it comes near another name."""
    unstressed, vowels = task.inventory.unstressed, task.inventory.vowels

    def first(word: str) -> Pronunciation:
        return unstressed(next(iter(task.lexicon[word])))

    rules = learn_rules(
        {
            first(word): [
                unstressed(p) for p in learned.get(word, ()) if p not in task.lexicon[word]
            ]
            for word in task.recorded_words
        },
        vowels,
    )
    neighbourhood = Neighbourhood(task.names, task.lexicon, task.confusion)
    recorded = set(task.recorded_words)
    words = {}
    for word in task.names.words:
        if word not in recorded and (found := rewrite(first(word), rules, vowels)):
            variant = task.written(word, found[0])
            if variant not in task.lexicon[word] and not any(
                neighbourhood.near(word, variant, NEAR)
            ):
                words[word] = {**task.lexicon[word], variant: round(found[1], 4)}
    return words


def _sites(phones: Pronunciation, at: int, vowels: Container[str]) -> list[Site]:
    left, phone, right = ("#", *phones, "#")[at : at + 3]
    lefts, rights = (dict.fromkeys((side, _class_of(side, vowels))) for side in (left, right))
    return [Site(before, phone, after) for before in lefts for after in rights]


def _class_of(phone: str, vowels: Container[str]) -> str:
    return phone if phone == "#" else "vowel" if phone in vowels else "consonant"


def _rewrites(
    baseline: Pronunciation, variant: Pronunciation
) -> Iterator[tuple[int, Pronunciation]]:
    """(position, what that phone becomes). An insertion belongs to the phone beside it."""
    for kind, a, a_end, b, b_end in SequenceMatcher(None, baseline, variant).get_opcodes():
        new = variant[b:b_end]
        if kind == "insert":
            yield (a - 1, (baseline[a - 1], *new)) if a else (0, (*new, baseline[0]))
        elif kind != "equal" and a_end - a == 1:
            yield a, new
        elif kind != "equal" and a_end - a == len(new):
            yield from ((a + offset, (phone,)) for offset, phone in enumerate(new))
