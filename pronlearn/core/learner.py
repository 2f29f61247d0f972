"""Learning, with people's decisions honoured, and all that it found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from pronlearn.core.calls import CallLog, Label, NamedCalls
from pronlearn.core.corpus import Corpus
from pronlearn.core.decisions import Decisions
from pronlearn.core.setup import Setup
from pronlearn.core.tasks import make_task
from pronlearn.formats.changes import mark
from pronlearn.formats.recordings import Recording
from pronlearn.formats.recordings.kept import KeptRecording, key_of
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon, scaled_to_one


class LearningResult(NamedTuple):
    task: Task
    proposed: Learned  # by the method
    learned: Learned  # the same, as people's decisions leave it
    calls: NamedCalls | None = None

    @property
    def lexicon(self) -> Lexicon:
        return self.learned.applied_to(self.task.lexicon)

    @property
    def recordings(self) -> list[Recording]:
        """One for each of the task's samples."""
        return [sample.utterances[0].recording for sample in self.task.samples]


@dataclass(frozen=True)
class Learner:
    setup: Setup
    decisions: Decisions = field(default_factory=Decisions)
    calls: CallLog | None = None
    labels: Mapping[int, Label | None] = field(default_factory=dict)  # a person's, by call
    # Of the Record page, by key: those of other runs too, if they are learned from.
    confirming: Mapping[str, KeptRecording] = field(default_factory=dict)

    def learn(self, corpus: Corpus) -> LearningResult:
        return self.learn_from(self.task_of(corpus))

    def task_of(self, corpus: Corpus) -> Task:
        # What speakers confirmed is not vouched for, so that other recordings can teach it too.
        added = {key: row for key, row in self.decisions.verdicts.items() if row.is_in_use}
        baseline, vetoed = self.setup.lang.lexicon, self.decisions.vetoed
        return replace(
            make_task(self.setup, corpus),
            vouched=Decisions(verdicts=added).entries(baseline, self.setup.written),
            standing=self._as_decided(baseline),
            is_vetoed=lambda word, phones: mark(word, phones) in vetoed,
        )

    def learn_from(self, task: Task) -> LearningResult:
        learn = partial(learn_pronunciations, settings=self.setup.settings)
        calls = self.calls.teach(task, learn, self.labels) if self.calls else None
        task, found = (calls.task, calls.learned) if calls else (task, learn(task))
        proposed = self._without_the_turned_down(task, found)
        words = {**proposed.words, **self._as_decided(proposed.applied_to(task.lexicon))}
        changed = {word: dict(own) for word, own in words.items() if own != task.lexicon[word]}
        return LearningResult(task, proposed, replace(proposed, words=changed), calls)

    def _as_decided(self, lexicon: Lexicon) -> Lexicon:
        """The entries that decisions touch. One that they would leave empty stays as it is."""
        rows = self.decisions.rows
        words = {word_key(row.word) for row in rows.values()} & lexicon.keys()
        if self.decisions.deleted:
            words = set(lexicon)
        entries, decided = self.decisions.entries(lexicon, self.setup.written), {}
        for word in sorted(words):
            entry = entries.get(word, lexicon[word])
            kept = {p: w for p, w in entry.items() if mark(word, p) not in self.decisions.vetoed}
            if kept and kept != lexicon[word]:
                decided[word] = scaled_to_one(kept)
        return decided

    def _without_the_turned_down(self, task: Task, learned: Learned) -> Learned:
        """A recording does not teach what its own speaker chose not to confirm."""

        def kept(sample: int) -> KeptRecording | None:
            audio = task.samples[sample].utterances[0].recording.audio
            return self.confirming.get(key_of(audio.path) or "")

        def is_held(sample: int) -> bool:
            return bool((own := kept(sample)) and own.held_for)

        def disowns(sample: int, variant: Variant) -> bool:
            return is_held(sample) or bool(
                (own := kept(sample)) and mark(*variant) not in own.marks
            )

        listed = learned.withheld | learned.doubtful
        listed |= {(word, phones) for word, entry in learned.words.items() for phones in entry}
        turned_down = {
            variant
            for variant in listed & learned.beliefs.keys()
            if all(disowns(sample, variant) for sample in learned.beliefs[variant].samples)
        }
        turned_down |= {
            variant for variant, own in learned.heard_in.items() if own and all(map(is_held, own))
        }
        return learned.without(turned_down, task.lexicon) if turned_down else learned
