"""What calls may not teach, since nobody has said whom they ask for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.phonetics.sameness import phones_apart

_NEAR_COPY = 2  # phones apart

Excluded = dict[str, set[int]]  # by word: samples


def asking_for_strangers(
    task: Task, learned: Learned, is_a_name: Callable[[Pronunciation, int], bool]
) -> Excluded:
    """The unconfirmed calls in which a dictionary's word sounds like another common name.

    Whoever says "Barker" more likely wants a Barker than says Baker so. `is_a_name` tells whether
    a common name lies within so many phones. A variant that stays in doubt counts as such a name.
    """
    found = defaultdict(set)
    for (word, phones), samples in _heard(learned):
        calls = [at for at in samples if task.samples[at].is_unconfirmed]
        if calls and task.source_of(word) == "dictionary":
            from_entry = min(phones_apart(phones, each) for each in task.known_entry(word))
            is_in_doubt = (word, phones) in learned.doubtful and word not in learned.words
            if from_entry and (is_in_doubt or is_a_name(phones, min(from_entry - 1, 1))):
                found[word].update(calls)
    return found


def repeating(learned: Learned, variants: Iterable[Variant]) -> Excluded:
    """The samples that say nearly one of `variants`."""
    by_word = defaultdict(list)
    found: Excluded = defaultdict(set)
    for word, phones in variants:
        by_word[word].append(phones)
    for (word, phones), samples in learned.offered.items():
        if any(phones_apart(phones, each) < _NEAR_COPY for each in by_word[word]):
            found[word].update(samples)
    return found


def _heard(learned: Learned) -> Iterator[tuple[Variant, tuple[int, ...]]]:
    yield from learned.offered.items()
    for word, weights in learned.alternatives.items():
        yield from (((word, phones), learned.heard_in[word, phones]) for phones in weights)
