"""Where the shipped models are, and the files that any model's directory may hold."""

from pathlib import Path

from pronlearn.acoustic.gmm.kaldi_io import read_lines
from pronlearn.base.config import DATA_DIR
from pronlearn.base.errors import InputError
from pronlearn.formats.text import read_text, split_lines
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.phonetics.phones import ARPABET, Inventory

CONFUSION_FILE = "confusion.txt"
NETWORK_FILE = "network.npz"
SHIPPED_NETWORK = DATA_DIR / "models" / "neural"
HEAD_FILE = "head.npz"
WEIGHTS_FILE = "model.safetensors"  # a pretrained encoder's


def shipped_gmm(telephone: bool) -> Path:
    return DATA_DIR / "models" / ("telephone" if telephone else "wideband")


def is_archive(model: Path) -> bool:
    return model.is_file() and model.suffix.lower() == ".zip"


def load_confusion(
    directory: Path, fallback: Path | None = None, inventory: Inventory = ARPABET
) -> ConfusionMatrix:
    """The directory's own matrix, or else, for English, that of the model in `fallback`."""
    path = directory / CONFUSION_FILE
    if not path.exists() and inventory != ARPABET:
        remedy = "A model with its own phones needs one: run `pronlearn confusion`."
        if is_archive(directory):
            remedy += " Unzip the model first."
        raise InputError("no such file", path, remedy=remedy)
    if fallback and not path.exists():
        path = fallback / CONFUSION_FILE
    return ConfusionMatrix.parse(read_lines(path), path, with_clusters(inventory, directory))


def with_clusters(inventory: Inventory, directory: Path) -> Inventory:
    """Those of the directory's clusters.txt, if it has one: a line of phones for each."""
    if not (path := directory / "clusters.txt").exists():
        return inventory
    left, clusters = set(inventory.phones), []
    for number, line in enumerate(split_lines(read_text(path), path), 1):
        if phones := tuple(line.partition("#")[0].replace(",", " ").split()):
            clusters.append(phones)
        for phone in phones:
            if phone not in left:
                fault = "is listed twice" if phone in inventory.phones else "is not the model's"
                raise InputError(f"the phone {phone[:40]!r} {fault}", path, number)
            left.remove(phone)
    if len(clusters) + len(left) < 2:
        raise InputError("all the phones are in one cluster", path)
    return Inventory((*clusters, *((phone,) for phone in sorted(left))), inventory.vowels)
