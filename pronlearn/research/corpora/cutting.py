"""Tasks of real speech, whose recordings are cut out of aligned sentences."""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

import numpy as np

from pronlearn.base.executor import Executor
from pronlearn.formats.audio import AudioSource, read_audio
from pronlearn.formats.audio_line import through_telephone
from pronlearn.formats.lexicon import write_lexicon
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.phones import Lexicon, unstressed
from pronlearn.research.corpora.task import claim, write_flac, write_task

LABEL = "SOURCE"
MIN_SECONDS = 0.25

_MARGIN_SECONDS = 0.03  # the boundaries are a model's guess


@dataclass(frozen=True, slots=True)
class Occurrence:
    """A name said once. Times are in seconds from the start of the recording."""

    name: str
    recording: Recording
    position: int
    start: float
    end: float
    suffix: str = ""  # tells apart two cuts around one word

    @property
    def key(self) -> str:
        return f"{self.recording.id}-{self.position:03d}{self.suffix}"

    @property
    def path(self) -> Path:
        return Path("audio", f"{quote(self.key, safe='')}.flac")  # an id may hold a slash


def write_cut_task(
    out: Path,
    grammar: Sequence[str],
    lexicons: Mapping[str, Lexicon],
    parts: Mapping[str, Sequence[Occurrence]],
    executor: Executor,
    seed: int,
    telephone: bool,
) -> None:
    band = " through an 8 kHz mu-law channel" if telephone else ""
    claim(
        out, LABEL, f"Real speech{band}, cut from sentences by forced alignment", f", seed {seed}."
    )
    for stale in ("audio", *parts):
        shutil.rmtree(out / stale, ignore_errors=True)
    (out / "audio").mkdir()
    by_recording = defaultdict(list)
    for own in parts.values():
        for token in own:
            by_recording[token.recording.id].append(token)
    job = partial(_cut, out.absolute(), telephone)
    list(executor.map(job, list(by_recording.values()), "Cutting words out"))
    for name, lexicon in lexicons.items():
        write_lexicon(out / name, lexicon, "kaldi")
    write_task(out, grammar, {part: map(_utterance, own) for part, own in parts.items() if own})


def plain_lexicon(words: Iterable[str], pronouncer: Pronouncer) -> Lexicon:
    lexicon = {}
    for word in sorted(words):
        try:
            said = pronouncer.pronounce(word).pronunciations
        except UnpronounceableError:
            continue  # the aligner reports the sentence, and leaves it out
        lexicon[word] = dict.fromkeys(map(unstressed, said), 1.0)
    return lexicon


def _utterance(token: Occurrence) -> Recording:
    speaker = token.recording.speaker or token.recording.id
    return Recording(token.key, AudioSource(token.path), token.name, speaker)


def _cut(out: Path, telephone: bool, tokens: list[Occurrence]) -> None:
    audio = read_audio(tokens[0].recording.audio)
    if telephone:
        audio = through_telephone(audio)
    samples = np.clip(np.rint(audio.samples), -32768, 32767).astype(np.int16)
    for token in tokens:
        first = max(round((token.start - _MARGIN_SECONDS) * audio.rate), 0)
        last = round((token.end + _MARGIN_SECONDS) * audio.rate)
        write_flac(out / token.path, samples[first:last], audio.rate)
