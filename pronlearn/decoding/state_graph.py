"""Expands a phone graph to HMM states with cross-word context: Kaldi's HCLG, without epsilons.

A context is a phone arc with the phone before it. Its HMMs, one for each phone that may follow,
share their leading states; contexts whose HMMs all agree share everything.
"""

from typing import NamedTuple

import numpy as np

from pronlearn.acoustic.hmms import Hmms, row_of
from pronlearn.base.compiled import kernel
from pronlearn.decoding.phone_graph import EPSILON, NO_LABEL, PhoneGraph

# `needs` is the fewest frames after this one in which a path through the arc can end.
ARC = np.dtype(
    [("target", np.uint32), ("pdf", np.uint16), ("needs", np.uint16), ("score", np.float32)]
)
_NO_WAY_OUT = 2**16 - 2
_HASH_MULTIPLIER = 0x1000000000001B3


class StateGraph(NamedTuple):
    """Every arc consumes a frame, with the pdf of its target. State 0 is the start."""

    first_arc: np.ndarray
    arcs: np.ndarray  # of ARC
    first_exit: np.ndarray  # like first_arc, for the ways to end after a state
    exit_label: np.ndarray
    exit_score: np.ndarray
    tag: np.ndarray  # [state]: the tag of its phone arc


def expand(graph: PhoneGraph, hmms: Hmms) -> StateGraph:
    states = StateGraph(*_expand(graph, hmms))
    _count_frames_needed(states)
    return states


@kernel()
def _count_frames_needed(graph: StateGraph) -> None:
    needs = np.full(len(graph.tag), _NO_WAY_OUT, np.int32)
    changed = True
    while changed:  # arcs nearly all lead to later states, so a few backward passes settle it
        changed = False
        for state in range(len(needs) - 1, -1, -1):
            fewest = 0 if graph.first_exit[state] < graph.first_exit[state + 1] else _NO_WAY_OUT
            for at in range(graph.first_arc[state], graph.first_arc[state + 1]):
                arc = graph.arcs[at]
                arc.needs = needs[arc.target]
                fewest = min(fewest, needs[arc.target] + 1)
            changed |= fewest < needs[state]
            needs[state] = fewest


@kernel()
def _closures(graph: PhoneGraph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each node, the phone arcs (as they are) and labels (as ~label) beyond its epsilons."""
    nodes = len(graph.final_label)
    wanted = np.zeros(nodes, np.bool_)
    wanted[0] = True
    for arc in range(len(graph.phone)):
        wanted[graph.target[arc]] |= graph.phone[arc] != EPSILON
    first = np.zeros(nodes + 1, np.int32)
    steps, scores = [np.int32(0)][:0], [np.float32(0)][:0]
    stack = [(0, 0.0)][:0]
    for origin in range(nodes):
        if wanted[origin]:
            stack.append((origin, 0.0))
        while stack:
            node, score = stack.pop()
            if graph.final_label[node] != NO_LABEL:
                steps.append(np.int32(~graph.final_label[node]))
                scores.append(np.float32(score))
            for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
                if graph.phone[arc] == EPSILON:
                    stack.append((int(np.int64(graph.target[arc])), score + graph.score[arc]))
                else:
                    steps.append(np.int32(arc))
                    scores.append(np.float32(score + graph.score[arc]))
        first[origin + 1] = len(steps)
    return first, np.array(steps), np.array(scores)


@kernel()
def _contexts(
    graph: PhoneGraph, first_step: np.ndarray, steps: np.ndarray, silence: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each arc, the phones that can come before it."""
    arcs = len(graph.phone)
    newest = np.full(arcs, -1, np.int32)
    older, phones = [np.int32(0)][:0], [np.int32(0)][:0]
    for before in range(-1, arcs):
        node = 0 if before < 0 else graph.target[before]
        phone = silence if before < 0 else graph.phone[before]
        if phone == EPSILON:
            continue
        for at in range(first_step[node], first_step[node + 1]):
            arc = steps[at]
            if arc < 0:
                continue
            known = newest[arc]
            while known >= 0 and phones[known] != phone:
                known = older[known]
            if known < 0:
                older.append(newest[arc])
                phones.append(np.int32(phone))
                newest[arc] = len(phones) - 1
    first, left = np.zeros(arcs + 1, np.int32), np.empty(len(phones), np.int32)
    for arc in range(arcs):
        count, known = first[arc], newest[arc]
        while known >= 0:
            left[count] = phones[known]
            count, known = count + 1, older[known]
        first[arc + 1] = count
    return first, left


@kernel()
def _expand(graph: PhoneGraph, hmms: Hmms) -> tuple[np.ndarray, ...]:
    """The fields of a StateGraph, in two stages.

    A step is a phone arc or a label that a node reaches through epsilons. First each context gets
    an HMM for every step that can follow it, unless an earlier context of its arc (a twin) has the
    same rows. Its first states are its entries, and its ways out are links to those steps. Then a
    link to a phone arc becomes an arc to each entry of the context that it forms, and a link to a
    label becomes an exit.
    """
    first_step, steps, step_score = _closures(graph)
    first_context, left = _contexts(graph, first_step, steps, hmms.silence)
    phones, transition, silence = graph.phone, hmms.transition, hmms.silence
    state_row, state_tag = [np.int32(0)], [np.int32(NO_LABEL)]
    # Links are (state, state or ~step, score); a step is resolved once all contexts exist.
    links = [(np.int32(0), np.int32(~at), step_score[at]) for at in range(first_step[1])]
    state_phone = [np.int32(silence)]
    entries = [np.int32(0)][:0]
    entry_range = np.zeros((len(left), 2), np.int32)
    digests = np.zeros(len(left), np.int64)
    widest = 0  # not by np.max, for which every run would import SciPy's linear algebra
    for node in range(len(first_step) - 1):
        widest = max(widest, first_step[node + 1] - first_step[node])
    rows = np.empty((widest, transition.shape[1]), np.int32)
    states = np.empty_like(rows)
    for arc in range(len(phones)):
        phone, begin = phones[arc], first_step[graph.target[arc]]
        following, length = first_step[graph.target[arc] + 1] - begin, hmms.length[phone]
        for context in range(first_context[arc], first_context[arc + 1]):
            digest = 0
            for k in range(following):
                right = silence if steps[begin + k] < 0 else phones[steps[begin + k]]
                for j in range(length):
                    rows[k, j] = row_of(hmms, left[context], phone, right, j)
                    digest = (digest ^ (rows[k, j] + 1)) * _HASH_MULTIPLIER
            digests[context] = digest
            twin = first_context[arc]
            while digests[twin] != digest:
                twin += 1
            if twin < context:
                entry_range[context, 0] = entry_range[twin, 0]
                entry_range[context, 1] = entry_range[twin, 1]
                continue
            entry_range[context, 0] = len(entries)
            for k in range(following):
                shared = _share_prefix(rows, states, k, length, hmms.linear[phone])
                for j in range(shared, length):
                    states[k, j] = len(state_row)
                    state_row.append(rows[k, j])
                    state_tag.append(graph.tag[arc])
                    state_phone.append(phone)
                if shared == 0:
                    entries.append(states[k, 0])
                for j in range(length):
                    for to in range(length):
                        if max(j, to) >= shared and transition[rows[k, j], to] > -np.inf:
                            links.append((states[k, j], states[k, to], transition[rows[k, j], to]))
                    if transition[rows[k, j], length] > -np.inf:
                        score = transition[rows[k, j], length] + step_score[begin + k]
                        links.append((states[k, j], np.int32(~(begin + k)), score))
            entry_range[context, 1] = len(entries)

    # Two passes over the links: count each state's arcs and exits, then write them.
    count = len(state_row)
    first_arc, first_exit = np.zeros(count + 2, np.uint32), np.zeros(count + 2, np.uint32)
    arcs, exit_label, exit_score = np.empty(0, ARC), np.empty(0, np.int32), np.empty(0, np.float32)
    for ahead in (2, 1):
        for source, goal, score in links:
            cursor = source + ahead
            if goal < 0 and steps[~goal] < 0:
                if ahead == 1:
                    exit_label[first_exit[cursor]] = ~steps[~goal]
                    exit_score[first_exit[cursor]] = score
                first_exit[cursor] += 1
                continue
            low, high = 0, 1
            if goal < 0:
                context = first_context[steps[~goal]]
                while left[context] != state_phone[source]:
                    context += 1
                low, high = entry_range[context, 0], entry_range[context, 1]
            for at in range(low, high):
                if ahead == 1:
                    target = entries[at] if goal < 0 else goal
                    out = arcs[first_arc[cursor]]
                    out.target, out.pdf, out.score = target, hmms.pdf[state_row[target]], score
                first_arc[cursor] += 1
        if ahead == 2:
            for state in range(count + 1):
                first_arc[state + 1] += first_arc[state]
                first_exit[state + 1] += first_exit[state]
            arcs = np.empty(first_arc[-1], ARC)
            exit_label = np.empty(first_exit[-1], np.int32)
            exit_score = np.empty(first_exit[-1], np.float32)
    return first_arc, arcs, first_exit, exit_label, exit_score, np.array(state_tag)


@kernel()
def _share_prefix(rows: np.ndarray, states: np.ndarray, k: int, length: int, linear: bool) -> int:
    """Give HMM k the most leading states it can take from an earlier one, and count them."""
    most = 0
    for other in range(k):
        same = 0
        while same < length and rows[other, same] == rows[k, same]:
            same += 1
        if same > most and (linear or same == length):
            most = same
            for j in range(same):
                states[k, j] = states[other, j]
            if same == length:
                break
    return most
