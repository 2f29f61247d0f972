"""What a person needs to judge a learned lexicon: its changes, collisions and doubts."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pronlearn.core.decisions import Support
from pronlearn.core.lang import Lang
from pronlearn.evaluation.report import Doubt
from pronlearn.formats.changes import BASELINE, DOUBTFUL, WITHHELD, Change, mark
from pronlearn.learning.audit import Audit, Effect
from pronlearn.learning.neighbours import NEAR, Neighbourhood, homophones
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.phones import Inventory, Pronunciation

Collision = tuple[str, str, str, str, float]

_DOUBTFUL = 0.3  # how near to one half a probability is


def list_changes(
    task: Task, lang: Lang, learned: Learned, audited: Audit | None = None
) -> tuple[list[Change], list[Collision]]:
    """A row for each pronunciation of each word with news, and the names that they come near."""
    names, lexicon = task.names, learned.applied_to(task.lexicon)
    neighbourhood = Neighbourhood(names, task.lexicon, task.confusion).with_entries(learned.words)
    others: dict[str, list[Pronunciation]] = {word: [] for word in learned.words}
    for word, phones in sorted(learned.withheld | learned.doubtful):
        others.setdefault(word, []).append(phones)
    changes, collisions = [], []
    for word in sorted(others):
        for phones in dict.fromkeys([*task.lexicon[word], *lexicon[word], *others[word]]):
            row = _row(task, learned, (word, phones), lang.spellings[word][0], audited)
            near = [] if row.origin == BASELINE else list(neighbourhood.near(word, phones, NEAR))
            near.sort(key=lambda neighbour: neighbour.distance)
            pairs = [[names.entries[names.entry_of[s]] for s in each[:2]] for each in near]
            collisions += [
                ("near", name, other, " ".join(phones), round(each.distance, 2))
                for (name, other), each in zip(pairs, near, strict=True)
                if each.distance > 0 and row.is_in_use
            ]
            changes.append(row._replace(near=pairs[0][1] if pairs else ""))
    return changes, list(dict.fromkeys(collisions))


def _row(
    task: Task, learned: Learned, variant: Variant, spelling: str, audited: Audit | None
) -> Change:
    word, phones = variant
    entry, belief = learned.words.get(word, task.lexicon[word]), learned.beliefs.get(variant)
    if phones in task.lexicon[word]:
        origin = BASELINE
    elif phones in entry:
        origin = "rule" if word in learned.by_rule else "learned"
    else:
        origin = DOUBTFUL if variant in learned.doubtful else WITHHELD
    effect = audited.effects.get(variant, Effect()) if audited else Effect()
    gains, at_stake = list(effect.gains.values()), effect.fixed + effect.caused
    if audited and belief and phones not in entry:
        rankings = audited.decoded.rankings
        tested = (each for each in belief.samples if each in rankings)
        at_stake = sum(not task.heard_right(each, rankings[each]) for each in tested)
    return Change(
        action="keep" if phones in entry else "veto",
        word=spelling,
        pronunciation=phones,
        weight=entry.get(phones, belief.weight if belief else 1.0),
        origin=origin,
        recordings=task.recorded_words[word],
        preferred_by=len(gains),
        mean_gain=round(sum(gains) / len(gains), 1) + 0.0 if gains else 0.0,
        fixed=effect.fixed,
        caused=effect.caused,
        probability=round(belief.probability, 2) if belief else None,
        speakers=belief.speakers if belief else None,
        stressed=task.stress(word, phones),
        at_stake=at_stake,
    )


def list_support(
    task: Task, learned: Learned, audited: Audit | None, sources: Sequence[str]
) -> Support:
    """What each variant, alternative and word rests on. `sources` has that of each sample."""
    samples: dict[str, set[int]] = defaultdict(set)
    for variant, own in learned.heard_in.items():
        samples[mark(*variant)].update(own)
    for variant, effect in audited.effects.items() if audited else ():
        samples[mark(*variant)].update(effect.gains)
    for variant, belief in learned.beliefs.items():
        samples[mark(*variant)] = set(belief.samples)
    for number in task.samples_in_use:
        sample = task.samples[number]
        for at in sample.targets:
            samples[sample.words[at]].add(number)
    return {key: frozenset(sources[each] for each in own) for key, own in samples.items() if own}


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
