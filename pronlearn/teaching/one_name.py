"""Learning one name by itself and in memory, from recordings that a person says are of it.

Nothing else enters such a lesson, and it enters no other. So it can be taken back exactly.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pronlearn.base.console import silence
from pronlearn.base.runner import Runner
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.engine.corpus import Collection, Corpus, UnusableRecordingsError, hear_corpus
from pronlearn.engine.setup import Setup
from pronlearn.formats.audio import AudioSource
from pronlearn.formats.changes import mark
from pronlearn.formats.examples import Clip
from pronlearn.formats.recordings import Recording, RecordingList
from pronlearn.formats.recordings.kept import KeptRecording
from pronlearn.learning.bayes.constants import load_constants
from pronlearn.learning.bayes.context import likeliest_form
from pronlearn.learning.bayes.words import clues_of
from pronlearn.learning.task import Task
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon
from pronlearn.run.lesson import Lesson, held_back
from pronlearn.teaching.guard import Guard
from pronlearn.teaching.learner import Learner, LearningResult
from pronlearn.teaching.lessons import lesson_of
from pronlearn.teaching.tasks import make_task


def learn_name(
    setup: Setup, person: int, sources: Sequence[AudioSource], may_be_misfiled: bool = False
) -> LearningResult:
    """The other names are left out, which is what makes it quick."""
    names = setup.lang.names.only(setup.lang.names.sentences_of[person]).as_listed()
    alone = replace(
        setup,
        lang=setup.lang.restricted_to(names),
        settings=replace(setup.settings, method="bayes", replace=False),
        recogniser=replace(setup.recogniser, runner=Runner()),
        warn=lambda problems: None,
    )
    listed = RecordingList([Recording(str(at), each) for at, each in enumerate(sources)], [])
    with silence():
        corpus = hear_corpus(alone, Collection(listed, setup.models.main))
        if not any(each.has_speech for each in corpus.utterances):
            remedy = "Speak closer to the microphone."
            raise UnusableRecordingsError("no speech was heard", remedy=remedy)
        any_form = list(range(len(names.sentences)))
        task = make_task(alone, replace(corpus, meant=[any_form] * len(corpus.utterances)))
        if len(any_form) > 1:
            task = make_task(alone, replace(corpus, meant=_forms_said(task, corpus, alone)))
        if not may_be_misfiled:
            task = replace(task, samples=[each._replace(certainty=1.0) for each in task.samples])
        return Learner(alone).learn_from(task)


def learn_group(
    setup: Setup, person: int, label: str, calls: Sequence[AudioSource]
) -> tuple[Lesson, dict[str, list[Clip]]]:
    """With the call that speaks most for each variant, by mark. It has not passed the guard."""
    result = learn_name(setup, person, calls)
    learned = result.proposed
    lesson = lesson_of(result.task, setup.lang, learned)
    clips = {
        mark(*variant): [Clip(result.recordings[learned.beliefs[variant].example].audio)]
        for variant in learned.offered
    }
    return replace(lesson, rows=lesson.variants, label=label), clips


def guarded(lesson: Lesson, guard: Guard, changed: Lexicon) -> Lesson:
    """Its variants pass together, or all wait for a reviewer.

    `changed` has the entries that differ from the baseline's.
    """
    added = [(word_key(r.word), r.pronunciation) for r in lesson.rows.values() if r.is_in_use]
    if not (near := guard.threatened(added, changed)):
        return lesson
    rows = {key: held_back(r, near) if r.is_in_use else r for key, r in lesson.rows.items()}
    return replace(lesson, rows=rows, alternatives={})


def with_near_sounds(chosen: Lesson, recording: KeptRecording, heard: LearningResult) -> Lesson:
    """A speaker's rows, with alternatives for each word in which she chose what was heard."""
    learned, alternatives = heard.proposed, {}
    chances = learned.entry_beliefs | {v: b.probability for v, b in learned.beliefs.items()}
    for word, weights in learned.alternatives.items():
        best = max((variant for variant in chances if variant[0] == word), key=chances.__getitem__)
        if weights and (key := mark(*best)) in recording.marks:
            # Those of an old entry go with her other word's row, so that one veto ends them all.
            owner = key if key in chosen.rows else next(iter(chosen.rows), key)
            alternatives[word, owner] = weights
    return replace(chosen, alternatives=alternatives)


def _forms_said(task: Task, corpus: Corpus, setup: Setup) -> list[list[int]]:
    """Where the form that fits best has fewer words than another, the priors decide."""
    clues, sentences = (
        clues_of(task, task.names.words, setup.settings.bayes.spelling),
        task.names.sentences,
    )
    said = []
    for utterance, best in zip(corpus.utterances, task.spoken, strict=True):
        forms = [
            best,
            *(at for at, words in enumerate(sentences) if len(words) > len(sentences[best])),
        ]
        if len(forms) > 1 and utterance.has_speech:
            scorer = HmmScorer(setup.models.main, utterance.encoded(), np.inf)
            asked = [[clues[word] for word in sentences[each]] for each in forms]
            best = forms[likeliest_form(scorer, asked, task.language, load_constants())]
        said.append([best])
    return said
