"""A LibriSpeech subset as a Kaldi data directory."""

from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.recordings import write_data_dir
from pronlearn.formats.recordings.librispeech import read_subset

_HOLD_OUT_EVERY = 4


def prepare(subset_dir: Path, out: Path) -> None:
    """Write `out` for `subset_dir`, e.g. LibriSpeech/train-clean-5. The audio stays where it is."""
    write_data_dir(out, read_subset(subset_dir))


def prepare_split(subset_dir: Path, out: Path, held_out: Path) -> None:
    """As `prepare`, but every fourth speaker goes to `held_out`."""
    utterances = read_subset(subset_dir)
    speakers = sorted({utterance.speaker or "" for utterance in utterances})
    if len(speakers) < 2:
        raise InputError("there is one speaker only, so none can be held out", subset_dir)
    apart = set(speakers[::_HOLD_OUT_EVERY])
    write_data_dir(out, (row for row in utterances if row.speaker not in apart))
    write_data_dir(held_out, (row for row in utterances if row.speaker in apart))
