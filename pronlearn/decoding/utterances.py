"""Recordings as a model hears them: extracted once, and adapted to the speaker."""

import json
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.endpoints import Speech, find_speech
from pronlearn.acoustic.interface import AcousticModel, Costly, mapped
from pronlearn.acoustic.voices import voice_of
from pronlearn.base.cache import CHUNK, fingerprint
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.runner import Runner, Stored
from pronlearn.formats.audio import AudioSource, is_telephone_band, read_audio
from pronlearn.formats.audio_digest import content_digest
from pronlearn.formats.recordings import Recording

_STORED = np.dtype("<f4")


@dataclass(frozen=True, slots=True, eq=False)
class Utterance:
    """A readable recording, under one model."""

    recording: Recording
    digest: str  # of its audio
    model: str  # its digest
    key: str  # of all that the scores depend on
    stored: Stored | None  # None if it holds no speech
    voice: np.ndarray | None  # see acoustic.voices
    transform: np.ndarray | None = None  # the speaker's, for a second pass
    frames: tuple[int, int] | None = None  # the part that is heard, if not all
    is_telephone: bool = False
    separate_channels: int = 0  # how many were mixed, if they hold different sounds

    @property
    def has_speech(self) -> bool:
        return self.stored is not None

    def encoded(self) -> np.ndarray:
        assert self.stored
        return mapped(_unpack(self.stored)[1][slice(*self.frames or [None])], self.transform)

    def cropped(self, frames: tuple[int, int]) -> "Utterance":
        return replace(self, frames=frames, key=f"{self.key}{frames}")


class Loaded(NamedTuple):
    utterances: list[Utterance]  # the readable recordings, in their order
    unreadable: list[Problem]  # one for each of the others
    notes: list[Problem]  # of files that could be read only in part


def load_utterances(
    recordings: Sequence[Recording], model: AcousticModel, runner: Runner
) -> Loaded:
    sources = [recording.audio for recording in recordings]
    chunks = [sources[at : at + CHUNK] for at in range(0, len(sources), CHUNK)]
    digests = [each for some in runner.spread(_digests, chunks, "Reading audio") for each in some]
    job_key = fingerprint("extract", model.digest)
    entries = runner.map(partial(_extract, model), job_key, sources, digests, "Computing features")

    readable, problems, spoken, voices = [], [], {}, {}
    notes, separate, is_telephone = [], {}, {}
    statistics: dict[Hashable, np.ndarray] = {}
    for place, (recording, entry) in enumerate(zip(recordings, entries, strict=True)):
        if not entry.size:
            problems.append(about_recording(recording, _why_unreadable(recording.audio)))
            continue
        readable.append(place)
        facts, features = _unpack(entry)
        separate[place] = facts["separate_channels"]
        if facts["note"]:
            notes.append(about_recording(recording, Problem(f"{recording.audio}: {facts['note']}")))
        if len(features):
            # One person on two kinds of line is two speakers.
            is_telephone[place] = facts["is_telephone"]
            speaker = recording.speaker or place, is_telephone[place]
            statistics[speaker] = statistics.get(speaker, 0) + np.array(facts["statistics"])
            spoken[place], voices[place] = speaker, np.array(facts["voice"], np.float32)
    adaptations = model.adapt(statistics) if statistics else {}
    # Rounded, since the order of a sum changes its last digits.
    adaptations = {who: each.astype(np.float32) for who, each in adaptations.items()}
    speaker_keys = {who: fingerprint(model.digest, each) for who, each in adaptations.items()}
    keys = {place: digests[place] + speaker_keys[who] for place, who in spoken.items()}
    items = [(entries[place], adaptations[who]) for place, who in spoken.items()]
    stored = _encode_all(model, items, list(keys.values()), runner)
    encoded = dict(zip(spoken, stored, strict=True))
    utterances = [
        Utterance(
            recordings[at],
            digests[at],
            model.digest,
            keys.get(at, ""),
            encoded.get(at),
            voices.get(at),
            is_telephone=is_telephone.get(at, False),
            separate_channels=separate[at],
        )
        for at in readable
    ]
    return Loaded(utterances, problems, notes)


def encode_alone(model: AcousticModel, speech: Speech) -> np.ndarray | None:
    """As `load_utterances` would for a recording without a speaker. None if it is too short."""
    features, statistics, _ = model.extract(speech)
    if not len(features):
        return None
    return model.encode(features, model.adapt({None: statistics})[None].astype(np.float32))


def about_recording(recording: Recording, problem: Problem) -> Problem:
    return replace(problem, cause=f"recording {recording.id}: {problem.cause}")


def _digests(sources: Sequence[AudioSource]) -> list[str]:
    digests = []
    for source in sources:
        try:
            digests.append(content_digest(source))
        except InputError:
            digests.append("unreadable")
    return digests


def _extract(model: AcousticModel, source: AudioSource) -> bytes:
    """Nothing, if the audio cannot be read."""
    try:
        audio = read_audio(source)
    except InputError:
        return b""
    facts = {"note": audio.note, "separate_channels": audio.separate_channels}
    if (speech := find_speech(audio)) is None:
        return _pack(np.zeros((0, 1)), **facts)
    features, statistics, found = model.extract(speech)
    voice = (voice_of(speech.audio) if found is None else found).round(3).tolist()
    facts["is_telephone"] = is_telephone_band(audio)
    return _pack(features, statistics=statistics.tolist(), voice=voice, **facts)


def _encode_all(
    model: AcousticModel,
    items: Sequence[tuple[Stored, np.ndarray]],
    keys: list[str],
    runner: Runner,
) -> Sequence[Stored]:
    job_key = fingerprint("encode", model.digest)
    if isinstance(model, Costly):
        job = partial(_encode_batch, model)
        return runner.map_chunks(job, job_key, items, keys, "Listening closely", model.uses_gpu)
    return runner.map(partial(_encode, model), job_key, items, keys, "Listening")


def _encode_batch(model: Costly, items: Sequence[tuple[Stored, np.ndarray]]) -> Iterator[bytes]:
    return map(_pack, model.encode_all([_unpack(entry)[1] for entry, _ in items]))


def _encode(model: AcousticModel, item: tuple[Stored, np.ndarray]) -> bytes:
    return _pack(model.encode(_unpack(item[0])[1], item[1]))


def _pack(matrix: np.ndarray, **facts: object) -> bytes:
    head = json.dumps({"columns": matrix.shape[1], **facts}).encode()
    return head + b"\n" + np.asarray(matrix, _STORED).tobytes()


def _unpack(entry: Stored) -> tuple[dict, np.ndarray]:
    head, _, body = entry.read().partition(b"\n")
    facts = json.loads(head)
    return facts, np.frombuffer(body, _STORED).reshape(-1, facts["columns"])


def _why_unreadable(source: AudioSource) -> Problem:
    """Asked afresh, because the cached failure may have been another copy's."""
    try:
        content_digest(source)
        read_audio(source)
    except InputError as error:
        return error.problem
    return Problem(f"{source} could not be read earlier", remedy="Delete the cache directory.")
