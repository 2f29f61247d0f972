"""Kaldi's phonetic decision tree, which maps a phone in context and a pdf class to a pdf."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pronlearn.acoustic.gmm.kaldi_io import BINARY_HEADER, Reader, Writer
from pronlearn.acoustic.gmm.transitions import MAX_PHONE_ID, Topology

PDF_CLASS = -1  # the key that asks about the pdf class; keys from 0 are context positions
LEAF = -2

_MAX_DEPTH = 1000  # Kaldi's own code recurses
_MAX_CELLS = 2**27


class Split(NamedTuple):
    """Is the key's value in `yes`? The yes subtree follows, then the no subtree."""

    key: int
    yes: tuple[int, ...]


class TableNode(NamedTuple):
    """A subtree follows for each value of the key below `size`."""

    key: int
    size: int


# An int is a leaf's pdf, and None a table's empty slot.
Node: TypeAlias = Split | TableNode | int | None


@dataclass(frozen=True, eq=False)
class Tree:
    """`nodes` in the file's order (pre-order), and the same as arrays, with the root at 0."""

    context_width: int
    central_position: int
    nodes: tuple[Node, ...]
    key: np.ndarray  # int32[n]: a context position, PDF_CLASS or LEAF
    child: np.ndarray  # int32[n, values]: -1 where there is none
    pdf: np.ndarray  # int32[n]: -1 except at leaves

    @classmethod
    def from_nodes(cls, width: int, centre: int, nodes: Sequence[Node], values: int) -> "Tree":
        """`values` is one more than the largest phone id or pdf class."""
        count = sum(node is not None for node in nodes)
        key, pdf = np.full(count, LEAF, np.int32), np.full(count, -1, np.int32)
        child = np.full((count, values), -1, np.int32)
        # Walking backwards, a node's subtrees are on top of the stack, the first one uppermost.
        subtrees: list[int] = []
        for node in reversed(nodes):
            if node is None:
                subtrees.append(-1)
                continue
            count -= 1
            if isinstance(node, Split):
                yes, child[count] = subtrees.pop(), subtrees.pop()
                child[count, [value for value in node.yes if value < values]] = yes
                key[count] = node.key
            elif isinstance(node, TableNode):
                slots = [subtrees.pop() for _ in range(node.size)][:values]
                child[count, : len(slots)] = slots
                key[count] = node.key
            else:
                pdf[count] = node
            subtrees.append(count)
        return cls(width, centre, tuple(nodes), key, child, pdf)

    def look_up(self, triphones: np.ndarray, pdf_classes: np.ndarray) -> np.ndarray:
        """The pdf, or -1, for each row of left, own and right phone ids (0 beyond the ends)."""
        contexts = triphones[:, 1 - self.central_position :][:, : self.context_width]
        answers = np.column_stack([contexts, pdf_classes])  # so that PDF_CLASS indexes it
        node = np.zeros(len(answers), np.int32)
        while len(rows := np.flatnonzero((node >= 0) & (self.key[node] != LEAF))):
            node[rows] = self.child[node[rows], answers[rows, self.key[node[rows]]]]
        return np.where(node >= 0, self.pdf[node], -1)

    def pdfs_of_states(self, topology: Topology) -> set[tuple[int, int, int]]:
        """Every (phone, pdf class, pdf) that some context gives; the pdf is -1 for no answer."""
        by_size: dict[int, list[int]] = {}
        for phone, states in topology.items():
            size = 1 + max(max(s.forward_pdf_class, s.self_loop_pdf_class) for s in states)
            by_size.setdefault(size, []).append(phone)
        found: set[tuple[int, int, int]] = set()
        pending = [frozenset((p, c) for n, ps in by_size.items() for p in ps for c in range(n))]
        field_of_key = {self.central_position: 0, PDF_CLASS: 1}
        for node in self.nodes:
            pairs = pending.pop()
            if node is None or isinstance(node, int):
                found.update([(*pair, -1 if node is None else node) for pair in pairs])
            elif (field := field_of_key.get(node.key)) is None:
                pending += [pairs] * (2 if isinstance(node, Split) else node.size)
            elif isinstance(node, Split):
                yes = frozenset(pair for pair in pairs if pair[field] in node.yes)
                pending += [pairs - yes, yes]
            else:
                slots: list[set] = [set() for _ in range(node.size + 1)]
                for pair in pairs:
                    slots[min(pair[field], node.size)].add(pair)
                found.update([(phone, pdf_class, -1) for phone, pdf_class in slots.pop()])
                pending += map(frozenset, reversed(slots))
        return found

    def to_kaldi(self) -> Any:
        """The kaldi_hmm_gmm ContextDependency. Its pickled state is the only way to fill one."""
        import kaldi_hmm_gmm as khg

        content = tree_bytes(self).removeprefix(BINARY_HEADER)
        tree = khg.ContextDependency.__new__(khg.ContextDependency)
        tree.__setstate__((np.frombuffer(content, np.int8).tolist(),))
        return tree


def read_tree(reader: Reader, values: int) -> Tree:
    reader.expect(b"ContextDependency")
    width, centre = reader.integer(), reader.integer()
    reader.require(0 <= centre < width, "impossible context width or central position")
    reader.require(
        centre <= 1 and width - centre <= 2,
        f"a context of {width} phones around position {centre} is not supported, "
        "only monophones, biphones and triphones",
    )
    reader.expect(b"ToPdf")
    nodes: list[Node] = []
    # For each open node, the subtrees still to come and the token that closes it.
    remaining, closers = [1], [b"EndContextDependency"]
    while remaining:
        if remaining[-1] == 0:
            remaining.pop()
            reader.expect(closers.pop())
            continue
        remaining[-1] -= 1
        kind = reader.expect(b"CE", b"SE", b"TE", b"NULL")
        if kind == b"NULL":
            reader.require(closers[-1] == b")", "a branch of the tree is missing")
            nodes.append(None)
        elif kind == b"CE":
            pdf = reader.integer()
            reader.require(pdf >= 0, "a leaf has a negative pdf")
            nodes.append(pdf)
        else:
            node = _read_question(reader, kind, width)
            nodes.append(node)
            remaining.append(2 if isinstance(node, Split) else node.size)
            closers.append(b"}" if isinstance(node, Split) else b")")
            reader.require(len(remaining) <= _MAX_DEPTH, "the tree is too deep")
    reader.require(len(nodes) * values <= _MAX_CELLS, "the tree is too large")
    return Tree.from_nodes(width, centre, nodes, values)


def _read_question(reader: Reader, kind: bytes, width: int) -> Split | TableNode:
    key = reader.integer()
    reader.require(PDF_CLASS <= key < width, "a question is about an impossible position")
    if kind == b"TE":
        size = reader.count()
        reader.expect(b"(")
        return TableNode(key, size)
    yes = reader.integer_vector()
    reader.require(
        not yes or (min(yes) >= 0 and max(yes) <= MAX_PHONE_ID),
        "a question is about an impossible phone",
    )
    reader.expect(b"{")
    return Split(key, tuple(yes))


def tree_bytes(tree: Tree, binary: bool = True) -> bytes:
    writer = Writer(binary)
    writer.token("ContextDependency")
    writer.integer(tree.context_width)
    writer.integer(tree.central_position)
    writer.token("ToPdf")
    remaining, closers = [1], ["EndContextDependency"]
    for node in tree.nodes:
        remaining[-1] -= 1
        if node is None:
            writer.token("NULL")
        elif isinstance(node, int):
            writer.token("CE")
            writer.integer(node)
        elif isinstance(node, Split):
            writer.token("SE")
            writer.integer(node.key)
            writer.integer_vector(node.yes)
            writer.token("{")
            remaining.append(2)
            closers.append("}")
        else:
            writer.token("TE")
            writer.integer(node.key)
            writer.integer(node.size, signed=False)
            writer.token("(")
            remaining.append(node.size)
            closers.append(")")
        while remaining and remaining[-1] == 0:
            remaining.pop()
            writer.token(closers.pop())
            writer.newline()
    return writer.content()
