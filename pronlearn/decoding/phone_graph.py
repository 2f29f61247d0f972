"""Phone-level FSTs (Kaldi's LG): a grammar as a prefix tree, and a name as lattices of choices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.interface import WEIGHT_SCALE
from pronlearn.acoustic.phone_set import ALONE, BEGIN, END, INSIDE, PhoneSet
from pronlearn.base.compiled import kernel
from pronlearn.phonetics.candidates import Lattice
from pronlearn.phonetics.phones import VOID, Pronunciation

EPSILON = 0
NO_LABEL = -1


class PhoneGraph(NamedTuple):
    """An acyclic FST that starts at node 0. Node n's arcs are first_arc[n] to first_arc[n + 1]."""

    first_arc: np.ndarray
    target: np.ndarray
    phone: np.ndarray
    score: np.ndarray
    tag: np.ndarray  # [arc]: what taking it means to the graph's builder
    final_label: np.ndarray  # [node]: the sentence that ends here, or NO_LABEL


class Vocabulary(NamedTuple):
    """Words, numbered in order, with their pronunciations as phone ids."""

    first_pronunciation: np.ndarray
    first_phone: np.ndarray
    phones: np.ndarray
    score: np.ndarray  # [pronunciation]


class ArcMeaning(NamedTuple):
    """What an arc of a lattice graph stands for."""

    word: int
    lattice: int
    slot: int
    phone: str


def weight_score(weight: float) -> float:
    return math.log(weight) * WEIGHT_SCALE


def vocabulary_of(words: Iterable[Mapping[Pronunciation, float]], phones: PhoneSet) -> Vocabulary:
    entries = list(words)
    ids = [phones.ids(pronunciation) for entry in entries for pronunciation in entry]
    weights = np.array([weight for entry in entries for weight in entry.values()])
    scores = (np.log(weights) * WEIGHT_SCALE).astype(np.float32)
    return Vocabulary(_offsets(entries), _offsets(ids), _flat(ids), scores)


def grammar_graph(
    sentences: Sequence[tuple[int, ...]],
    weights: Sequence[float],
    vocabulary: Vocabulary,
    silence: int,
) -> PhoneGraph:
    """Sentences of word numbers, with optional silence around every word. Labels are indices."""
    order = sorted(range(len(sentences)), key=sentences.__getitem__)
    ordered = [sentences[index] for index in order]
    scores = (np.log(np.asarray(weights, float)) * WEIGHT_SCALE).astype(np.float32)
    labels = np.array(order, np.int32)
    arcs = _prefix_tree(_offsets(ordered), _flat(ordered), labels, scores, vocabulary, silence)
    return _sorted_by_source(*arcs)


def sentence_graph(words: Sequence[Iterable[Pronunciation]], phones: PhoneSet) -> PhoneGraph:
    """One sentence, without weights. A phone's tag is the place of its word."""
    vocabulary = vocabulary_of((dict.fromkeys(entry, 1.0) for entry in words), phones)
    graph = grammar_graph([tuple(range(len(words)))], [1.0], vocabulary, phones.silence)
    # The nodes within a word are numbered just after the one that its pause leads to.
    is_pause = graph.phone == phones.silence
    places = np.searchsorted(graph.target[is_pause][1:], graph.target) - 1
    tags = np.where(is_pause | (graph.phone == EPSILON), NO_LABEL, places)
    return graph._replace(tag=tags.astype(np.int32))


def lattice_graph(
    words: Sequence[Sequence[Lattice]], phones: PhoneSet
) -> tuple[PhoneGraph, list[ArcMeaning]]:
    """One name, each word a union of lattices. Tags index the returned choices."""
    arcs = [(0, 1, EPSILON, NO_LABEL), (0, 1, phones.silence, NO_LABEL)]
    choices: list[ArcMeaning] = []
    start, nodes = 1, 2
    for word, lattices in enumerate(words):
        end, after = nodes, nodes + 1
        nodes += 2
        for number, lattice in enumerate(lattices):
            for slot, options in enumerate(lattice):
                spans = _spans(lattice, slot, start, nodes, end, phones.positional)
                for phone in options:
                    if phone == VOID:
                        if slot:
                            arcs.append((nodes + slot - 1, nodes + slot, EPSILON, NO_LABEL))
                        continue
                    ids = phones.by_position[phone]
                    arcs += [(a, b, ids[position], len(choices)) for a, b, position in spans]
                    choices.append(ArcMeaning(word, number, slot, phone))
            nodes += len(lattice)
            if not phones.positional:
                arcs.append((nodes - 1, end, EPSILON, NO_LABEL))
        arcs += [(end, after, EPSILON, NO_LABEL), (end, after, phones.silence, NO_LABEL)]
        start = after
    final_label = np.full(nodes, NO_LABEL, np.int32)
    final_label[start] = 0
    source, target, ids_, tag = np.array(arcs, np.int32).T
    scores = np.zeros(len(arcs), np.float32)
    return _sorted_by_source(source, target, ids_, scores, tag, final_label), choices


def _spans(
    lattice: Lattice, slot: int, start: int, base: int, end: int, positional: bool
) -> list[tuple[int, int, int]]:
    """Where a slot's phones go, as (from, to, word position).

    Node base + m follows slot m. Only a phone leaves `start`, so no word is all void.
    """
    can_open = all(VOID in options for options in lattice[:slot])
    can_close = positional and all(VOID in options for options in lattice[slot + 1 :])
    can_continue = not positional or slot + 1 < len(lattice)
    here = base + slot
    spans = (
        (can_open and can_continue, start, here, BEGIN),
        (slot > 0 and can_continue, here - 1, here, INSIDE),
        (slot > 0 and can_close, here - 1, end, END),
        (can_open and can_close, start, end, ALONE),
    )
    return [(source, target, position) for exists, source, target, position in spans if exists]


def _offsets(rows: Sequence[Sequence[int] | Mapping[Pronunciation, float]]) -> np.ndarray:
    return np.fromiter(accumulate(map(len, rows), initial=0), np.int32, len(rows) + 1)


def _flat(rows: Iterable[Sequence[int]]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(rows), np.int32)


def _sorted_by_source(
    source: np.ndarray,
    target: np.ndarray,
    phone: np.ndarray,
    score: np.ndarray,
    tag: np.ndarray,
    final_label: np.ndarray,
) -> PhoneGraph:
    order = np.argsort(source, kind="stable")
    first_arc = np.zeros(len(final_label) + 1, np.int32)
    np.cumsum(np.bincount(source, minlength=len(final_label)), out=first_arc[1:])
    return PhoneGraph(first_arc, target[order], phone[order], score[order], tag[order], final_label)


@kernel()
def _prefix_tree(
    first_word: np.ndarray,
    words: np.ndarray,
    labels: np.ndarray,
    sentence_scores: np.ndarray,
    vocabulary: Vocabulary,
    silence: int,
) -> tuple[np.ndarray, ...]:
    """Sorted sentences share their leading words, and words that follow share leading phones."""
    first_pronunciation, first_phone, phones, pronunciation_score = vocabulary
    most = 3 + len(labels)
    for word in words:
        first, last = first_pronunciation[word], first_pronunciation[word + 1]
        most += 2 + last - first + first_phone[last] - first_phone[first]
    arcs = np.empty((3, most), np.int32)  # source, target, phone
    score = np.zeros(most, np.float32)
    final_label = np.full(most, NO_LABEL, np.int32)
    newest_arc = np.full(most, -1, np.int32)  # [node]: a linked list of its word-phone arcs
    older_arc = np.empty(most, np.int32)
    after_word = np.ones(len(words) + 1, np.int32)  # [depth]: where the next word starts
    count = _add(arcs, _add(arcs, 0, 0, 1, EPSILON), 0, 1, silence)
    nodes = 2
    for sentence in range(len(labels)):
        begin, size = first_word[sentence], first_word[sentence + 1] - first_word[sentence]
        shared = 0
        if sentence:
            previous = first_word[sentence - 1]
            limit = min(size, begin - previous)
            while shared < limit and words[begin + shared] == words[previous + shared]:
                shared += 1
        for depth in range(shared, size):
            word, end = words[begin + depth], nodes
            nodes += 2
            for pronunciation in range(first_pronunciation[word], first_pronunciation[word + 1]):
                node = after_word[depth]
                for at in range(first_phone[pronunciation], first_phone[pronunciation + 1]):
                    arc = newest_arc[node]
                    while arc >= 0 and arcs[2, arc] != phones[at]:
                        arc = older_arc[arc]
                    if arc < 0:
                        arc = count
                        older_arc[arc], newest_arc[node] = newest_arc[node], arc
                        count = _add(arcs, count, node, nodes, phones[at])
                        nodes += 1
                    node = arcs[1, arc]
                score[count] = pronunciation_score[pronunciation]
                count = _add(arcs, count, node, end, EPSILON)
            count = _add(arcs, _add(arcs, count, end, end + 1, EPSILON), end, end + 1, silence)
            after_word[depth + 1] = end + 1
        score[count] = sentence_scores[labels[sentence]]
        count = _add(arcs, count, after_word[size], nodes, EPSILON)
        final_label[nodes] = labels[sentence]
        nodes += 1
    tag = np.full(count, NO_LABEL, np.int32)
    source, target, phone = arcs[0, :count], arcs[1, :count], arcs[2, :count]
    return source, target, phone, score[:count], tag, final_label[:nodes]


@kernel(inline="always")
def _add(arcs: np.ndarray, count: int, source: int, target: int, phone: int) -> int:
    arcs[0, count], arcs[1, count], arcs[2, count] = source, target, phone
    return count + 1
