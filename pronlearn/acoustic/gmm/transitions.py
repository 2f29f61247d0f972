"""HMM topologies and Kaldi's transition model, the first half of final.mdl."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from pronlearn.acoustic.gmm.kaldi_io import Reader, Writer

MAX_PHONE_ID = 10_000
MAX_HMM_STATES = 64


@dataclass(frozen=True, slots=True)
class HmmState:
    """A state of a phone's HMM. The last one is final and emits nothing: its classes are -1."""

    forward_pdf_class: int
    self_loop_pdf_class: int
    transitions: tuple[tuple[int, float], ...]  # (destination, initial probability)


Topology: TypeAlias = dict[int, tuple[HmmState, ...]]
FINAL_STATE = HmmState(-1, -1, ())


@dataclass(frozen=True, eq=False)
class Transitions:
    """Row i of `tuples` is transition state i + 1; its arcs have ids from `first_id[i]`."""

    topology: Topology
    tuples: np.ndarray  # int32[n, 4]: phone, HMM state, forward pdf, self-loop pdf
    first_id: np.ndarray  # int32[n + 1]
    log_probs: np.ndarray  # float32, by transition id; id 0 is unused

    @classmethod
    def untrained(cls, topology: Topology, tuples: np.ndarray) -> "Transitions":
        arcs = [topology[phone][state].transitions for phone, state in tuples[:, :2].tolist()]
        first_id = np.cumsum([1, *map(len, arcs)]).astype(np.int32)
        probabilities = [1.0, *(probability for row in arcs for _, probability in row)]
        return cls(topology, tuples, first_id, np.log(probabilities).astype(np.float32))

    @cached_property
    def row_of_id(self) -> np.ndarray:
        return np.repeat(np.r_[0, : len(self.tuples)], np.r_[1, np.diff(self.first_id)])

    @cached_property
    def destination_of_id(self) -> np.ndarray:
        states = (self.topology[phone][state] for phone, state in self.tuples[:, :2].tolist())
        return np.array([-1, *(to for state in states for to, _ in state.transitions)])

    @cached_property
    def is_self_loop(self) -> np.ndarray:
        return np.asarray(self.destination_of_id == self.tuples[self.row_of_id, 1])

    @cached_property
    def ends_phone(self) -> np.ndarray:
        finals = np.array([len(self.topology[phone]) - 1 for phone in self.tuples[:, 0].tolist()])
        return np.asarray(self.destination_of_id == finals[self.row_of_id])

    @cached_property
    def pdf_of_id(self) -> np.ndarray:
        return self.tuples[self.row_of_id, 2 + self.is_self_loop]

    def to_kaldi(self) -> Any:
        """The kaldi_hmm_gmm TransitionModel. Its pickled state is the only way to fill one."""
        import kaldi_hmm_gmm as khg
        from _kaldi_hmm_gmm import TransitionModelTuple

        loops = np.zeros(len(self.tuples), np.float32)
        loops[self.row_of_id[self.is_self_loop]] = np.exp(self.log_probs[self.is_self_loop])
        state = (
            [TransitionModelTuple(*row) for row in self.tuples.tolist()],
            kaldi_topology(self.topology),
            [0, *self.first_id.tolist()],
            [0, *(self.row_of_id[1:] + 1).tolist()],
            [0, *self.pdf_of_id[1:].tolist()],
            int(self.tuples[:, 2:].max()) + 1,
            self.log_probs.tolist(),
            [0.0, *np.log(np.maximum(1 - loops, 1e-10)).tolist()],
        )
        model = khg.TransitionModel.__new__(khg.TransitionModel)
        model.__setstate__(state)
        return model


def kaldi_topology(topology: Topology) -> Any:
    import kaldi_hmm_gmm as khg

    writer = Writer(binary=False)
    _write_text_topology(writer, topology)
    converted = khg.HmmTopology()
    converted.read(writer.content().decode())
    return converted


def read_transitions(reader: Reader) -> Transitions:
    reader.expect(b"<TransitionModel>")
    reader.expect(b"<Topology>")
    topology = _read_binary_topology(reader) if reader.binary else _read_text_topology(reader)
    reader.require(topology, "the topology has no phones")
    reader.require(min(topology) > 0 and max(topology) <= MAX_PHONE_ID, "impossible phone id")
    for states in set(topology.values()):
        _check_hmm(reader, states)
    width = 3 if reader.expect(b"<Triples>", b"<Tuples>") == b"<Triples>" else 4
    columns = [0, 1, 2, width - 1]
    tuples = np.ascontiguousarray(
        reader.integers(reader.count() * width).reshape(-1, width)[:, columns]
    )
    reader.expect(b"</Triples>", b"</Tuples>")
    rows = tuples.tolist()
    emitting = {(phone, i) for phone, states in topology.items() for i in range(len(states) - 1)}
    reader.require(
        {(row[0], row[1]) for row in rows} == emitting and tuples.min() >= 0,
        "the transition states do not fit the topology",
    )
    reader.require(all(map(list.__lt__, rows, rows[1:])), "the transition states are not in order")
    first_id = Transitions.untrained(topology, tuples).first_id
    reader.expect(b"<LogProbs>")
    log_probs = reader.vector()
    reader.require(
        len(log_probs) == first_id[-1] and ((log_probs > -1e4) & (log_probs < 1e-3)).all(),
        "the transition probabilities do not fit the topology",
    )
    reader.expect(b"</LogProbs>")
    reader.expect(b"</TransitionModel>")
    return Transitions(topology, tuples, first_id, log_probs.astype(np.float32))


def write_transitions(writer: Writer, transitions: Transitions) -> None:
    plain = _is_plain_hmm(transitions.topology)
    name, width = ("Triples", 3) if plain else ("Tuples", 4)
    writer.token("<TransitionModel>")
    writer.newline()
    (_write_binary_topology if writer.binary else _write_text_topology)(
        writer, transitions.topology
    )
    writer.token(f"<{name}>")
    writer.integer(len(transitions.tuples))
    writer.newline()
    for row in transitions.tuples[:, :width].tolist():
        for value in row:
            writer.integer(value)
        writer.newline()
    writer.token(f"</{name}>")
    writer.token("<LogProbs>")
    writer.array(transitions.log_probs)
    writer.token("</LogProbs>")
    writer.token("</TransitionModel>")
    writer.newline()


def _check_hmm(reader: Reader, states: tuple[HmmState, ...]) -> None:
    reader.require(1 < len(states) <= MAX_HMM_STATES, f"an HMM has {len(states)} states")
    reader.require(states[-1] == FINAL_STATE, "an HMM's last state is not a final state")
    classes = {c for s in states[:-1] for c in (s.forward_pdf_class, s.self_loop_pdf_class)}
    reader.require(-1 not in classes, "non-emitting states inside an HMM are not supported")
    reader.require(classes == set(range(len(classes))), "an HMM's pdf classes have gaps")
    for index, state in enumerate(states[:-1]):
        destinations = {to for to, _ in state.transitions}
        reader.require(
            len(destinations) == len(state.transitions)
            and destinations - {index}
            and all(0 <= to < len(states) and 1e-30 < p <= 1 for to, p in state.transitions),
            "an HMM has an impossible transition",
        )
    reached = {0}
    for _ in states:
        reached |= {to for index in reached for to, _ in states[index].transitions}
    # Other states may be out of reach, as some of MFA's are.
    reader.require(len(states) - 1 in reached, "nothing leads to an HMM's final state")


def _read_binary_topology(reader: Reader) -> Topology:
    phones, entry_of_phone = reader.integer_vector(), reader.integer_vector()
    entries = reader.integer()
    plain = entries != -1
    entries = entries if plain else reader.count()
    reader.require(entries <= len(phones) <= MAX_PHONE_ID, "the topology has too many entries")
    members: dict[int, list[int]] = {}
    for phone, entry in enumerate(entry_of_phone):
        members.setdefault(entry, []).append(phone)
    topology: Topology = {}
    for entry in range(entries):
        states = []
        for _ in range(reader.count()):
            forward = reader.integer()
            self_loop = forward if plain else reader.integer()
            arcs = tuple((reader.integer(), reader.real()) for _ in range(reader.count()))
            states.append(HmmState(forward, self_loop, arcs))
        topology.update(dict.fromkeys(members.get(entry, ()), tuple(states)))
    reader.require(sorted(topology) == phones, "the topology's lists of phones disagree")
    reader.expect(b"</Topology>")
    return topology


def _read_text_topology(reader: Reader) -> Topology:
    topology: Topology = {}
    while reader.expect(b"<TopologyEntry>", b"</Topology>") == b"<TopologyEntry>":
        reader.expect(b"<ForPhones>")
        phones = []
        while reader.peek() != b"</ForPhones>":
            phones.append(reader.integer())
        reader.token()
        reader.require(topology.keys().isdisjoint(phones), "a phone has two topologies")
        states: list[HmmState] = []
        while reader.expect(b"<State>", b"</TopologyEntry>") == b"<State>":
            reader.require(reader.integer() == len(states), "HMM states are out of order")
            states.append(_read_text_state(reader))
        topology.update(dict.fromkeys(phones, tuple(states)))
    return topology


def _read_text_state(reader: Reader) -> HmmState:
    forward = self_loop = -1
    if reader.peek() in (b"<PdfClass>", b"<ForwardPdfClass>"):
        plain = reader.token() == b"<PdfClass>"
        forward = self_loop = reader.integer()
        if not plain:
            reader.expect(b"<SelfLoopPdfClass>")
            self_loop = reader.integer()
    arcs = []
    while reader.expect(b"</State>", b"<Transition>") == b"<Transition>":
        arcs.append((reader.integer(), reader.real()))
    return HmmState(forward, self_loop, tuple(arcs))


def _entries(topology: Topology) -> dict[tuple[HmmState, ...], list[int]]:
    entries: dict[tuple[HmmState, ...], list[int]] = {}
    for phone, states in topology.items():
        entries.setdefault(states, []).append(phone)
    return entries


def _is_plain_hmm(topology: Topology) -> bool:
    """False for the topologies of chain models, where a self-loop has a pdf of its own."""
    return all(s.forward_pdf_class == s.self_loop_pdf_class for e in topology.values() for s in e)


def _write_binary_topology(writer: Writer, topology: Topology) -> None:
    entries, plain = list(_entries(topology)), _is_plain_hmm(topology)
    writer.token("<Topology>")
    writer.integer_vector(sorted(topology))
    writer.integer_vector(
        [entries.index(topology[p]) if p in topology else -1 for p in range(max(topology) + 1)]
    )
    if not plain:
        writer.integer(-1)
    writer.integer(len(entries))
    for states in entries:
        writer.integer(len(states))
        for state in states:
            writer.integer(state.forward_pdf_class)
            if not plain:
                writer.integer(state.self_loop_pdf_class)
            writer.integer(len(state.transitions))
            for destination, probability in state.transitions:
                writer.integer(destination)
                writer.real(probability)
    writer.token("</Topology>")


def _write_text_topology(writer: Writer, topology: Topology) -> None:
    plain = _is_plain_hmm(topology)
    classes = " <PdfClass> {}" if plain else " <ForwardPdfClass> {} <SelfLoopPdfClass> {}"
    lines = ["<Topology>"]
    for states, phones in _entries(topology).items():
        lines += ["<TopologyEntry>", "<ForPhones>", " ".join(map(str, phones)), "</ForPhones>"]
        for index, state in enumerate(states):
            emits = classes.format(state.forward_pdf_class, state.self_loop_pdf_class)
            arcs = "".join(f" <Transition> {to} {p:.9g}" for to, p in state.transitions)
            lines.append(f"<State> {index}{emits if arcs else ''}{arcs} </State>")
        lines.append("</TopologyEntry>")
    writer.token("\n".join([*lines, "</Topology>"]))
    writer.newline()
