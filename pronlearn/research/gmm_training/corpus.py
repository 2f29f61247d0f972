"""The training corpus with its current alignments, which stay on disk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from pronlearn.acoustic.batches import spoken_words
from pronlearn.acoustic.gmm.alignment import PhoneSegments, align
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.gmm.sentences import Cepstra
from pronlearn.base.atomic import replacing
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.executor import Executor
from pronlearn.phonetics.phones import Lexicon
from pronlearn.research.gmm_training.features import StoredBatch

R = TypeVar("R")

_SILENCE_BOOST = 1.25  # keeps the phones beside a pause from absorbing it

# An alignment has a row a frame, and holds for any tree: the triphone, then these columns.
STATE, ARC = 3, 4


@dataclass(frozen=True, eq=False)
class AlignedBatch:
    utterances: list[Cepstra]
    alignment: np.ndarray  # int16[frames, 5], the utterances end to end

    def features(self, model: KaldiModel, adapted: bool = True) -> np.ndarray:
        return np.concatenate([u.features(model.front_end, adapted) for u in self.utterances])

    def transition_ids(self, model: KaldiModel) -> np.ndarray:
        # In the topologies trained here, a state's pdf class is its number.
        phones, states = self.alignment[:, 1], self.alignment[:, STATE]
        changes = np.r_[True, np.diff(self.alignment[:, :ARC], axis=0).any(axis=1)]
        pdfs = model.tree.look_up(self.alignment[changes, :STATE], states[changes])
        tuples = model.transitions.tuples
        shape = tuples[:, :3].max(axis=0) + 1
        rows = np.searchsorted(
            np.ravel_multi_index(tuples[:, :3].T, shape),
            np.ravel_multi_index((phones[changes], states[changes], pdfs), shape),
        )
        first_ids = model.transitions.first_id[rows][np.cumsum(changes) - 1]
        return np.asarray(first_ids + self.alignment[:, ARC])


@dataclass(frozen=True, eq=False)
class TrainingSet:
    batches: list[StoredBatch]
    lexicon: Lexicon
    scratch: Path
    executor: Executor

    def align_equally(self, model: KaldiModel) -> list[Problem]:
        """The flat start: each HMM state of a transcript gets an equal share of its frames."""
        return self._align(_equal_alignments, model)

    def align(self, model: KaldiModel) -> list[Problem]:
        return self._align(_forced_alignments, _with_louder_silence(model))

    def map(
        self, job: Callable[[KaldiModel, AlignedBatch], R], model: KaldiModel, title: str
    ) -> Iterator[R]:
        """`job` on each batch that has an aligned utterance."""
        on_batch = partial(_on_aligned, job, model, self.scratch)
        return (r for r in self.executor.map(on_batch, self.batches, title) if r is not None)

    def adapt(
        self, estimate: Callable[[KaldiModel, AlignedBatch], dict], model: KaldiModel
    ) -> None:
        """From now on, features go through the transform that `estimate` gives their speaker."""
        job = partial(_store_transforms, estimate, model, self.scratch)
        list(self.executor.map(job, self.batches, "Adapting to the speakers"))

    def _align(self, aligner: Callable, model: KaldiModel) -> list[Problem]:
        job = partial(_store_alignments, aligner, model, self.lexicon, self.scratch)
        results = self.executor.map(job, self.batches, "Aligning")
        problems = [problem for problems in results for problem in problems]
        if len(problems) == sum(len(batch.chosen) for batch in self.batches):
            raise InputError(f"no recording could be aligned: {problems[0]}")
        return problems


def _with_louder_silence(model: KaldiModel) -> KaldiModel:
    gmms, tuples = model.gmms, model.transitions.tuples
    silent = np.isin(np.arange(gmms.num_pdfs), tuples[tuples[:, 0] == model.phone_set.silence, 2:])
    boost = np.repeat(np.where(silent, _SILENCE_BOOST, 1), np.diff(gmms.offsets))
    weights = gmms.weights * boost
    return replace(model, gmms=gmms.from_moments(gmms.offsets, weights, gmms.means, gmms.variances))


def _forced_alignments(
    model: KaldiModel, utterances: list[Cepstra], lexicon: Lexicon, problems: list[Problem]
) -> Iterator[tuple[Cepstra, np.ndarray]]:
    transitions = model.transitions
    for utterance, ids in align(model, utterances, lexicon, problems):
        triphones, rows = PhoneSegments.of(ids, transitions).frame_contexts(), transitions.row_of_id
        states, arcs = transitions.tuples[rows[ids], 1], ids - transitions.first_id[rows[ids]]
        yield utterance, np.column_stack([triphones, states, arcs])


def _equal_alignments(
    model: KaldiModel, utterances: list[Cepstra], lexicon: Lexicon, problems: list[Problem]
) -> Iterator[tuple[Cepstra, np.ndarray]]:
    phone_set, topology = model.phone_set, model.transitions.topology
    for utterance in utterances:
        variants = [next(iter(lexicon[word])) for word in spoken_words(utterance.recording)]
        spoken = [phone for variant in variants for phone in phone_set.ids(variant)]
        # For each state in turn: its phone, its number, its self-loop and its arc onward.
        steps = []
        for phone in (phone_set.silence, *spoken, phone_set.silence):
            for index, state in enumerate(topology[phone][:-1]):
                destinations = [to for to, _ in state.transitions]
                steps.append((phone, index, *map(destinations.index, (index, index + 1))))
        frames = len(utterance.mfcc)
        if frames < len(steps):
            problems.append(Problem(f"{utterance.recording.id} is too short for its transcript"))
            continue
        step = np.arange(frames + 1) * len(steps) // frames
        phones, states, loops, onward = np.array(steps)[step[:-1]].T
        arcs, no_context = np.where(np.diff(step), onward, loops), np.zeros(frames, int)
        yield utterance, np.column_stack([no_context, phones, no_context, states, arcs])


def _store_alignments(
    aligner: Callable, model: KaldiModel, lexicon: Lexicon, scratch: Path, batch: StoredBatch
) -> list[Problem]:
    problems: list[Problem] = []
    aligned = list(aligner(model, _load(batch, model, scratch), lexicon, problems))
    with replacing(scratch / f"alignments.{batch.number}.npz") as path:
        np.savez(
            path,
            ids=np.array([utterance.recording.id for utterance, _ in aligned], str),
            rows=np.concatenate([np.empty((0, 5)), *(rows for _, rows in aligned)]).astype("i2"),
        )
    return problems


def _on_aligned(
    job: Callable[[KaldiModel, AlignedBatch], R],
    model: KaldiModel,
    scratch: Path,
    batch: StoredBatch,
) -> R | None:
    with np.load(scratch / f"alignments.{batch.number}.npz") as stored:
        ids, alignment = set(stored["ids"].tolist()), stored["rows"]
    utterances = [u for u in _load(batch, model, scratch) if u.recording.id in ids]
    return job(model, AlignedBatch(utterances, alignment)) if utterances else None


def _store_transforms(
    estimate: Callable, model: KaldiModel, scratch: Path, batch: StoredBatch
) -> None:
    transforms = _on_aligned(estimate, model, scratch, batch) or {}
    with replacing(scratch / f"transforms.{batch.number}.npz") as path:
        np.savez(path, speakers=np.array(list(transforms), str), matrices=list(transforms.values()))


def _load(batch: StoredBatch, model: KaldiModel, scratch: Path) -> list[Cepstra]:
    utterances = batch.load(model.mean, model.variance)
    if not (path := scratch / f"transforms.{batch.number}.npz").exists():
        return utterances
    with np.load(path) as stored:
        transforms = dict(zip(stored["speakers"].tolist(), stored["matrices"], strict=True))
    return [replace(each, transform=transforms.get(each.speaker)) for each in utterances]
