"""Finds the encoder's weights, in a user's folder or on the hub, and checks them."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pronlearn.console import log
from pronlearn.errors import InputError, import_extra

REPOSITORY, WEIGHTS_FILE = "facebook/wav2vec2-base-960h", "model.safetensors"
_REVISION = "22aad52d435eb6dbaf354bdad9b0da84ce7d6156"
SHA256 = "8aa76ab2243c81747a1f832954586bc566090c83a0ac167df6f31f0fa917d74a"

_USER = "the model wav2vec2"
_BY_HAND = f"download {WEIGHTS_FILE} from {REPOSITORY} into a folder, and name that folder instead."


def find_weights(folder: Path | None = None) -> Path:
    """The folder's own, if it has any. A head is of no use on others than it was trained on."""
    for module in ("torch", "safetensors"):
        if find_spec(module) is None:  # importing PyTorch takes seconds, and a rerun needs none
            import_extra(module, _USER, "pretrained")
    if folder and (path := folder / WEIGHTS_FILE).exists():
        remedy = f"Download it again from {REPOSITORY}."
    else:
        path = _from_hub()
        remedy = f"Delete {path.resolve()}, and it will be downloaded again."
    status = path.stat()
    if _digest(path.absolute(), status.st_size, status.st_mtime_ns) != SHA256:
        raise InputError(f"damaged, or not the weights of {REPOSITORY}", path, remedy=remedy)
    return path.absolute()


def _from_hub() -> Path:
    hub = import_extra("huggingface_hub", _USER, "pretrained")
    if isinstance(
        kept := hub.try_to_load_from_cache(REPOSITORY, WEIGHTS_FILE, None, _REVISION), str
    ):
        return Path(kept)
    log.info("Downloading %s from Hugging Face: 378 MB, once.", REPOSITORY)
    try:
        return Path(hub.hf_hub_download(REPOSITORY, WEIGHTS_FILE, revision=_REVISION))
    except Exception as error:  # the client lets through those of its HTTP library, which varies
        reason = str(error).strip().partition("\n")[0].partition(". ")[0] or type(error).__name__
        remedy = f"Check the connection to Hugging Face, or {_BY_HAND}"
        raise InputError(f"{REPOSITORY} could not be downloaded: {reason}", remedy=remedy) from None


@cache
def _digest(path: Path, *version: int) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()
