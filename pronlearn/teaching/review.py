"""What a person needs to judge a learned lexicon: its collisions and doubts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pronlearn.engine.lang import Lang
from pronlearn.evaluation.report import Doubt
from pronlearn.learning.neighbours import NEAR, Neighbourhood, homophones
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Inventory
from pronlearn.run.lesson import Lesson

Collision = tuple[str, str, str, str, float]

_DOUBTFUL = 0.3  # how near to one half a probability is


def with_neighbours(lesson: Lesson, task: Task, learned: Learned) -> tuple[Lesson, list[Collision]]:
    """Each row with the name that it comes nearest to, and all the pairs that come near."""
    names, rows, collisions = task.names, dict(lesson.rows), []
    if not lesson.variants:
        return lesson, []
    neighbourhood = Neighbourhood(names, task.lexicon, task.confusion).with_entries(learned.words)
    for key, row in lesson.variants.items():
        near = list(neighbourhood.near(word_key(row.word), row.pronunciation, NEAR))
        near.sort(key=lambda neighbour: neighbour.distance)
        pairs = [[names.entries[names.entry_of[s]] for s in each[:2]] for each in near]
        collisions += [
            ("near", name, other, " ".join(row.pronunciation), round(each.distance, 2))
            for (name, other), each in zip(pairs, near, strict=True)
            if each.distance > 0 and row.is_in_use
        ]
        rows[key] = row._replace(near=pairs[0][1] if pairs else "")
    return replace(lesson, rows=rows), list(dict.fromkeys(collisions))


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
