"""Learning one name at once and in memory, from recordings that a person says are of it."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import soundfile

from pronlearn.console import silence
from pronlearn.core.corpus import Collection, Corpus, hear_corpus
from pronlearn.core.learner import Learner, LearningResult
from pronlearn.core.setup import Setup
from pronlearn.core.tasks import make_task
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.errors import InputError
from pronlearn.formats.audio import Audio, AudioSource, resampled
from pronlearn.formats.recordings import Recording, RecordingList
from pronlearn.learning.bayes.constants import load_constants
from pronlearn.learning.bayes.context import likeliest_form
from pronlearn.learning.bayes.words import clues_of
from pronlearn.learning.task import Task

LONGEST_SECONDS = 15
_RATE = 16000


def learn_name(setup: Setup, person: int, sources: Sequence[AudioSource]) -> LearningResult:
    """The other names are left out, which is what makes it quick."""
    names = setup.lang.names.only(setup.lang.names.sentences_of[person]).as_listed()
    settings = replace(setup.settings, method="bayes", replace=False, rules=False)
    alone = replace(setup, lang=setup.lang.restricted_to(names), settings=settings)
    listed = RecordingList([Recording(str(at), each) for at, each in enumerate(sources)], [])
    with silence():
        corpus = hear_corpus(alone, Collection(listed, setup.models.main))
        if not any(each.has_speech for each in corpus.utterances):
            raise InputError("no speech was heard", remedy="Speak closer to the microphone.")
        any_form = list(range(len(names.sentences)))
        task = make_task(alone, replace(corpus, meant=[any_form] * len(corpus.utterances)))
        if len(any_form) > 1:
            task = make_task(alone, replace(corpus, meant=_forms_said(task, corpus, alone)))
        vouched_for = [sample._replace(certainty=1.0) for sample in task.samples]
        return Learner(alone).learn_from(replace(task, samples=vouched_for))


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


def as_stored(audio: Audio) -> bytes:
    """A WAV file of our own making, so that nothing else in the upload is kept or served."""
    if audio.seconds > LONGEST_SECONDS:
        cause = f"the recording is longer than {LONGEST_SECONDS} s"
        raise InputError(cause, remedy="Say only the name.")
    return wav_of(resampled(audio, min(audio.rate, _RATE)))


def wav_of(audio: Audio) -> bytes:
    file = io.BytesIO()
    samples = np.rint(audio.samples).clip(-32768, 32767).astype(np.int16)
    soundfile.write(file, samples, audio.rate, format="WAV")
    return file.getvalue()
