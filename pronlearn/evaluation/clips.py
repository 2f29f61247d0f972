"""Sounds for a person to hear: callers, and pronunciations spoken by espeak-ng."""

import base64
import io
from collections.abc import Sequence

import numpy as np
import soundfile

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.formats.audio import Audio, read_audio, resampled
from pronlearn.formats.examples import Clip
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.synthesis import espeak
from pronlearn.synthesis.takes import Speaker, Take

_LONGEST_SECONDS, _MARGIN_SECONDS = 4, 0.3
_RATE = 16000
_VOICE = Speaker("report", "m3", espeak.ENGLISH, 1.0, 1.0, 1.0, np.inf, 0.0, 0.0)
_SPEED = 0.75


def heard_in(clip: Clip) -> Audio:
    audio = read_audio(clip.audio)
    audio = speech.audio if (speech := find_speech(audio)) else audio
    start, end = clip.span or (0, _LONGEST_SECONDS)
    first, last = max(start - _MARGIN_SECONDS, 0) * audio.rate, (end + _MARGIN_SECONDS) * audio.rate
    return Audio(audio.samples[round(first) : round(last)], audio.rate)


def spoken(words: Sequence[Pronunciation]) -> Audio:
    [(samples, rate)] = espeak.speak(_VOICE, [Take("", "", tuple(words), _SPEED, 0)])
    return Audio(samples.astype(np.float32), rate)


def caller(clip: Clip) -> str | None:
    """None if the recording can no longer be read."""
    try:
        return _data_url(heard_in(clip))
    except InputError:
        return None


def synthesised(pronunciations: Sequence[Pronunciation], executor: Executor) -> list[str | None]:
    takes = [Take("", "", (phones,), _SPEED, 0) for phones in pronunciations]
    try:
        said = espeak.speak(_VOICE, takes) if takes else []
    except (InputError, OSError) as error:
        log.warning("warning: the report cannot say the pronunciations aloud: %s", error)
        return [None] * len(takes)
    audios = [Audio(samples.astype(np.float32), rate) for samples, rate in said]
    return list(executor.map(_data_url, audios, "Saying the pronunciations"))


def _data_url(audio: Audio) -> str:
    samples = resampled(audio, _RATE).samples
    samples = samples * (0.7 / max(np.abs(samples).max(initial=0), 1))
    # MP3 is a fifth of the size, but an older libsndfile cannot write it.
    kind, mime = ("MP3", "mpeg") if "MP3" in soundfile.available_formats() else ("FLAC", "flac")
    content = io.BytesIO()
    soundfile.write(content, samples, _RATE, format=kind)
    return f"data:audio/{mime};base64,{base64.b64encode(content.getvalue()).decode()}"
