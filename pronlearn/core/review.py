"""What a person needs to judge a learned lexicon: its changes, collisions and doubts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from pronlearn.core.lang import Lang
from pronlearn.evaluation.report import Doubt
from pronlearn.formats.changes import CONFIRMED, DOUBTFUL, WITHHELD, Change
from pronlearn.learning.audit import Effect
from pronlearn.learning.neighbours import NEAR, Neighbourhood, homophones
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Inventory, Pronunciation

Collision = tuple[str, str, str, str, float]

_DOUBTFUL = 0.3  # how near to one half a probability is


def list_changes(
    task: Task,
    lang: Lang,
    learned: Learned,
    effects: Mapping[Variant, Effect],
    decisions: Iterable[Change],
) -> tuple[list[Change], list[Collision]]:
    """A row for each pronunciation of each word with news, and the names that now sound alike."""
    names, lexicon = task.names, learned.applied_to(task.lexicon)
    neighbourhood = Neighbourhood(names, task.lexicon, task.confusion).with_entries(learned.words)
    decided = {(word_key(d.word), task.recogniser.fit(d.pronunciation)): d for d in decisions}
    others: dict[str, list[Pronunciation]] = {word: [] for word in learned.words}
    for word, phones in [*decided, *sorted(learned.withheld | learned.doubtful)]:
        others.setdefault(word, []).append(phones)
    collisions = sound_alikes(lang, learned, task.inventory)
    changes = []
    for word in sorted(others):
        for phones in dict.fromkeys([*task.lexicon[word], *lexicon[word], *others[word]]):
            variant, in_use = (word, phones), phones in lexicon[word]
            is_new = phones not in task.lexicon[word]
            if in_use:
                origin = "rule" if word in learned.by_rule else "learned"
            else:
                origin = DOUBTFUL if variant in learned.doubtful else WITHHELD
            if decision := decided.get(variant):
                origin = CONFIRMED if decision.origin == CONFIRMED and in_use else "user"
            near = list(neighbourhood.near(word, phones, NEAR)) if is_new else []
            near.sort(key=lambda neighbour: neighbour.distance)
            pairs = [[names.entries[names.entry_of[s]] for s in each[:2]] for each in near]
            collisions += [
                ("near", name, other, " ".join(phones), round(each.distance, 2))
                for (name, other), each in zip(pairs, near, strict=True)
                if each.distance > 0 and in_use
            ]
            effect, belief = effects.get(variant, Effect()), learned.beliefs.get(variant)
            gains = list(effect.gains.values())
            changes.append(
                Change(
                    (decision.action if decision else "keep") if in_use else "veto",
                    lang.spellings[word][0],
                    phones,
                    lexicon[word].get(phones, belief.weight if belief else 1.0),
                    origin if is_new else "baseline",
                    task.recorded_words[word],
                    len(gains),
                    round(sum(gains) / len(gains), 1) + 0.0 if gains else 0.0,
                    effect.fixed,
                    effect.caused,
                    pairs[0][1] if pairs else "",
                    round(belief.probability, 2) if belief else None,
                    belief.speakers if belief else None,
                    task.stress(word, phones),
                )
            )
    return changes, list(dict.fromkeys(collisions))


def list_doubts(task: Task, lang: Lang, learned: Learned) -> list[Doubt]:
    """The words that more speakers would settle, least certain first."""
    doubts = {}
    for (word, phones), belief in sorted(
        learned.beliefs.items(), key=lambda pair: -abs(pair[1].probability - 0.5)
    ):
        if abs(belief.probability - 0.5) < _DOUBTFUL or (word, phones) in learned.doubtful:
            stressed, probability = task.stress(word, phones), round(belief.probability, 2)
            doubts[word] = Doubt(
                lang.spellings[word][0], learned.speakers[word], stressed, probability
            )
    unheard = [
        Doubt(lang.spellings[w][0], 0, (), None)
        for w, count in learned.speakers.items()
        if not count
    ]
    doubts = {word: doubt for word, doubt in doubts.items() if doubt.speakers}
    return [
        *sorted(unheard),
        *sorted(doubts.values(), key=lambda each: (abs((each.probability or 0) - 0.5), each.word)),
    ]


def sound_alikes(lang: Lang, learned: Learned, inventory: Inventory) -> list[Collision]:
    entries = lang.names.entries
    return [
        ("homophone", entries[first], entries[other], " ".join(reading), 0.0)
        for reading, (first, *others) in homophones(
            lang.names, learned.applied_to(lang.lexicon), inventory
        )
        for other in others
    ]


def count_collisions(collisions: Sequence[Collision]) -> dict[str, int]:
    kinds = Counter(kind for kind, *_ in collisions)
    return {"homophones": kinds["homophone"], "near": kinds["near"]}
