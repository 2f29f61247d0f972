"""Learning, with people's decisions honoured, and all that it found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from pronlearn.engine.corpus import Corpus
from pronlearn.engine.setup import Setup
from pronlearn.formats.changes import mark
from pronlearn.formats.recordings import Recording
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.task import Learned, Task, Variant
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, scaled_to_one
from pronlearn.run.decisions import Decisions
from pronlearn.run.lesson import CALLS, DATA, Lesson
from pronlearn.teaching.call_log import CallLog, Label, NamedCalls
from pronlearn.teaching.lessons import lesson_of
from pronlearn.teaching.tasks import make_task


class LearningResult(NamedTuple):
    task: Task
    proposed: Learned  # by the method, from all the recordings together
    learned: Learned  # the same, with the entries and alternatives that the run will have
    by_source: Mapping[str, tuple[Task, Learned]]  # what the transcribed ones and the calls teach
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
    decisions: Decisions = field(default_factory=Decisions)  # with the lessons that stay
    calls: CallLog | None = None
    labels: Mapping[int, Label | None] = field(default_factory=dict)  # a person's, by call

    def learn(self, corpus: Corpus) -> LearningResult:
        return self.learn_from(self.task_of(corpus))

    def task_of(self, corpus: Corpus) -> Task:
        # What speakers confirmed is not vouched for, so that other recordings can teach it too.
        added = {key: row for key, row in self.decisions.verdicts.items() if row.is_in_use}
        baseline, vetoed = self.setup.lang.lexicon, self.decisions.vetoed
        return replace(
            make_task(self.setup, corpus),
            vouched=Decisions(verdicts=added).entries(baseline, self.setup.written),
            standing=self._changed_entries(self.decisions),
            is_vetoed=lambda word, phones: mark(word, phones) in vetoed,
        )

    def learn_from(self, task: Task) -> LearningResult:
        learn = partial(learn_pronunciations, settings=self.setup.settings)
        proposed, calls = learn(task), None
        by_source = {DATA: (task, proposed)}
        if self.calls:
            calls = self.calls.teach(task, proposed, learn, self.labels, self._personal_variants())
            task, proposed = calls.task, calls.pooled
            by_source[CALLS] = task, calls.learned
        lessons: dict[str, Lesson] = {
            source: lesson_of(own, self.setup.lang, learned)
            for source, (own, learned) in by_source.items()
        }
        decisions = self.decisions.extended(lessons)
        words = self._changed_entries(decisions)
        alternatives = decisions.alternatives({**task.lexicon, **words})
        learned = replace(proposed, words=words, alternatives=alternatives)
        return LearningResult(task, proposed, learned, by_source, calls)

    def _changed_entries(self, decisions: Decisions) -> dict[str, dict[Pronunciation, float]]:
        """One that the decisions would leave empty stays as it is."""
        baseline = self.setup.lang.lexicon
        entries, changed = decisions.entries(baseline, self.setup.written), {}
        for word in sorted(baseline if decisions.deleted else entries):
            entry = entries.get(word, baseline[word])
            kept = {p: w for p, w in entry.items() if mark(word, p) not in decisions.vetoed}
            if kept and kept != baseline[word]:
                changed[word] = scaled_to_one(kept)
        return changed

    def _personal_variants(self) -> list[Variant]:
        lessons = (self.decisions.lessons[each] for each in self.decisions.personal_sources)
        rows = (row for lesson in lessons for row in lesson.rows.values() if row.is_in_use)
        return [(word_key(row.word), row.pronunciation) for row in rows]
