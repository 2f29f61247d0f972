"""From what `--model` says to a model. A new kind of model is added here."""

from dataclasses import replace
from pathlib import Path

from pronlearn.acoustic.directories import NETWORK_FILE, SHIPPED_NETWORK, shipped_gmm
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.errors import InputError

NAMES = ("neural", "gmm", "hama")


def shipped_name(model: Path | None) -> str | None:
    """Which of NAMES is meant, if any. A directory of that name wins."""
    if model is None:
        return "neural"
    return str(model) if str(model) in NAMES and not model.is_dir() else None


def open_model(model: Path | None, telephone: bool = False) -> AcousticModel:
    """`telephone` chooses between the shipped GMMs."""
    name = shipped_name(model)
    if name == "hama":
        from pronlearn.acoustic.ctc.hama import load_hama

        return load_hama()
    directory = (
        shipped_gmm(telephone)
        if name == "gmm"
        else model
        if model and not name
        else SHIPPED_NETWORK
    )
    if not directory.is_dir():
        remedy = f"Give a model's directory, or one of {', '.join(NAMES)}; or sphinx, as --model."
        raise InputError("not a model directory", directory, remedy=remedy)
    if (directory / NETWORK_FILE).exists():
        from pronlearn.acoustic.neural.scoring import NeuralModel

        return NeuralModel.load(directory)
    if not (directory / "final.mdl").exists():
        from pronlearn.acoustic.ctc.onnx import find_onnx, load_onnx

        if path := find_onnx(directory):
            return load_onnx(directory, path)
        if not any(directory.glob("final.*")):
            remedy = f"A model's directory holds {NETWORK_FILE}, Kaldi's final.mdl, or model.onnx."
            raise InputError("there is no model here", directory, remedy=remedy)
    return _open_gmm(directory)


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
