"""From what `--model` says to a model. A new kind is a row in the tables at the end."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pronlearn.acoustic.directories import (
    HEAD_FILE,
    NETWORK_FILE,
    SHIPPED_NETWORK,
    WEIGHTS_FILE,
    is_archive,
    shipped_gmm,
)
from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.mishearing import MISHEARING_FILE, Mishearing, load_mishearing
from pronlearn.base.errors import InputError


def shipped_name(model: Path | None) -> str | None:
    """Which of the named models is meant, if any. A directory of that name wins."""
    if model is None:
        return "neural"
    return str(model) if str(model) in _BY_NAME and not model.is_dir() else None


def open_model(model: Path | None, telephone: bool = False) -> AcousticModel:
    """`telephone` chooses between the shipped GMMs."""
    if name := shipped_name(model):
        return _BY_NAME[name](telephone)
    assert model
    if is_archive(model):
        return _open_gmm(model)
    if not model.is_dir():
        remedy = (
            f"Give a model's folder or zip, or one of {', '.join(_BY_NAME)}; or sphinx, as --model."
        )
        raise InputError("not a model directory", model, remedy=remedy)
    for pattern, open_directory in _BY_FILE:
        if any(model.glob(pattern)):
            return open_directory(model)
    if len(inner := list(model.glob("*/meta.json"))) == 1:  # an MFA archive, unzipped into here
        return _open_gmm(inner[0].parent)
    remedy = (
        f"A model's directory holds {NETWORK_FILE}, Kaldi's final.mdl, model.onnx, "
        f"or a pretrained encoder's {WEIGHTS_FILE} or {HEAD_FILE}."
    )
    raise InputError("there is no model here", model, remedy=remedy)


def mishearing_of(name: Path | None, model: AcousticModel) -> Mishearing:
    """The table in the folder that was named, or else the one beside the model's own files."""
    is_own = name and (name / MISHEARING_FILE).is_file()
    return load_mishearing(name if is_own else getattr(model, "directory", None))


def _open_hama() -> AcousticModel:
    from pronlearn.acoustic.ctc.hama import load_hama

    return load_hama()


def _open_onnx(directory: Path) -> AcousticModel:
    from pronlearn.acoustic.ctc.onnx import load_onnx

    return load_onnx(directory)


def _open_network(directory: Path) -> AcousticModel:
    from pronlearn.acoustic.neural.scoring import NeuralModel

    return NeuralModel.load(directory)


def _open_shipped_head(encoder: str) -> AcousticModel:
    from pronlearn.acoustic.pretrained.catalogue import ENCODERS
    from pronlearn.acoustic.pretrained.scoring import PretrainedModel

    return PretrainedModel.shipped(ENCODERS[encoder])


def _open_pretrained(folder: Path) -> AcousticModel:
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


_BY_NAME: dict[str, Callable[[bool], AcousticModel]] = {
    "neural": lambda telephone: _open_network(SHIPPED_NETWORK),
    "gmm": lambda telephone: _open_gmm(shipped_gmm(telephone)),
    "whisper": lambda telephone: _open_shipped_head("whisper"),
    "wav2vec2": lambda telephone: _open_shipped_head("wav2vec2"),
    "hama": lambda telephone: _open_hama(),
}
# The first file that a directory has decides its kind.
_BY_FILE: list[tuple[str, Callable[[Path], AcousticModel]]] = [
    (NETWORK_FILE, _open_network),
    ("final.mdl", _open_gmm),
    ("am/final.mdl", _open_gmm),  # Vosk's, which gets a refusal with advice
    ("[!.]*.onnx", _open_onnx),
    ("onnx/[!.]*.onnx", _open_onnx),
    (HEAD_FILE, _open_pretrained),
    (WEIGHTS_FILE, _open_pretrained),
    ("final.*", _open_gmm),  # which says what is missing
]
