"""The same search by Kaldi's FasterDecoder. For a Kaldi model, Kaldi also compiles the HCLG."""

import math
from typing import Any

import kaldi_hmm_gmm as khg
import kaldifst
import numpy as np

from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.gmm.scoring import ACOUSTIC_SCALE, SELF_LOOP_SCALE, GmmModel
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.decoding.phone_graph import NO_LABEL, PhoneGraph
from pronlearn.decoding.search import Outcome, Pruning
from pronlearn.decoding.state_graph import StateGraph, expand

_NO_LIMIT = 2**31 - 1
_WIDEST_BEAM = 1e6
_WIDENINGS = (1, 3, math.inf)  # of the pruning, until some path reaches an end

_Hclg = tuple[Any, dict[int, int], np.ndarray]  # with each label's final state, and inputs' pdfs


class KaldiGraph:
    """An HCLG in which every sentence has a final state of its own, entered by its label."""

    def __init__(self, graph: PhoneGraph, model: AcousticModel) -> None:
        if isinstance(model, GmmModel):
            self.fst, self._final_state, self._pdf_of_id = _compile(graph, model.kaldi)
        else:
            self.fst, self._final_state, self._pdf_of_id = _convert(expand(graph, model.hmms))

    def search(self, values: np.ndarray, pruning: Pruning, nbest: int) -> Outcome:
        """`values` are the scores, as [pdf, frame]."""
        decodable = khg.DecodableCtc(ACOUSTIC_SCALE * values.T[:, self._pdf_of_id])
        for factor in _WIDENINGS:
            options = khg.FasterDecoderOptions(
                beam=min(pruning.beam * factor * ACOUSTIC_SCALE, _WIDEST_BEAM),
                max_active=int(min(pruning.max_active * factor, _NO_LIMIT)),
            )
            decoder = khg.FasterDecoder(self.fst, options)
            decoder.decode(decodable)
            if found := self.best_sentences(decoder, nbest):
                break
        # Kaldi breaks ties by chance; the grammar's order is repeatable.
        found.sort(key=lambda pair: (-pair[1], pair[0]))
        labels, scores = np.array(found).reshape(-1, 2).T
        return Outcome(labels.astype(np.int32), scores, np.empty(0, np.int32))

    def best_sentences(self, decoder: Any, nbest: int) -> list[tuple[int, float]]:
        """The decoder gives one path. Closing each winner's final state uncovers the next."""
        found: list[tuple[int, float]] = []
        while len(found) < nbest and decoder.reached_final():
            _, path = decoder.get_best_path()
            _, _, words, weight = kaldifst.get_linear_symbol_sequence(path)
            found.append((words[0] - 1, -(weight.value1 + weight.value2) / ACOUSTIC_SCALE))
            self.fst.set_final(self._final_state[words[0] - 1], math.inf)
        for label, _ in found:
            self.fst.set_final(self._final_state[label], 0.0)
        return found


def _compile(graph: PhoneGraph, model: KaldiModel) -> _Hclg:
    transitions, tree = model.kaldi_transition_model(), model.kaldi_tree()
    width, centre, silence = tree.context_width, tree.central_position, model.phone_set.silence
    first_mark = max(model.phones.values()) + 1
    lg, marks = _marked_acceptor(graph, silence if centre < width - 1 else 0, first_mark)
    clg, contexts = kaldifst.compose_context(marks, width, centre, lg)
    # Kaldi has no phone beyond a recording's ends; pronlearn takes silence as that context.
    contexts = [
        [phone or silence for phone in context] if len(context) > 1 else context
        for context in contexts
    ]
    h, passed = khg.get_h_transducer(contexts, tree, transitions, khg.HTransducerConfig())
    marked = [-context[0] for context in contexts if len(context) == 1 and context[0] <= 0]
    labels = {symbol: mark - first_mark for symbol, mark in zip(passed, marked, strict=True)}
    kaldifst.arcsort(h, "olabel")
    kaldifst.arcsort(clg, "ilabel")
    hclg = kaldifst.compose(h, clg)
    kaldifst.determinize_star(hclg)
    fst = khg.add_self_loops(SELF_LOOP_SCALE, sorted(passed), False, transitions, hclg)
    return fst, _end_at_marks(fst, labels), np.array(transitions.transition_id_to_pdf_array()[1:])


def _convert(graph: StateGraph) -> _Hclg:
    states = np.arange(len(graph.tag))
    final_state = {label: len(states) + label for label in graph.exit_label.tolist()}
    sources = np.repeat(states, np.diff(graph.first_arc[: len(states) + 1])).tolist()
    lines = [
        f"{source} {target} {pdf + 1} 0 {-ACOUSTIC_SCALE * score:.7f}"
        for source, (target, pdf, _, score) in zip(sources, graph.arcs.tolist(), strict=True)
    ]
    sources = np.repeat(states, np.diff(graph.first_exit[: len(states) + 1])).tolist()
    lines += [
        f"{source} {final_state[label]} 0 {label + 1} {-ACOUSTIC_SCALE * score:.7f}"
        for source, label, score in zip(sources, graph.exit_label, graph.exit_score, strict=True)
    ]
    text = "\n".join([*lines, *map(str, final_state.values()), ""])
    fst = kaldifst.compile(text, keep_state_numbering=True)
    return fst, final_state, np.arange(graph.arcs["pdf"].max() + 1)


def _marked_acceptor(
    graph: PhoneGraph, closing_phone: int, first_mark: int
) -> tuple[Any, list[int]]:
    """LG with a disambiguation symbol after each sentence.

    `closing_phone` comes before the mark. It is the last phone's right context, and is cut off
    with the mark before it is ever heard.
    """
    nodes = len(graph.final_label)
    sources = np.repeat(np.arange(nodes), np.diff(graph.first_arc))
    arcs = zip(sources, graph.target, graph.phone, -ACOUSTIC_SCALE * graph.score, strict=True)
    lines = [f"{source} {target} {phone} 0 {cost:.7f}" for source, target, phone, cost in arcs]
    marks = []
    for count, node in enumerate(np.flatnonzero(graph.final_label != NO_LABEL), 1):
        marks.append(first_mark + int(graph.final_label[node]))
        lines.append(f"{node} {nodes + count} {closing_phone} 0")
        lines.append(f"{nodes + count} {nodes} {marks[-1]} 0")
    fst = kaldifst.compile("\n".join([*lines, f"{nodes}\n"]))
    kaldifst.rmepsilon(fst)
    return fst, sorted(marks)


def _end_at_marks(fst: Any, labels: dict[int, int]) -> dict[int, int]:
    """Turn each mark into an arc that outputs its sentence and ends. Returns the final states."""
    final_state: dict[int, int] = {}
    for state in range(fst.num_states):
        fst.set_final(state, math.inf)
        arcs = [
            (arc.ilabel, 0, arc.weight.value, arc.nextstate)
            for arc in kaldifst.ArcIterator(fst, state)
        ]
        if not any(arc[0] in labels for arc in arcs):
            continue
        fst.delete_arcs(state, len(arcs))
        for ilabel, olabel, cost, target in arcs:
            if (label := labels.get(ilabel, NO_LABEL)) >= 0:
                if label not in final_state:
                    final_state[label] = fst.add_state()
                    fst.set_final(final_state[label], 0.0)
                olabel, target = label + 1, final_state[label]
            fst.add_arc(
                state, kaldifst.StdArc(0 if ilabel in labels else ilabel, olabel, cost, target)
            )
    return final_state
