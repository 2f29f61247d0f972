"""The folders that every corpus here is written as."""

import io
import shlex
from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from pronlearn.atomic import write_text
from pronlearn.errors import InputError
from pronlearn.formats.recordings import Recording

NAMES = "names.txt"


def write_utterances(folder: Path, utterances: Iterable[Recording]) -> None:
    """A Kaldi data directory. Relative audio paths stay relative, so that a task can be moved."""

    def speaker_of(row: Recording) -> str:
        return row.speaker or row.id

    rows = sorted(utterances, key=lambda row: row.id)
    speakers = groupby(sorted(rows, key=speaker_of), speaker_of)
    tables: dict[str, list[tuple[str, str | None]]] = {
        "text": [(row.id, row.text) for row in rows],
        "utt2spk": [(row.id, speaker_of(row)) for row in rows],
        "spk2utt": [(name, " ".join(row.id for row in own)) for name, own in speakers],
        "wav.scp": [(row.id, _as_wave(Path(str(row.audio)))) for row in rows],
    }
    for name, table in tables.items():
        write_text(folder / name, "".join(f"{key} {value}\n" for key, value in table))


def _as_wave(path: Path) -> str:
    """Kaldi reads only WAV. pronlearn understands these pipes, and does not run them."""
    name = shlex.quote(path.as_posix())
    if path.suffix == ".flac":
        return f"flac -c -d -s {name} |"
    return f"ffmpeg -nostdin -v error -i {name} -ar 16000 -f wav - |"


def write_flac(path: Path, samples: np.ndarray, rate: int) -> None:
    # Through memory, so that a full disk is an OSError that names its cause.
    flac = io.BytesIO()
    soundfile.write(flac, samples, rate, format="FLAC")
    path.write_bytes(flac.getvalue())


def claim(out: Path, label: str, description: str) -> None:
    """Start a task in `out`, marked by the one-line file `label`, unless that harms other files."""
    if out.is_dir() and not (out / label).is_file() and any(out.glob("[!.]*")):
        raise InputError("this folder holds other files", out, remedy="Name a new or empty one.")
    (out / NAMES).unlink(missing_ok=True)
    write_text(out / label, description + "\n")


def write_task(out: Path, names: Iterable[str], parts: Mapping[str, Iterable[Recording]]) -> None:
    """The grammar comes last, so a task that has one is complete."""
    for part, utterances in parts.items():
        write_utterances(out / part, utterances)
    write_text(out / NAMES, "".join(f"{name}\n" for name in names))
