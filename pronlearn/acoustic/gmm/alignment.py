"""Forced alignment, by Kaldi's training graphs and decoder."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.batches import (
    Batch,
    in_batches,
    read_batch,
    report_skipped,
    spoken_words,
    transcript_problem,
)
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.gmm.sentences import Cepstra, normalised_by_speaker
from pronlearn.acoustic.gmm.transitions import Transitions
from pronlearn.acoustic.phone_set import PhoneSet
from pronlearn.base.errors import Problem
from pronlearn.base.executor import Executor
from pronlearn.formats.audio import Audio
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import Lexicon

# Kaldi's values, from steps/align_si.sh and utils/prepare_lang.sh.
_BEAM, _RETRY_BEAM = 10.0, 40.0
_ACOUSTIC_SCALE = _SELF_LOOP_SCALE = 0.1
_SILENCE_PROBABILITY = 0.5


@dataclass(frozen=True, slots=True)
class WordSpan:
    word: str  # its key in the lexicon
    start: float  # seconds from the start of the recording
    end: float


@dataclass(frozen=True, eq=False)
class PhoneSegments:
    """The phones of an alignment. Phone i has frames `bounds[i]:bounds[i + 1]`."""

    phones: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, transition_ids: np.ndarray, transitions: Transitions) -> "PhoneSegments":
        phones = transitions.tuples[transitions.row_of_id[transition_ids], 0]
        last_frames = np.flatnonzero(transitions.ends_phone[transition_ids])
        return cls(phones[last_frames], np.r_[0, last_frames + 1])

    def contexts(self) -> np.ndarray:
        """A row a phone: its left neighbour, itself, its right neighbour; 0 beyond the ends."""
        return np.column_stack([np.r_[0, self.phones[:-1]], self.phones, np.r_[self.phones[1:], 0]])

    def frame_contexts(self) -> np.ndarray:
        return np.repeat(self.contexts(), np.diff(self.bounds), axis=0)


class AlignedSentence(NamedTuple):
    recording: Recording
    audio: Audio
    segments: PhoneSegments
    words: list[tuple[int, int]]  # each word's range of the segments


def align(
    model: KaldiModel, utterances: Sequence[Cepstra], lexicon: Lexicon, problems: list[Problem]
) -> Iterator[tuple[Cepstra, np.ndarray]]:
    """Each utterance with a transition id a frame. Those that fail add to `problems` instead."""
    import kaldi_hmm_gmm as khg

    transcripts = [spoken_words(utterance.recording) for utterance in utterances]
    vocabulary = sorted({word for words in transcripts for word in words if lexicon.get(word)})
    word_ids = {word: number for number, word in enumerate(vocabulary, 1)}
    transitions, tree, gmms = model.kaldi_transition_model(), model.kaldi_tree(), model.kaldi_gmms()
    # Without reordering, a phone ends at the frame that takes its last transition.
    options = khg.TrainingGraphCompilerOptions(1.0, _SELF_LOOP_SCALE, reorder=False)
    lexicon_fst = _lexicon_fst(word_ids, lexicon, model.phone_set)
    compiler = khg.TrainingGraphCompiler(transitions, tree, lexicon_fst, [], options)
    for utterance, words in zip(utterances, transcripts, strict=True):
        if problem := transcript_problem(utterance.recording, lexicon):
            problems.append(problem)
            continue
        graph = compiler.compile_graph_from_text([word_ids[word] for word in words])
        features = utterance.features(model.front_end)
        scores = khg.DecodableAmDiagGmmScaled(gmms, transitions, features, _ACOUSTIC_SCALE)
        transition_ids = _best_path(graph, scores)
        if transition_ids is None:
            problems.append(Problem(f"{utterance.recording.id} does not fit its transcript"))
        else:
            yield utterance, transition_ids


def align_words(
    model: KaldiModel, recordings: Sequence[Recording], lexicon: Lexicon, executor: Executor
) -> Iterator[tuple[Recording, list[WordSpan]]]:
    """Where each word is, in the recordings' order. Those that fail are logged and left out."""
    skipped = []
    job = partial(_align_batch_words, model, lexicon)
    for aligned, problems in executor.map(job, in_batches(recordings), "Aligning words"):
        skipped += problems
        yield from aligned
    report_skipped(skipped)


def align_batch(
    model: KaldiModel, lexicon: Lexicon, batch: Batch
) -> tuple[list[AlignedSentence], list[Problem]]:
    problems: list[Problem] = []
    model = model.unadapted()
    audios = dict(zip(batch, read_batch(batch, False, problems), strict=True))
    mfccs = [model.front_end.mfcc(audios[each].samples, audios[each].rate) for each in batch]
    utterances = normalised_by_speaker(batch, mfccs, model.mean, model.variance)
    phone_set, aligned = model.phone_set, []
    for utterance, transition_ids in align(model, utterances, lexicon, problems):
        recording = utterance.recording
        segments = PhoneSegments.of(transition_ids, model.transitions)
        words = spoken_words(recording)
        variants = [[phone_set.ids(variant) for variant in lexicon[word]] for word in words]
        ranges = _phones_of_words(segments.phones.tolist(), variants, phone_set.silence)
        aligned.append(AlignedSentence(recording, audios[recording], segments, ranges))
    return aligned, problems


def _align_batch_words(
    model: KaldiModel, lexicon: Lexicon, batch: Batch
) -> tuple[list[tuple[Recording, list[WordSpan]]], list[Problem]]:
    aligned, problems = align_batch(model, lexicon, batch)
    located = []
    for recording, _, segments, ranges in aligned:
        seconds = (segments.bounds * model.front_end.frame_seconds).round(6).tolist()
        spans = [
            WordSpan(word, seconds[first], seconds[end])
            for word, (first, end) in zip(spoken_words(recording), ranges, strict=True)
        ]
        located.append((recording, spans))
    return located, problems


def _phones_of_words(
    phones: list[int], variants: list[list[list[int]]], silence: int
) -> list[tuple[int, int]]:
    """Each word's range of `phones`. One variant may begin another, so every parse is kept."""

    def after_silence(position: int) -> int:
        return position + (phones[position : position + 1] == [silence])

    parses: dict[int, list[tuple[int, int]]] = {after_silence(0): []}
    for choices in variants:
        parses = {
            after_silence(start + len(choice)): [*ranges, (start, start + len(choice))]
            for start, ranges in parses.items()
            for choice in choices
            if phones[start : start + len(choice)] == choice
        }
    return parses[len(phones)]


def _lexicon_fst(word_ids: dict[str, int], lexicon: Lexicon, phone_set: PhoneSet) -> Any:
    """Kaldi's L: phones to words, with optional silence around each word."""
    import kaldifst

    fst = kaldifst.StdVectorFst()
    start, between_words, before_silence = (fst.add_state() for _ in range(3))
    fst.start = start
    fst.set_final(between_words, 0.0)
    exits = (
        (between_words, -math.log(1 - _SILENCE_PROBABILITY)),
        (before_silence, -math.log(_SILENCE_PROBABILITY)),
    )
    for state, cost in exits:
        fst.add_arc(start, kaldifst.StdArc(0, 0, cost, state))
    fst.add_arc(before_silence, kaldifst.StdArc(phone_set.silence, 0, 0.0, between_words))
    for word, word_id in word_ids.items():
        for pronunciation, weight in lexicon[word].items():
            *phones, last = phone_set.ids(pronunciation)
            source, label, cost = between_words, word_id, -math.log(weight)
            for phone in phones:
                target = fst.add_state()
                fst.add_arc(source, kaldifst.StdArc(phone, label, cost, target))
                source, label, cost = target, 0, 0.0
            for state, exit_cost in exits:
                fst.add_arc(source, kaldifst.StdArc(last, label, cost + exit_cost, state))
    kaldifst.arcsort(fst, sort_type="olabel")
    return fst


def _best_path(graph: Any, scores: Any) -> np.ndarray | None:
    import kaldi_hmm_gmm as khg
    import kaldifst

    for beam in (_BEAM, _RETRY_BEAM):
        decoder = khg.FasterDecoder(graph, khg.FasterDecoderOptions(beam=beam))
        decoder.decode(scores)
        if decoder.reached_final():
            _, transition_ids, _, _ = kaldifst.get_linear_symbol_sequence(
                decoder.get_best_path()[1]
            )
            return np.array(transition_ids, np.int32)
    return None
