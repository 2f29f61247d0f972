"""A directory with an ONNX model of waveforms and its vocabulary, as wav2vec2 is exported."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.acoustic.ctc.scoring import CtcModel
from pronlearn.base.errors import InputError, import_extra
from pronlearn.formats.text import read_text

_SHORTEST_SECONDS = 0.1  # wav2vec2's convolutions fail on much less
_FRAME_STEP = 0.005  # seconds; frame rates are rounded to it


def _find_onnx(directory: Path) -> Path:
    found = sorted([*directory.glob("[!.]*.onnx"), *directory.glob("onnx/[!.]*.onnx")])
    chosen = [path for path in found if path.name == "model.onnx"][:1] or found
    if len(chosen) > 1:
        remedy = "Name the one to use model.onnx."
        raise InputError(f"there are {len(found)} ONNX models here", directory, remedy=remedy)
    return chosen[0]


def load_onnx(directory: Path) -> CtcModel:
    path = _find_onnx(directory)
    names = ("vocab.json", "tokens.txt", "vocab.txt")
    vocabulary = next((directory / name for name in names if (directory / name).is_file()), None)
    if vocabulary is None:
        remedy = f"Put its {' or '.join(names)} beside it."
        raise InputError("the model has no vocabulary", directory, remedy=remedy)
    settings = directory / "preprocessor_config.json"
    return CtcModel.of(_Onnx(path.absolute(), _read_tokens(vocabulary), settings), vocabulary)


class _Onnx:
    def __init__(self, path: Path, tokens: list[str], settings_path: Path) -> None:
        settings = _read_object(settings_path) if settings_path.exists() else {}
        self._path, self._normalise = path, bool(settings.get("do_normalize", True))
        self.sample_rate: int = settings.get("sampling_rate", 16000)
        if not isinstance(self.sample_rate, int) or not 4000 <= self.sample_rate <= 96000:
            raise InputError("sampling_rate is not a sample rate in Hz", settings_path)
        digest = hashlib.sha256(repr((tokens, self._normalise, self.sample_rate)).encode())
        # A large model keeps its weights in a file beside it.
        for part in sorted(p for p in path.parent.iterdir() if p.name.startswith(path.name)):
            with part.open("rb") as file:
                while block := file.read(2**20):
                    digest.update(block)
        self.digest = digest.hexdigest()
        frames, width = self.logits(np.zeros(2 * self.sample_rate, np.float32)).shape
        if width < len(tokens):
            cause = f"the model scores {width} tokens, but its vocabulary has {len(tokens)}"
            raise InputError(cause, path, remedy="Take both from one export.")
        # Exports often add <s> and </s> after the vocabulary.
        self.tokens: Sequence[str] = tokens + ["<added>"] * (width - len(tokens))
        self.frame_seconds = max(round(2 / frames / _FRAME_STEP), 1) * _FRAME_STEP

    def logits(self, samples: np.ndarray) -> np.ndarray:
        if self._normalise:
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7)
        missing = max(round(_SHORTEST_SECONDS * self.sample_rate) - len(samples), 0)
        waveform = np.pad(samples, (0, missing)).astype(np.float32)[None]
        runtime = import_extra("onnxruntime", "an ONNX model", "onnx")
        try:
            session = _session(runtime, self._path, self.digest)
            first, *others = session.get_inputs()
            inputs = {first.name: waveform} | {
                each.name: _extent(each, waveform) for each in others
            }
            scores = np.asarray(session.run(None, inputs)[0], np.float32)
        except Exception as error:  # onnxruntime's errors share no class
            cause = f"cannot run the model on a waveform: {' '.join(str(error).split())[:200]}"
            raise InputError(cause.rstrip("."), self._path) from None
        if scores.ndim != 3 or len(scores) != 1 or not scores.size or not (scores < np.inf).all():
            raise InputError("the first output is not logits as [batch, frame, token]", self._path)
        return np.asarray(scores[0])


def _extent(wanted: Any, waveform: np.ndarray) -> np.ndarray:
    """A further input is an attention mask or the waveform's length."""
    kind = np.int32 if "int32" in wanted.type else np.int64
    return (
        np.ones(waveform.shape, kind) if len(wanted.shape) == 2 else np.array([waveform.size], kind)
    )


@cache
def _session(runtime: Any, path: Path, digest: str) -> Any:
    """With one thread, which leaves the cores to the workers and survives a fork."""
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return runtime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def _read_tokens(path: Path) -> list[str]:
    """In the order of their numbers: a JSON object's values, a second column, or the lines'."""
    if path.suffix == ".json":
        pairs = list(_read_object(path).items())
    else:
        lines = read_text(path).rstrip("\n").split("\n")
        fields = [line.split() or [""] for line in lines]
        # A token may itself be a number, such as a tone's, so every line must end in one.
        if all(last.isascii() and last.isdigit() for *_, last in fields):
            pairs = [(" ".join(token), int(last)) for *token, last in fields]
        else:
            pairs = [(line.strip(), at) for at, line in enumerate(lines)]
    numbers = [number for _, number in pairs]
    if not all(type(n) is int for n in numbers) or sorted(numbers) != list(range(len(pairs))):
        raise InputError("the tokens are not numbered 0, 1, 2 and so on", path)
    return [token for token, _ in sorted(pairs, key=lambda pair: pair[1])]


def _read_object(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", path, error.lineno) from None
    if not isinstance(content, dict):
        raise InputError("expected a JSON object", path)
    return content
