"""Aligned speech on disk, a shard for each batch of recordings, so that no step holds it all."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.batches import Batch, in_batches, report_skipped, spoken_words
from pronlearn.acoustic.gmm.alignment import align_batch
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.neural.features import SAMPLE_RATE
from pronlearn.base.atomic import replacing, write_bytes, write_text
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.executor import Executor
from pronlearn.formats.audio import resampled
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import Lexicon

_INDEX, _VERSION = "alignments.json", 1
_REMEDY = "Delete this file, and run `pronlearn train align` again."
_SAMPLE = np.dtype("<i2")


class Shard(NamedTuple):
    """Recordings end to end. Times are in samples."""

    audio: Path  # bare int16 samples
    phones: np.ndarray  # a row a phone: its number, start, end
    words: np.ndarray  # a row a word: its first phone, the phone after its last, its recording
    spellings: np.ndarray  # [word]

    def samples(self, start: int, end: int) -> np.ndarray:
        """Zeros stand for any that lie outside the file."""
        samples = np.zeros(end - start, _SAMPLE)
        with self.audio.open("rb", buffering=0) as file:
            file.seek(max(start, 0) * _SAMPLE.itemsize)
            file.readinto(samples[max(-start, 0) :].data)
        return samples


@dataclass(frozen=True)
class Alignments:
    directory: Path
    digest: str
    phones: list[str]  # silence first
    shards: list[str]  # those that hold any speech
    seconds: list[float]  # [shard]

    def shard(self, number: int) -> Shard:
        path = self.directory / f"{self.shards[number]}.npz"
        audio = path.with_suffix(".pcm")
        try:
            with path.open("rb") as file, np.load(file) as stored:
                shard = Shard(audio, stored["phones"], stored["words"], stored["spellings"])
        except (FileNotFoundError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            raise InputError("missing or damaged", path, remedy=_REMEDY) from None
        if _seconds_in(audio) != self.seconds[number]:
            raise InputError("missing or damaged", audio, remedy=_REMEDY)
        return shard


def store_alignments(
    model: KaldiModel,
    corpora: Sequence[Sequence[Recording]],
    lexicon: Lexicon,
    directory: Path,
    executor: Executor,
) -> Alignments:
    """A shard is named for its inputs, so a rerun keeps those that a killed run finished."""
    (directory / _INDEX).unlink(missing_ok=True)
    batches = [batch for recordings in corpora for batch in in_batches(recordings)]
    names = [_name_of(batch, model, lexicon) for batch in batches]
    job = partial(_store_shard, model, lexicon, directory.absolute())
    results = executor.map(job, list(zip(names, batches, strict=True)), "Aligning")
    seconds, skipped = {}, []
    for name, (length, problems) in zip(names, results, strict=True):
        skipped += problems
        if length:
            seconds[name] = length
    report_skipped(skipped)
    if not seconds:
        raise InputError("no recording could be aligned with its transcript")
    index = {
        "version": _VERSION,
        "phones": ["SIL", *model.phone_set.inventory.phones],
        "seconds": seconds,
    }
    write_text(directory / _INDEX, json.dumps(index, indent=1) + "\n")
    for stale in directory.glob("shard-*.*"):
        if stale.stem not in seconds:
            stale.unlink()
    return open_alignments(directory)


def open_alignments(directory: Path) -> Alignments:
    path = directory / _INDEX
    try:
        content = path.read_bytes()
        index = json.loads(content)
        if index["version"] != _VERSION:
            raise InputError(f"not version {_VERSION} of the format", path, remedy=_REMEDY)
        seconds = {str(name): float(length) for name, length in index["seconds"].items()}
        digest, phones = hashlib.sha256(content).hexdigest(), list(map(str, index["phones"]))
    except (FileNotFoundError, NotADirectoryError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError("missing or damaged", path, remedy=_REMEDY) from None
    return Alignments(directory.absolute(), digest, phones, list(seconds), list(seconds.values()))


def _seconds_in(audio: Path) -> float:
    return audio.stat().st_size / _SAMPLE.itemsize / SAMPLE_RATE if audio.exists() else 0.0


def _plain_phones(model: KaldiModel) -> np.ndarray:
    """For each of the GMM's ids, the network's phone: without stress or place, 0 for silence."""
    numbers, phones = np.zeros(max(model.phones.values()) + 1, int), model.phone_set
    for symbol, ids in phones.by_position.items():
        numbers[list(ids)] = 1 + phones.inventory.index[symbol]
    return numbers


def _name_of(batch: Batch, model: KaldiModel, lexicon: Lexicon) -> str:
    entries = [[lexicon.get(word) for word in spoken_words(each)] for each in batch]
    inputs = repr((model.digest, batch, entries)).encode(errors="backslashreplace")
    return f"shard-{hashlib.sha256(inputs).hexdigest()[:16]}"


def _store_shard(
    model: KaldiModel, lexicon: Lexicon, directory: Path, named: tuple[str, Batch]
) -> tuple[float, list[Problem]]:
    name, batch = named
    labels, samples = directory / f"{name}.npz", directory / f"{name}.pcm"
    if labels.exists() and samples.exists():
        return _seconds_in(samples), []
    aligned, problems = align_batch(model, lexicon, batch)
    options, front_end = model.front_end.options, model.front_end
    # A boundary lies midway between the centres of two frames.
    lag = (options.window_samples - options.shift_samples) / 2 / front_end.sample_rate
    lag *= options.snip_edges
    plain = _plain_phones(model)
    phones: list[tuple[int, int, int]] = []
    sounds, words, spellings, offset = [], [], [], 0
    for number, each in enumerate(aligned):
        sound = resampled(each.audio, SAMPLE_RATE).samples
        seconds = each.segments.bounds * front_end.frame_seconds + lag
        bounds = offset + np.minimum(np.rint(seconds * SAMPLE_RATE), len(sound))
        words += [(len(phones) + first, len(phones) + end, number) for first, end in each.words]
        phones += zip(plain[each.segments.phones], bounds[:-1], bounds[1:], strict=True)
        spellings += spoken_words(each.recording)
        sounds.append(np.rint(sound).clip(-32767, 32767).astype(_SAMPLE))
        offset += len(sound)
    if sounds:
        write_bytes(samples, np.concatenate(sounds).tobytes())
        with replacing(labels) as scratch:
            np.savez(scratch, phones=np.array(phones, int), words=words, spellings=spellings)
    return offset / SAMPLE_RATE, problems
