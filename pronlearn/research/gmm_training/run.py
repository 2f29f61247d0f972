"""A training step, from recordings to a model directory."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from pronlearn.acoustic.batches import report_skipped, transcript_problem
from pronlearn.acoustic.gmm.model import KaldiModel, load_model, write_model
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.normalise import keyed
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon
from pronlearn.research.gmm_training import steps
from pronlearn.research.gmm_training.corpus import TrainingSet
from pronlearn.research.gmm_training.features import FeatureStore, compute_features, open_features
from pronlearn.research.training_config import TrainConfig


def train(
    step: str,
    recordings: Sequence[Recording],
    lexicon_path: Path,
    out: Path,
    config: TrainConfig,
    previous_dir: Path | None = None,
    features_dir: Path | None = None,
) -> KaldiModel:
    """Train `mono`, or a later step from the model in `previous_dir`, into `out`."""
    previous = None if step == "mono" else _previous_model(step, previous_dir, out)
    given = previous.phone_set.inventory if previous else None if config.own_phones else ARPABET
    lexicon = keyed(read_lexicon_in(lexicon_path, given))
    inventory = given or Inventory.of(
        p for entry in lexicon.values() for each in entry for p in each
    )
    executor = Executor(config.nj, config.dask)
    # One BLAS thread, so that the model does not depend on the number of cores.
    with _scratch_in(out) as scratch, threadpool_limits(1):
        if features_dir is None:
            store = compute_features(recordings, scratch, config.telephone, executor)
        else:
            store = open_features(recordings, features_dir)
            if config.telephone and not store.telephone:
                remedy = "Run `pronlearn train features` with telephone=true."
                raise InputError("these are wide-band features", features_dir, remedy=remedy)
        usable = _shortest_first(store, lexicon)
        chosen = usable[: config.mono.recordings] if step == "mono" else usable
        corpus = TrainingSet(store.batches(set(chosen)), lexicon, scratch, executor)
        if previous is None:
            model = steps.train_mono(corpus, store, inventory, config.mono)
        else:
            if previous.front_end.digest != store.front_end.digest:
                remedy = "Give every step the same telephone= setting."
                raise InputError("trained on other MFCCs", previous_dir, remedy=remedy)
            previous = replace(previous, mean=store.mean, variance=store.variance)
            trainer = getattr(steps, f"train_{step}")
            model = trainer(corpus, previous, getattr(config, step))
    write_model(model, out)
    return load_model(out)


def _previous_model(step: str, directory: Path | None, out: Path) -> KaldiModel:
    if directory is None:
        raise InputError(f"the step {step} needs --from, the model of the step before")
    if directory.resolve() == out.resolve():
        raise InputError("--out would overwrite --from", out, remedy="Choose another directory.")
    model = load_model(directory).unadapted()
    phones = model.phone_set
    is_plain = phones.silence == 1 and len(model.phones) == 1 + len(phones.inventory.phones)
    if not is_plain or model.transitions.topology != steps.standard_topology(len(model.phones)):
        remedy = "Start from `pronlearn train mono`."
        raise InputError("training cannot continue from these phones", directory, remedy=remedy)
    return model


def _shortest_first(store: FeatureStore, lexicon: Lexicon) -> list[str]:
    """The ids of the recordings that have frames and a transcript within the lexicon."""
    problems = {r.id: transcript_problem(r, lexicon) for r in store.recordings}
    report_skipped(problem for problem in problems.values() if problem)
    usable = [id_ for id_, problem in problems.items() if not problem and store.frames[id_]]
    if not usable:
        raise InputError("no recording has a transcript whose words are all in the lexicon")
    return sorted(usable, key=store.frames.__getitem__)


@contextmanager
def _scratch_in(out: Path) -> Iterator[Path]:
    """Where Dask workers can see it. The name is fixed, so a rerun clears what a kill left."""
    scratch = out.absolute() / ".partial-training"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
