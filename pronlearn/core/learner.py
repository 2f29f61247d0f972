"""Learning, with a person's decisions honoured, and all that it found."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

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
    review: Review = Review({}, None)  # noqa: RUF009
    review_path: Path | None = None

    def __post_init__(self) -> None:
        """A misspelt word in the review fails now, before any long work."""
        self._as_additions("add", "veto")

    def learn(self, corpus: Corpus) -> Lesson:
        task = replace(make_task(self.setup, corpus), vouched=self._as_additions("add"))
        return self.learn_from(task)

    def learn_from(self, task: Task) -> Lesson:
        learned = learn_pronunciations(task, self.setup.settings)
        return Lesson(task, learned, honour(self.review, self.review_path, task, learned))

    def _as_additions(self, *actions: str) -> Lexicon:
        rows = {
            line: row._replace(action="add")
            for line, row in self.review.changes.items()
            if row.action in actions
        }
        return decided(self.setup.lang.lexicon, rows, self.review_path, self.setup.recogniser.fit)
