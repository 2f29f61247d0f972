"""Learning one name at once and in memory, from recordings that a person says are of it."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import soundfile

from pronlearn.console import silence
from pronlearn.core.corpus import Collection, hear_corpus
from pronlearn.core.learner import Learner, Lesson
from pronlearn.core.setup import Setup
from pronlearn.core.tasks import make_task
from pronlearn.errors import InputError
from pronlearn.formats.audio import Audio, AudioSource, read_audio, resampled
from pronlearn.formats.recordings import Recording, RecordingList

LONGEST_SECONDS = 15
_RATE = 16000


def learn_name(setup: Setup, entry: int, sources: Sequence[AudioSource]) -> Lesson:
    """The other names are left out, which is what makes it quick."""
    names = setup.lang.names.only(setup.lang.names.sentences_of[entry])
    settings = replace(setup.settings, method="bayes", replace=False, rules=False)
    alone = replace(setup, lang=setup.lang.restricted_to(names), settings=settings)
    listed = RecordingList([Recording(str(at), each) for at, each in enumerate(sources)], [])
    with silence():
        corpus = hear_corpus(alone, Collection(listed, setup.models.main))
        if not any(each.has_speech for each in corpus.utterances):
            raise InputError("no speech was heard", remedy="Speak closer to the microphone.")
        any_form = list(range(len(names.sentences)))
        task = make_task(alone, replace(corpus, meant=[any_form] * len(corpus.utterances)))
        vouched_for = [sample._replace(certainty=1.0) for sample in task.samples]
        return Learner(alone).learn_from(replace(task, samples=vouched_for))


def as_stored(upload: bytes) -> bytes:
    """A WAV file of our own making, so that nothing else in the upload is kept or served."""
    audio = read_audio(AudioSource(held=upload))
    if audio.seconds > LONGEST_SECONDS:
        cause = f"the recording is longer than {LONGEST_SECONDS} s"
        raise InputError(cause, remedy="Say only the name.")
    return wav_of(resampled(audio, min(audio.rate, _RATE)))


def wav_of(audio: Audio) -> bytes:
    file = io.BytesIO()
    samples = np.rint(audio.samples).clip(-32768, 32767).astype(np.int16)
    soundfile.write(file, samples, audio.rate, format="WAV")
    return file.getvalue()
