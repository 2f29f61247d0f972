"""From what `--model` says to a model. A new kind of model is added here."""

from dataclasses import replace
from pathlib import Path

from pronlearn.acoustic.directories import (
    HEAD_FILE,
    NETWORK_FILE,
    SHIPPED_HEAD,
    SHIPPED_NETWORK,
    shipped_gmm,
)
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.pretrained.weights import WEIGHTS_FILE
from pronlearn.errors import InputError

NAMES = ("neural", "gmm", "wav2vec2", "hama")


def shipped_name(model: Path | None) -> str | None:
    """Which of NAMES is meant, if any. A directory of that name wins."""
    if model is None:
        return "neural"
    return str(model) if str(model) in NAMES and not model.is_dir() else None


def directory_of(model: Path | None) -> Path | None:
    """Where to look for a model's own tables."""
    return SHIPPED_HEAD if shipped_name(model) == "wav2vec2" else model


def open_model(model: Path | None, telephone: bool = False) -> AcousticModel:
    """`telephone` chooses between the shipped GMMs."""
    match shipped_name(model):
        case "neural":
            return _open_network(SHIPPED_NETWORK)
        case "gmm":
            return _open_gmm(shipped_gmm(telephone))
        case "wav2vec2":
            return _open_pretrained(None)
        case "hama":
            from pronlearn.acoustic.ctc.hama import load_hama

            return load_hama()
    assert model
    return _open_directory(model)


def _open_directory(directory: Path) -> AcousticModel:
    from pronlearn.acoustic.ctc.onnx import find_onnx, load_onnx

    if not directory.is_dir():
        remedy = f"Give a model's directory, or one of {', '.join(NAMES)}; or sphinx, as --model."
        raise InputError("not a model directory", directory, remedy=remedy)
    if (directory / NETWORK_FILE).exists():
        return _open_network(directory)
    if (directory / "final.mdl").exists():
        return _open_gmm(directory)
    if path := find_onnx(directory):
        return load_onnx(directory, path)
    if (directory / HEAD_FILE).exists() or (directory / WEIGHTS_FILE).exists():
        return _open_pretrained(directory)
    if any(directory.glob("final.*")):
        return _open_gmm(directory)  # which says what is missing
    remedy = (
        f"A model's directory holds {NETWORK_FILE}, Kaldi's final.mdl, model.onnx, "
        f"or wav2vec2's {WEIGHTS_FILE} or {HEAD_FILE}."
    )
    raise InputError("there is no model here", directory, remedy=remedy)


def _open_network(directory: Path) -> AcousticModel:
    from pronlearn.acoustic.neural.scoring import NeuralModel

    return NeuralModel.load(directory)


def _open_pretrained(folder: Path | None) -> AcousticModel:
    from pronlearn.acoustic.pretrained.scoring import PretrainedModel

    return PretrainedModel.load(folder)


def _open_gmm(directory: Path) -> AcousticModel:
    from pronlearn.acoustic.gmm.model import load_model
    from pronlearn.acoustic.gmm.scoring import GmmModel

    model = load_model(directory)
    if model.mean is None:
        # Kaldi keeps no global mean. A shipped model's serves if its MFCCs are the same.
        shipped = load_model(shipped_gmm(telephone=model.front_end.sample_rate < 16000))
        if shipped.front_end.digest == model.front_end.digest:
            model = replace(model, mean=shipped.mean, variance=shipped.variance)
    return GmmModel.of(model)
