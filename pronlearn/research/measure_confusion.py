"""M_acoustic, measured: every phone's HMM scored on the force-aligned segments of every other."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from pronlearn.acoustic import batches
from pronlearn.acoustic.endpoints import Speech
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.base.compiled import kernel
from pronlearn.base.errors import InputError, Problem
from pronlearn.base.executor import Executor
from pronlearn.decoding.abilities import Alignment
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.decoding.sweeps import NEVER, Sweep, cross, sweep_of
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.candidates import lattices_of
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.phones import Inventory, Lexicon

_BEAM = 400.0


def measure_confusion(
    model: AcousticModel,
    recordings: Sequence[Recording],
    lexicon: Lexicon,
    inventory: Inventory,
    executor: Executor,
    telephone: bool = False,
) -> ConfusionMatrix:
    phones = inventory.phones
    scores, frames, skipped = np.zeros((len(phones), len(phones))), np.zeros(len(phones)), []
    job = partial(_score_batch, model, lexicon, telephone)
    for sums, counts, problems in executor.map(
        job, batches.in_batches(recordings), "Scoring phones"
    ):
        scores += sums
        frames += counts
        skipped += problems
    batches.report_skipped(skipped)
    if not frames.any():
        raise InputError("no recording could be aligned with its transcript")
    if unheard := [phone for phone, count in zip(phones, frames, strict=True) if not count]:
        cause = f"the recordings hold no example of {' '.join(unheard)}"
        raise InputError(cause, remedy="Use more speech, or keep the shipped matrix.")
    return ConfusionMatrix.from_log_likelihoods(scores / frames[:, None], inventory)


def _score_batch(
    model: AcousticModel, lexicon: Lexicon, telephone: bool, batch: batches.Batch
) -> tuple[np.ndarray, np.ndarray, list[Problem]]:
    problems: list[Problem] = []
    size = len(model.phones.inventory.phones)
    sums, counts = np.zeros((size, size)), np.zeros(size)
    for recording, scorer in _scorers(model, batch, telephone, problems):
        if problem := batches.transcript_problem(recording, lexicon):
            problems.append(problem)
        elif path := scorer.align(
            [lattices_of(lexicon[w]) for w in batches.spoken_words(recording)]
        ):
            scorer.heard.matrix()
            for spoken, start, end, left, right, others in _segments(path, model.phones):
                sweep = sweep_of(model.hmms, scorer.heard.values, start, end)
                scores = score_segment(sweep, left, np.array(others), right)
                # A segment too short for some HMM would favour the others.
                if scores.min() > NEVER / 2:
                    sums[spoken] += scores
                    counts[spoken] += end - start
        else:
            problems.append(Problem(f"{recording.id} does not fit its transcript"))
    return sums, counts, problems


def _scorers(
    model: AcousticModel, batch: batches.Batch, telephone: bool, problems: list[Problem]
) -> Iterator[tuple[Recording, HmmScorer]]:
    heard = []
    statistics: dict[Hashable, np.ndarray] = {}
    for recording, audio in zip(batch, batches.read_batch(batch, telephone, problems), strict=True):
        if audio.seconds > model.frame_seconds:
            features, own, _ = model.extract(Speech(audio, (0, 1)))
            speaker = recording.speaker or recording.id
            statistics[speaker] = statistics.get(speaker, 0) + own
            heard.append((recording, features, speaker))
    adaptations = model.adapt(statistics) if statistics else {}
    for recording, features, speaker in heard:
        yield recording, HmmScorer(model, model.encode(features, adaptations[speaker]), _BEAM)


def _segments(
    path: Alignment, phones: PhoneSet
) -> Iterator[tuple[int, int, int, int, int, list[int]]]:
    """Each phone spoken, its frames, its neighbours, and every phone in its place and stress."""
    inventory = phones.inventory
    ids = [phones.ids(word.pronunciation) for word in path.words]
    spans = [
        pair
        for word, own in zip(path.words, ids, strict=True)
        for pair in zip(word.bounds, own, strict=True)
    ]
    starting, ending = ({bounds[side]: id_ for bounds, id_ in spans} for side in (0, 1))
    symbols = [phone for word in path.words for phone in word.pronunciation]
    for symbol, ((start, end), id_) in zip(symbols, spans, strict=True):
        place = phones.by_position[symbol].index(id_)
        others = [
            phones.by_position[inventory.with_stress_of(p, symbol)][place] for p in inventory.phones
        ]
        left, right = ending.get(start, phones.silence), starting.get(end, phones.silence)
        yield inventory.index[symbol], start, end, left, right, others


@kernel()
def score_segment(sweep: Sweep, left: int, phones: np.ndarray, right: int) -> np.ndarray:
    """The best path of each phone through exactly the sweep's frames."""
    source, out = np.full(sweep.high + 1, NEVER), np.full(sweep.high + 1, NEVER)
    source[sweep.low] = 0
    scores = np.empty(len(phones))
    for at, phone in enumerate(phones):
        out[sweep.high] = NEVER
        cross(sweep, left, phone, right, np.int64(1), source, out)
        scores[at] = out[sweep.high]
    return scores
