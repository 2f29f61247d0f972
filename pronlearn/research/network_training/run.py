"""`pronlearn train nnet` and `head`: from stored examples to a model directory."""

import ctypes
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from pronlearn.acoustic.directories import CONFUSION_FILE, HEAD_FILE, NETWORK_FILE
from pronlearn.acoustic.neural.network import Reads, write_network
from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.research.network_training.alignments import open_alignments
from pronlearn.research.network_training.encodings import Encodings
from pronlearn.research.network_training.examples import ExampleSource
from pronlearn.research.network_training.network import Head, Scoring, TorchNetwork
from pronlearn.research.network_training.trainer import Source, Trainer
from pronlearn.research.training_config import NetworkConfig

CHECKPOINT_FILE = "checkpoint.npz"

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h


def train_network(alignments_dir: Path, out: Path, config: NetworkConfig, threads: int) -> int:
    """Goes on from the checkpoint in `out`, if there is one. Returns the number of weights."""
    alignments = open_alignments(alignments_dir)
    log.info("Training on %.1f h of speech.", sum(alignments.seconds) / 3600)
    return _train(ExampleSource(alignments), TorchNetwork, out, config, threads)


def train_head(source: Encodings, out: Path, config: NetworkConfig, threads: int) -> int:
    """As `train_network`."""
    log.info("Training on %s examples.", f"{len(source.examples):,}")
    return _train(source, partial(Head, source.units), out, config, threads, source.reads)


def _train(
    source: Source,
    build: Callable[[int, int, int], Scoring],
    out: Path,
    config: NetworkConfig,
    threads: int,
    reads: Reads | None = None,
) -> int:
    other_kinds = {"final.mdl": "a GMM"}
    other_kinds |= {NETWORK_FILE: "a network"} if reads else {HEAD_FILE: "a head"}
    for file, kind in other_kinds.items():
        if (out / file).exists():
            raise InputError(f"this directory holds {kind}", out, remedy="Choose another --out.")
    checkpoint, device = out / CHECKPOINT_FILE, "cuda" if torch.cuda.is_available() else "cpu"
    log.info("Using the %s.", "GPU" if device == "cuda" else "CPU")
    _keep_freed_memory()
    torch.set_num_threads(threads or torch.get_num_threads())
    torch.set_flush_denormal(True)  # MMI's unlikely paths are full of them, and they are slow
    try:
        with threadpool_limits(1, "blas"):
            trainer = Trainer(source, build, config, device)
            trainer.start(checkpoint)
            while trainer.rounds_done < config.rounds:
                trainer.train_round()
                trainer.save(checkpoint)
    finally:
        torch.set_flush_denormal(False)
    weights = trainer.weights()
    write_network(out, source.phones, weights, reads)
    (out / CONFUSION_FILE).unlink(missing_ok=True)  # an earlier network's
    checkpoint.unlink()
    return sum(array.size for array in weights.values())


def _keep_freed_memory() -> None:
    """Otherwise glibc returns each large tensor to the system, and the next faults in anew."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_MMAP_THRESHOLD, 2**25)
        libc.mallopt(_M_TRIM_THRESHOLD, 2**29)
