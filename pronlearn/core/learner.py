"""Learning, with a person's decisions honoured, and all that it found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pronlearn.core.calls import CallLog, Label, Sorted
from pronlearn.core.corpus import Corpus
from pronlearn.core.decisions import decided, honour
from pronlearn.core.setup import Setup
from pronlearn.core.tasks import make_task
from pronlearn.formats.changes import Change, Review
from pronlearn.formats.recordings import Recording
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.task import Learned, Task
from pronlearn.phonetics.phones import Lexicon


class Lesson(NamedTuple):
    task: Task
    learned: Learned
    decisions: list[Change]  # a person's
    calls: Sorted | None = None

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
    review: Review = Review({})  # noqa: RUF009
    review_path: Path | None = None
    calls: CallLog | None = None
    labels: Mapping[int, Label | None] = field(default_factory=dict)  # a person's, by call

    def __post_init__(self) -> None:
        """A misspelt word in the review fails now, before any long work."""
        self._as_additions("add", "veto")

    def learn(self, corpus: Corpus) -> Lesson:
        return self.learn_from(self.task_of(corpus))

    def task_of(self, corpus: Corpus) -> Task:
        return replace(make_task(self.setup, corpus), vouched=self._as_additions("add"))

    def learn_from(self, task: Task) -> Lesson:
        learn = partial(learn_pronunciations, settings=self.setup.settings)
        calls = self.calls.teach(task, learn, self.labels) if self.calls else None
        task, learned = (calls.task, calls.learned) if calls else (task, learn(task))
        return Lesson(task, learned, honour(self.review, self.review_path, task, learned), calls)

    def _as_additions(self, *actions: str) -> Lexicon:
        rows = {
            line: row._replace(action="add")
            for line, row in self.review.changes.items()
            if row.action in actions
        }
        return decided(self.setup.lang.lexicon, rows, self.review_path, self.setup.recogniser.fit)
