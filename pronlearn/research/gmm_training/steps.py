"""The four systems, each trained on the alignments of the one before."""

import operator
from collections.abc import Callable, Container
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import TypeVar

import numpy as np

from pronlearn.acoustic.batches import report_skipped
from pronlearn.acoustic.gmm.gmms import Gmms
from pronlearn.acoustic.gmm.model import KaldiModel
from pronlearn.acoustic.gmm.options import SpliceOptions
from pronlearn.acoustic.gmm.transitions import FINAL_STATE, HmmState, Topology, Transitions
from pronlearn.acoustic.gmm.tree import PDF_CLASS, Node, TableNode, Tree
from pronlearn.base.console import log
from pronlearn.phonetics.phones import Inventory
from pronlearn.research.gmm_training.adaptation import (
    first_pass_gmms,
    gather_unadapted,
    speaker_transforms,
)
from pronlearn.research.gmm_training.clustering import gather_contexts, grow_tree
from pronlearn.research.gmm_training.corpus import AlignedBatch, TrainingSet
from pronlearn.research.gmm_training.estimation import gather, re_estimate
from pronlearn.research.gmm_training.features import FeatureStore
from pronlearn.research.gmm_training.transforms import (
    estimate_lda,
    estimate_mllt,
    gather_lda,
    gather_mllt,
    transformed,
)
from pronlearn.research.training_config import MonophoneConfig, TriphoneConfig

S = TypeVar("S")

# Kaldi's standard topologies. Silence may take its middle states in any order.
_SPEECH = tuple(HmmState(i, i, ((i, 0.75), (i + 1, 0.25))) for i in range(3))
_SILENCE = (
    HmmState(0, 0, tuple((to, 0.25) for to in range(4))),
    *(HmmState(i, i, tuple((to, 0.25) for to in range(1, 5))) for i in range(1, 4)),
    HmmState(4, 4, ((4, 0.75), (5, 0.25))),
)

# The schedules of Kaldi's steps/train_mono.sh, train_deltas.sh, train_lda_mllt.sh, train_sat.sh.
_GROWING_SHARE = 0.75  # of the iterations add Gaussians
_MONO_REALIGN = frozenset([*range(2, 11), *range(12, 21, 2), *range(23, 40, 3)])
_TRIPHONE_REALIGN = range(10, 10**6, 10)
_MLLT_ITERATIONS = (2, 4, 6, 12)
_SPLICE = SpliceOptions(left_context=3, right_context=3)
_LDA_DIM = 40


def standard_topology(phones: int) -> Topology:
    """For phones numbered from 1, the first being silence."""
    return dict.fromkeys(range(2, phones + 1), (*_SPEECH, FINAL_STATE)) | {
        1: (*_SILENCE, FINAL_STATE)
    }


def train_mono(
    corpus: TrainingSet, store: FeatureStore, inventory: Inventory, config: MonophoneConfig
) -> KaldiModel:
    model = _flat_model(store, inventory)
    corpus.align_equally(model)
    # Give every state the corpus's Gaussian, for those that the first round leaves untouched.
    total = _total(corpus, gather, model, "Flat start").sums.sum(axis=0)
    mean, square = np.split(total[:-1] / total[-1], 2)
    gmms = _identical_gmms(model.gmms.num_pdfs, mean, np.maximum(square - mean**2, 1e-3))
    return _iterate(corpus, replace(model, gmms=gmms), config, _MONO_REALIGN, ())


def train_tri(corpus: TrainingSet, previous: KaldiModel, config: TriphoneConfig) -> KaldiModel:
    corpus.align(previous)
    model = replace(previous, front_end=replace(previous.front_end, lda=None))
    return _iterate(corpus, _with_new_tree(corpus, model, config), config, _TRIPHONE_REALIGN, ())


def train_lda_mllt(corpus: TrainingSet, previous: KaldiModel, config: TriphoneConfig) -> KaldiModel:
    corpus.align(previous)
    model = replace(previous, front_end=replace(previous.front_end, splice=_SPLICE))
    lda = estimate_lda(_total(corpus, gather_lda, model, "LDA statistics"), _LDA_DIM)
    model = _with_new_tree(
        corpus, replace(model, front_end=replace(model.front_end, lda=lda)), config
    )
    return _iterate(corpus, model, config, _TRIPHONE_REALIGN, _MLLT_ITERATIONS)


def train_sat(corpus: TrainingSet, previous: KaldiModel, config: TriphoneConfig) -> KaldiModel:
    corpus.align(previous)
    corpus.adapt(speaker_transforms, previous)
    model = _with_new_tree(corpus, previous, config)
    model = _iterate(corpus, model, config, _TRIPHONE_REALIGN, (), fmllr=_MLLT_ITERATIONS)
    sums = _total(corpus, gather_unadapted, model, "The first-pass model")
    return replace(model, first_pass=first_pass_gmms(model.gmms, sums))


def untrained_transitions(topology: Topology, tree: Tree) -> Transitions:
    """For topologies in which a state's pdf class is its number."""
    states = np.array(sorted(tree.pdfs_of_states(topology)), np.int32)
    return Transitions.untrained(topology, np.ascontiguousarray(states[:, [0, 1, 2, 2]]))


def _flat_model(store: FeatureStore, inventory: Inventory) -> KaldiModel:
    ids = {name: number for number, name in enumerate(("SIL", *inventory.phones), 1)}
    topology = standard_topology(len(ids))
    nodes: list[Node] = [TableNode(0, max(topology) + 1), None]
    pdfs = 0
    for phone in sorted(topology):
        states = len(topology[phone]) - 1
        nodes += [TableNode(PDF_CLASS, states), *range(pdfs, pdfs + states)]
        pdfs += states
    tree = Tree.from_nodes(1, 0, nodes, max(topology) + 1)
    front_end, transitions = store.front_end, untrained_transitions(topology, tree)
    gmms = _identical_gmms(pdfs, np.zeros(front_end.dim), np.ones(front_end.dim))
    return KaldiModel(
        Path(), "", ids, transitions, tree, gmms, front_end, store.mean, store.variance
    )


def _identical_gmms(pdfs: int, mean: np.ndarray, variance: np.ndarray) -> Gmms:
    means, variances = np.tile(mean, (pdfs, 1)), np.tile(variance, (pdfs, 1))
    return Gmms.from_moments(np.arange(pdfs + 1), np.ones(pdfs), means, variances)


def _with_new_tree(corpus: TrainingSet, model: KaldiModel, config: TriphoneConfig) -> KaldiModel:
    statistics = _total(corpus, gather_contexts, model, "Tree statistics")
    topology = model.transitions.topology
    tree, gmms = grow_tree(statistics, sorted(topology), config.leaves)
    log.info("The tree has %d leaves.", gmms.num_pdfs)
    return replace(model, tree=tree, gmms=gmms, transitions=untrained_transitions(topology, tree))


def _iterate(
    corpus: TrainingSet,
    model: KaldiModel,
    config: MonophoneConfig | TriphoneConfig,
    realign: Container[int],
    mllt: Container[int],
    fmllr: Container[int] = (),
) -> KaldiModel:
    growing, pdfs = int(config.iterations * _GROWING_SHARE), model.gmms.num_pdfs
    problems = []
    for iteration in range(1, config.iterations + 1):
        if iteration in realign:
            problems = corpus.align(model)
        if iteration in mllt:
            transform = estimate_mllt(_total(corpus, gather_mllt, model, "MLLT statistics"))
            model = transformed(model, transform)
        if iteration in fmllr:
            corpus.adapt(speaker_transforms, model)
        statistics = _total(corpus, gather, model, f"Iteration {iteration} of {config.iterations}")
        log.info(
            "Log-likelihood %.2f a frame, with %d Gaussians.",
            statistics.per_frame,
            len(model.gmms.weights),
        )
        target = (
            pdfs + (config.gaussians - pdfs) * iteration // growing if iteration <= growing else 0
        )
        model = re_estimate(model, statistics, target, seed=iteration)
    report_skipped(problems)
    return model


def _total(
    corpus: TrainingSet,
    job: Callable[[KaldiModel, AlignedBatch], S],
    model: KaldiModel,
    title: str,
) -> S:
    return reduce(operator.add, corpus.map(job, model, title))
