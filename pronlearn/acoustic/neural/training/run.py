"""`pronlearn train nnet`: from stored alignments to a model directory."""

import ctypes
import sys
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from pronlearn.acoustic.directories import CONFUSION_FILE
from pronlearn.acoustic.neural.network import write_network
from pronlearn.acoustic.neural.training.alignments import open_alignments
from pronlearn.acoustic.neural.training.trainer import Trainer
from pronlearn.acoustic.training_config import NetworkConfig
from pronlearn.console import log
from pronlearn.errors import InputError

CHECKPOINT_FILE = "checkpoint.npz"

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's malloc.h


def train_network(alignments_dir: Path, out: Path, config: NetworkConfig, threads: int) -> int:
    """Goes on from the checkpoint in `out`, if there is one. Returns the number of weights."""
    alignments, checkpoint = open_alignments(alignments_dir), out / CHECKPOINT_FILE
    if (out / "final.mdl").exists():
        raise InputError("this directory holds a GMM", out, remedy="Choose another --out.")
    device = "cuda" if torch.cuda.is_available() else "cpu"
    log.info("Training on %.1f h of speech, on the %s.", sum(alignments.seconds) / 3600, device)
    _keep_freed_memory()
    torch.set_num_threads(threads or torch.get_num_threads())
    torch.set_flush_denormal(True)  # MMI's unlikely paths are full of them, and they are slow
    try:
        with threadpool_limits(1, "blas"):
            trainer = Trainer(alignments, config, device)
            trainer.start(checkpoint)
            while trainer.rounds_done < config.rounds:
                trainer.train_round()
                trainer.save(checkpoint)
    finally:
        torch.set_flush_denormal(False)
    weights = trainer.weights()
    write_network(out, alignments.phones, weights)
    (out / CONFUSION_FILE).unlink(missing_ok=True)  # an earlier network's
    checkpoint.unlink()
    return sum(array.size for array in weights.values())


def _keep_freed_memory() -> None:
    """Otherwise glibc returns each large tensor to the system, and the next faults in anew."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_MMAP_THRESHOLD, 2**25)
        libc.mallopt(_M_TRIM_THRESHOLD, 2**29)
