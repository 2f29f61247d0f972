"""Whose calls a pronunciation that a person gives would take, in the lexicon as it stands."""

from collections.abc import Iterable

from pronlearn.engine.setup import Setup
from pronlearn.learning.neighbours import NEAR, Neighbourhood
from pronlearn.learning.task import Variant
from pronlearn.phonetics.phones import Lexicon


class Guard:
    def __init__(self, setup: Setup) -> None:
        self._names, self._baseline = setup.lang.names, setup.lang.lexicon
        self._max_harm = setup.settings.bayes.max_harm
        confusion = setup.models.main.confusion()
        self._neighbourhood = Neighbourhood(self._names, self._baseline, confusion)

    def threatened(self, variants: Iterable[Variant], changed: Lexicon) -> str | None:
        """The name that would lose most, if these were added together.

        `changed` has the entries that differ from the baseline's. Unlike in learning, no decode
        will check the result, so one name that is newly within a phone is enough.
        """
        added = [(word, phones) for word, phones in variants if word in self._baseline]
        before = {word: entry for word, entry in changed.items() if word in self._baseline}
        after = dict(before)
        for word, phones in added:
            after[word] = {**after.get(word, self._baseline[word]), phones: 1.0}
        was, will_be = map(self._neighbourhood.with_entries, (before, after))
        threats = []
        for word, phones in added:
            nearest_before: dict[int, float] = {}
            for old in before.get(word, self._baseline[word]):
                for _, other, distance in was.near(word, old, NEAR):
                    nearest_before[other] = min(distance, nearest_before.get(other, distance))
            is_harmful = will_be.harm(word, phones) > self._max_harm
            threats += [
                (distance, other)
                for _, other, distance in will_be.near(word, phones)
                if distance < nearest_before.get(other, float("inf"))
                and (is_harmful or distance <= NEAR)
            ]
        return self._names.entries[self._names.entry_of[min(threats)[1]]] if threats else None
