"""A task of real telephone calls: turns cut from CMU's GetGoing transit line."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from pronlearn.base.console import track
from pronlearn.formats.audio import AudioSource, read_audio, resampled
from pronlearn.formats.recordings import Recording
from pronlearn.research.corpora.cutting import LABEL
from pronlearn.research.corpora.source import PublicSource, listed_rows
from pronlearn.research.corpora.task import claim, filled_up, write_flac, write_task

GETGOING = "https://raw.githubusercontent.com/DialRC/GetGoingData/HEAD"

_COLUMNS = ["call", "start", "end", "caller", "kind", "text"]
_RATE, _PLACES, _NO_TEXT = 8000, "places", "-"


def make_calls_task(cuts: Path, source: PublicSource, out: Path, size: int) -> dict[str, int]:
    """Callers with an odd number ask for places in phase 1, and the others in phase 2."""
    rows = listed_rows(cuts, _COLUMNS)
    claim(
        out, LABEL, "Real calls to Carnegie Mellon University's GetGoing", f", cut by {cuts.name}."
    )
    (out / "audio").mkdir(exist_ok=True)
    parts = defaultdict(list)
    for number, row in enumerate(track(rows, "Cutting the calls", len(rows))):
        call, start, end, caller, kind, text = row
        whole = source.file(f"logs/{call}/recording.wav", out)
        turn = read_audio(AudioSource(whole, start=float(start), end=float(end), channel=0))
        samples = np.rint(resampled(turn, _RATE).samples).clip(-32768, 32767).astype(np.int16)
        speaker = f"caller{int(caller):03d}"
        path = Path("audio", f"{speaker}-{number:04d}.flac")
        write_flac(out / path, samples, _RATE)
        phase = "phase1" if int(caller) % 2 else "phase2"
        part = phase if kind == _PLACES else kind
        said = None if text == _NO_TEXT else text
        parts[part].append(Recording(path.stem, AudioSource(path), said, speaker))
    places = sorted({text for *_, kind, text in rows if kind == _PLACES})
    write_task(out, filled_up(places, size, taken=places), parts)
    return {part: len(own) for part, own in sorted(parts.items())}
