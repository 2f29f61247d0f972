"""Finds the encoder's weights, in a user's folder or on the hub, and checks them."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pronlearn.acoustic.directories import WEIGHTS_FILE
from pronlearn.acoustic.pretrained.catalogue import ENCODERS, WAV2VEC2, WHISPER, Pretrained, Weights
from pronlearn.base.console import log
from pronlearn.base.errors import InputError, import_extra


def find_weights(kind: Pretrained, folder: Path | None = None) -> Weights:
    """The folder's own, if it has any. A head is of no use on others than it was trained on."""
    for module in kind.modules:
        if find_spec(module) is None:  # importing PyTorch takes seconds, and a rerun needs none
            import_extra(module, f"the model {kind.name}", kind.extra)
    if folder and (path := folder / WEIGHTS_FILE).exists():
        remedy = f"Download it again from {kind.repository}."
    else:
        path = _from_hub(kind)
        remedy = f"Delete {path.resolve()}, and it will be downloaded again."
    if _digest_of(path) != kind.sha256:
        raise InputError(f"damaged, or not the weights of {kind.repository}", path, remedy=remedy)
    return Weights(kind, path.absolute())


def kind_in(folder: Path) -> Pretrained:
    """Which encoder's weights the folder holds."""
    if not (path := folder / WEIGHTS_FILE).is_file():
        remedy = f"Give a folder that has it, or one of {', '.join(ENCODERS)}."
        raise InputError(f"there is no {WEIGHTS_FILE} here", folder, remedy=remedy)
    for kind in ENCODERS.values():
        if kind.sha256 == _digest_of(path):
            return kind
    cause = f"damaged, or not the weights of {WAV2VEC2.repository} or {WHISPER.repository}"
    raise InputError(cause, path, remedy="Download it again.")


def _from_hub(kind: Pretrained) -> Path:
    hub = import_extra("huggingface_hub", f"the model {kind.name}", kind.extra)
    repository, revision = kind.repository, kind.revision
    if isinstance(
        kept := hub.try_to_load_from_cache(repository, WEIGHTS_FILE, None, revision), str
    ):
        return Path(kept)
    log.info("Downloading %s from Hugging Face: %d MB, once.", repository, kind.megabytes)
    try:
        return Path(hub.hf_hub_download(repository, WEIGHTS_FILE, revision=revision))
    except Exception as error:  # the client lets through those of its HTTP library, which varies
        reason = str(error).strip().partition("\n")[0].partition(". ")[0] or type(error).__name__
        remedy = (
            f"Check the connection to Hugging Face, or download {WEIGHTS_FILE} from {repository} "
            "into a folder, and name that folder instead."
        )
        raise InputError(f"{repository} could not be downloaded: {reason}", remedy=remedy) from None


def _digest_of(path: Path) -> str:
    status = path.stat()
    return _digest(path.absolute(), status.st_size, status.st_mtime_ns)


@cache
def _digest(path: Path, *version: int) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()
