"""From what a method learned to a lesson: the rows that a person sees, and their alternatives."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pronlearn.engine.lang import Lang
from pronlearn.formats.changes import BASELINE, DOUBTFUL, WITHHELD, Change, mark
from pronlearn.formats.recordings.kept_calls import call_name
from pronlearn.learning.audit import Audit, Effect
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import nearest
from pronlearn.run.lesson import Lesson, Owner


def lesson_of(task: Task, lang: Lang, learned: Learned, audited: Audit | None = None) -> Lesson:
    """It has a row for each pronunciation of each word with news."""
    lexicon = learned.applied_to(task.lexicon)
    others: dict[str, list[Pronunciation]] = {word: [] for word in learned.words}
    for word, phones in sorted(learned.withheld | learned.doubtful):
        others.setdefault(word, []).append(phones)
    rows = [
        _row(task, learned, (word, phones), lang.spellings[word][0], audited)
        for word in sorted(others)
        for phones in dict.fromkeys([*task.lexicon[word], *lexicon[word], *others[word]])
    ]
    samples = {mark(*variant): set(own) for variant, own in learned.offered.items()}
    alternatives: dict[Owner, dict[Pronunciation, float]] = defaultdict(dict)
    for (word, phones), owner in _owners(task, learned):
        alternatives[word, mark(*owner)][phones] = learned.alternatives[word][phones]
        if owner not in learned.offered:
            samples.setdefault(mark(*owner), set()).update(learned.heard_in[word, phones])
    return Lesson({row.mark: row for row in rows}, dict(alternatives), _kept_calls(task, samples))


def _owners(task: Task, learned: Learned) -> Iterable[tuple[Variant, Variant]]:
    """Each alternative, with the pronunciation whose row it goes with.

    That is the likeliest variant that its recordings gave: of its own word, or else of another.
    Where they gave none, it is the nearest entry.
    """
    offered, given_by = learned.offered, defaultdict(list)
    for variant, samples in offered.items():
        for sample in samples:
            given_by[sample].append(variant)

    def likeliness(variant: Variant) -> tuple:
        is_added = variant[1] in learned.words.get(variant[0], ())
        return is_added, learned.beliefs[variant].probability, variant

    for word, weights in learned.alternatives.items():
        for phones in weights:
            samples = learned.heard_in[word, phones]
            given = {variant for sample in samples for variant in given_by[sample]}
            own = {variant for variant in given if variant[0] == word}
            own = own or {variant for variant in given if set(samples) <= set(offered[variant])}
            if not own:
                yield (word, phones), (word, nearest(phones, task.known_entry(word)))
            elif own.isdisjoint(learned.withheld):  # else it would take the same calls
                yield (word, phones), max(own, key=likeliness)


def _kept_calls(task: Task, samples: Mapping[str, set[int]]) -> dict[str, frozenset[str]]:
    """A transcribed recording does not count, since its own source has what it taught."""

    def names_of(numbers: Iterable[int]) -> Sequence[str | None]:
        calls = (task.samples[each] for each in numbers if task.samples[each].is_guessed)
        return [call_name(call.utterances[0].recording.audio.path) for call in calls]

    names = {key: names_of(own) for key, own in samples.items()}
    return {key: frozenset(filter(None, own)) for key, own in names.items() if own and all(own)}


def _row(
    task: Task, learned: Learned, variant: Variant, spelling: str, audited: Audit | None
) -> Change:
    word, phones = variant
    entry, belief = learned.words.get(word, task.lexicon[word]), learned.beliefs.get(variant)
    if phones in task.lexicon[word]:
        origin = BASELINE
    elif phones in entry:
        origin = "learned"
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
