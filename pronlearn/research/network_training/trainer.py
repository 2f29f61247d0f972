"""The training loop. It works in rounds, each drawn from its own seed, and can resume at any."""

import json
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Protocol

import numpy as np
import torch

from pronlearn.acoustic.neural.topology import pdf_count
from pronlearn.base.atomic import replacing
from pronlearn.base.console import log
from pronlearn.base.errors import InputError
from pronlearn.research.network_training import lfmmi
from pronlearn.research.network_training.cuts import UNKNOWN
from pronlearn.research.network_training.examples import Example
from pronlearn.research.network_training.muon import Muon
from pronlearn.research.network_training.network import Scoring
from pronlearn.research.network_training.objective import Objective
from pronlearn.research.training_config import NetworkConfig

_CHECKPOINT_VERSION = 1
_EXAMPLES_PER_STEP = 100
_BATCH_FRAMES = 768  # a step adds up several batches, each of examples of one length
_MOST_PRIOR_EXAMPLES = 20_000
_COOL_DOWN = 0.7  # the share of the rounds over which the learning rate falls to zero
_ADAM_RATE = 0.25  # of Muon's


class Source(Protocol):
    digest: str
    phones: list[str]

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Example]: ...


class Trainer:
    """`build` takes the number of phones, the width and the number of blocks."""

    def __init__(
        self,
        source: Source,
        build: Callable[[int, int, int], Scoring],
        config: NetworkConfig,
        device: str,
    ) -> None:
        self.rounds_done = 0
        self._source, self._config, self._device = source, config, device
        self._identity = json.dumps([_CHECKPOINT_VERSION, source.digest, asdict(config)])
        self._inventory = len(source.phones)
        torch.manual_seed(config.seed)
        self._network = build(self._inventory, config.width, config.blocks).to(device)
        matrices = self._network.matrices()
        others = [p for p in self._network.parameters() if all(p is not m for m in matrices)]
        rate = config.learning_rate
        self._optimisers = (
            Muon(matrices, rate, config.weight_decay),
            torch.optim.AdamW(others, rate * _ADAM_RATE, (0.9, 0.98), weight_decay=0.01),
        )
        self._objective: Objective

    def start(self, checkpoint: Path) -> None:
        if checkpoint.exists():
            self._resume(checkpoint)
            log.info("Resuming after round %d of %d.", self.rounds_done, self._config.rounds)
            return
        count = min(_MOST_PRIOR_EXAMPLES, self._config.rounds * self._config.examples)
        frames, sequences = np.ones(pdf_count(self._inventory)), []
        for example in self._source.draw(count, np.random.default_rng([self._config.seed, 0])):
            np.add.at(frames, example.targets[example.targets != UNKNOWN], 1)
            sequences.append(example.phones)
        if not sequences:
            raise InputError("the aligned words are all too short or too long to train on")
        log_prior = np.log(frames / frames.sum()).astype(np.float32)
        trigram = lfmmi.phone_trigram(sequences, self._inventory)
        self._objective = Objective(log_prior, trigram, self._config.cross_entropy)

    def train_round(self) -> None:
        config, started = self._config, time.monotonic()
        rng = np.random.default_rng([config.seed, self.rounds_done + 1])
        torch.manual_seed(config.seed + self.rounds_done)  # for dropout
        batches = _batches(self._source.draw(config.examples, rng))
        steps = min(max(config.examples // _EXAMPLES_PER_STEP, 1), len(batches))
        totals = np.zeros(3)
        for step, chosen in enumerate(np.array_split(rng.permutation(len(batches)), steps)):
            done = self.rounds_done + (step + 0.5) / steps
            rate = min(done, 1, (1 - done / config.rounds) / _COOL_DOWN)
            totals += self._step([batches[index] for index in chosen], rate)
        self.rounds_done += 1
        log.info(
            "Round %d of %d: cross-entropy %.3f and MMI %.3f a frame, in %.0f s.",
            *(self.rounds_done, config.rounds, *totals[1:] / totals[0], time.monotonic() - started),
        )

    def weights(self) -> dict[str, np.ndarray]:
        return self._network.arrays()

    def save(self, checkpoint: Path) -> None:
        tensors = {f"network/{name}": value for name, value in self._network.state_dict().items()}
        for number, optimiser in enumerate(self._optimisers):
            for index, state in optimiser.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{name}": value for name, value in state.items()}
        arrays = {name: value.cpu().numpy() for name, value in tensors.items()}
        arrays |= {"log_prior": self._objective.log_prior, "trigram": self._objective.trigram}
        with replacing(checkpoint) as scratch:
            np.savez(scratch, identity=self._identity, rounds=self.rounds_done, **arrays)

    def _resume(self, checkpoint: Path) -> None:
        remedy = "Delete it to train afresh, or choose another --out."
        try:
            with checkpoint.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            identity, self.rounds_done = arrays.pop("identity"), int(arrays.pop("rounds"))
        except (EOFError, KeyError, ValueError, zipfile.BadZipFile):
            raise InputError("the checkpoint is damaged", checkpoint, remedy=remedy) from None
        if identity != self._identity:
            cause = "this unfinished training had other data or settings"
            raise InputError(cause, checkpoint, remedy=remedy)
        priors = arrays.pop("log_prior"), arrays.pop("trigram")
        self._objective = Objective(*priors, self._config.cross_entropy)
        parts: dict[str, dict] = defaultdict(dict)
        for path, array in arrays.items():
            owner, _, name = path.rpartition("/")
            parts[owner][name] = torch.from_numpy(array)
        self._network.load_state_dict(parts["network"])
        for number, optimiser in enumerate(self._optimisers):
            indices = range(len(optimiser.param_groups[0]["params"]))
            state = {index: parts[f"{number}/{index}"] for index in indices}
            optimiser.load_state_dict(optimiser.state_dict() | {"state": state})

    def _step(self, batches: list[list[Example]], rate: float) -> np.ndarray:
        """Returns the frames, and the sum of each loss over them."""
        frames = sum(len(batch) * len(batch[0].targets) for batch in batches)
        losses = np.zeros(2)
        self._network.zero_grad()
        for batch in batches:
            scores = self._network(self._tensor(np.stack([each.features for each in batch])))
            values, scale = scores.detach().cpu().numpy(), self._network.log_scale.exp().item()
            gradient, scale_gradient = np.empty_like(values), 0.0
            for example, own, out in zip(batch, values, gradient, strict=True):
                *found, slope = self._objective.gradient(own, scale, example, out)
                losses += found
                scale_gradient += slope
            outputs = scores, self._network.log_scale
            gradients = self._tensor(gradient), self._tensor(np.array(scale_gradient, np.float32))
            torch.autograd.backward(outputs, gradients)
        for weights in self._network.parameters():
            assert weights.grad is not None
            weights.grad /= frames
        size = torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0)
        if torch.isfinite(size):
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = rate * optimiser.defaults["lr"]
                optimiser.step()
        return np.r_[frames, losses]

    def _tensor(self, array: np.ndarray) -> torch.Tensor:
        return torch.as_tensor(array, device=self._device)


def _batches(examples: Iterable[Example]) -> list[list[Example]]:
    by_length = defaultdict(list)
    for example in examples:
        by_length[len(example.targets)].append(example)
    batches = []
    for length, equals in by_length.items():
        count = -(-len(equals) * length // _BATCH_FRAMES)
        batches += [equals[offset::count] for offset in range(count)]
    return batches
