"""Small Kaldi model directories of every supported kind, made without ../shared."""

from dataclasses import replace

import numpy as np

from pronlearn.acoustic.gmm.model import load_model, write_model
from pronlearn.acoustic.gmm.tree import PDF_CLASS, Split, TableNode, Tree
from pronlearn.phonetics.phones import PHONES, VOWELS
from pronlearn.research.gmm_training.steps import untrained_transitions

NAMES = ("SIL", *PHONES)
VOWEL_IDS = [number for number, name in enumerate(NAMES, 1) if name in VOWELS]

KINDS = {
    "monophone": {"triphone": False},
    "triphone": {},
    "lda": {"lda": True},
    "text": {"binary": False, "lda": True},
    "word-position": {"word_position": True},
    "stress": {"stress": True},
    "stress-and-position": {"stress": True, "word_position": True, "lda": True},
}


def build_model(
    directory, *, triphone=True, lda=False, binary=True, word_position=False, stress=False, seed=0
):
    """A model with random Gaussians, two a pdf. Returns `directory`.

    In a triphone model, a phone's first state asks whether a vowel precedes it and its last
    whether one follows. The text files are spelled out here, apart from the package's writers.
    """
    directory.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    tree, triples = _tree_and_triples(triphone)
    dim = 8 if lda else 39
    files = {
        "phones.txt": "".join(f"{n} {i}\n" for i, n in enumerate(("<eps>", *NAMES, "#0", "#1"))),
        "tree": tree,
        "final.mdl": _transition_model(triples) + _gaussians(len(triples), dim, random),
    }
    if lda:
        files["splice_opts"] = "--left-context=1 --right-context=1\n"
        files["final.mat"] = _matrix(random.normal(0, 0.1, (dim, 39)))
    for name, text in files.items():
        (directory / name).write_text(text)
    if binary or word_position or stress:
        relabel(directory, directory, word_position=word_position, stress=stress, binary=binary)
    return directory


def relabel(source, directory, *, word_position=False, stress=False, binary=True):
    """Copy a model whose phones are plain, as one with AA1 or AA_B that scores just the same.

    With `shipped_gmm(False)` as the source, the copy recognises real speech.
    """
    model = load_model(source)
    places = ("_B", "_E", "_I", "_S") if word_position else ("",)
    old_ids = {"SIL": model.phones["SIL"]}
    for name, old in model.phones.items():
        for mark in ("0", "1", "2") if stress and name in VOWELS else ("",):
            old_ids.update({name + mark + place: old for place in places})
    old_of_new = [0, *old_ids.values()]
    nodes = _relabelled(iter(model.tree.nodes), old_of_new)
    tree = Tree.from_nodes(
        model.tree.context_width, model.tree.central_position, nodes, len(old_of_new)
    )
    old = model.transitions
    topology = {new: old.topology[old_of_new[new]] for new in range(1, len(old_of_new))}
    transitions = untrained_transitions(topology, tree)
    rows = {tuple(row): index for index, row in enumerate(old.tuples.tolist())}
    sources = [rows[(old_of_new[phone], *rest)] for phone, *rest in transitions.tuples.tolist()]
    log_probs = [old.log_probs[old.first_id[row] : old.first_id[row + 1]] for row in sources]
    transitions = replace(transitions, log_probs=np.concatenate([old.log_probs[:1], *log_probs]))
    phones = {name: number for number, name in enumerate(old_ids, 1)}
    write_model(
        replace(model, phones=phones, tree=tree, transitions=transitions), directory, binary
    )
    return directory


def _relabelled(nodes, old_of_new):
    node = next(nodes)
    if not isinstance(node, Split | TableNode):
        return [node]
    subtrees = [_relabelled(nodes, old_of_new) for _ in range(getattr(node, "size", 2))]
    if node.key != PDF_CLASS and isinstance(node, Split):
        node = Split(node.key, tuple(new for new, old in enumerate(old_of_new) if old in node.yes))
    elif node.key != PDF_CLASS:
        node, subtrees = TableNode(node.key, len(old_of_new)), [subtrees[old] for old in old_of_new]
    return [node, *(part for subtree in subtrees for part in subtree)]


def _tree_and_triples(triphone):
    triples, roots = [], []

    def leaf(phone, state):
        triples.append((phone, state, len(triples)))
        return f"CE {len(triples) - 1}"

    def branch(phone, state):
        if not triphone or state == 1 or phone == 1:
            return leaf(phone, state)
        vowels = " ".join(map(str, VOWEL_IDS))
        return f"SE {state} [ {vowels} ]\n{{ {leaf(phone, state)} {leaf(phone, state)} }}\n"

    for phone in range(1, len(NAMES) + 1):
        roots.append(f"TE -1 3 ( {' '.join(branch(phone, state) for state in range(3))} )\n")
    shape, centre = ("3 1", 1) if triphone else ("1 0", 0)
    table = f"TE {centre} {len(NAMES) + 1} ( NULL {''.join(roots)})"
    return f"ContextDependency {shape} ToPdf {table}\nEndContextDependency ", triples


def _transition_model(triples):
    phones = " ".join(str(phone) for phone in range(1, len(NAMES) + 1))
    states = "".join(
        f"<State> {i} <PdfClass> {i} <Transition> {i} 0.75 <Transition> {i + 1} 0.25 </State>\n"
        for i in range(3)
    )
    rows = "".join(f"{phone} {state} {pdf} \n" for phone, state, pdf in triples)
    return (
        f"<TransitionModel> \n<Topology> \n<TopologyEntry> \n<ForPhones> \n{phones} \n"
        f"</ForPhones> \n{states}<State> 3 </State>\n</TopologyEntry> \n</Topology> \n"
        f"<Triples> {len(triples)} \n{rows}</Triples> \n"
        f"<LogProbs> \n [ 0 {'-0.2876821 -1.386294 ' * len(triples)}]\n</LogProbs> \n"
        "</TransitionModel> \n"
    )


def _gaussians(pdfs, dim, random):
    text = f"<DIMENSION> {dim} <NUMPDFS> {pdfs} "
    for _ in range(pdfs):
        means, inv_vars = random.normal(0, 3, (2, dim)), random.uniform(0.02, 0.1, (2, dim))
        text += (
            f"<DiagGMM> \n<WEIGHTS>  [ 0.25 0.75 ]\n<MEANS_INVVARS> {_matrix(means * inv_vars)}"
            f"<INV_VARS> {_matrix(inv_vars)}</DiagGMM> \n"
        )
    return text


def _matrix(values):
    return " [\n  " + " \n  ".join(" ".join(f"{v:.7g}" for v in row) for row in values) + " ]\n"
