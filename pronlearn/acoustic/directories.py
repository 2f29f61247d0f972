"""Where the shipped models are, and the one file that any model's directory may hold."""

from pathlib import Path

from pronlearn.acoustic.gmm.kaldi_io import read_lines
from pronlearn.config import DATA_DIR
from pronlearn.phonetics.confusion import ConfusionMatrix

CONFUSION_FILE = "confusion.txt"
SHIPPED_NETWORK = DATA_DIR / "models" / "neural"


def shipped_gmm(telephone: bool) -> Path:
    return DATA_DIR / "models" / ("telephone" if telephone else "wideband")


def load_confusion(directory: Path, fallback: Path | None = None) -> ConfusionMatrix:
    """The directory's own matrix, or else that of the model in `fallback`."""
    path = directory / CONFUSION_FILE
    if fallback and not path.exists():
        path = fallback / CONFUSION_FILE
    return ConfusionMatrix.parse(read_lines(path), path)
