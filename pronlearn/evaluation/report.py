"""report.html: one page that needs no network and no other file."""

import base64
import io
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.atomic import write_text
from pronlearn.errors import InputError
from pronlearn.evaluation.summary import GROUP_TITLES, how_measured
from pronlearn.formats.audio import read_audio
from pronlearn.formats.changes import Change
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.phones import Pronunciation

_CLIP_SECONDS = 4
_CLIP_RATE = 16000


class Confusion(NamedTuple):
    spoken: str
    heard: str
    recordings: int
    new: int  # of them, right under the baseline


class Suspect(NamedTuple):
    recording: Recording
    reason: str


def write_report(
    out: Path,
    metrics: Mapping[str, Any],
    changes: Sequence[Change],
    examples: Mapping[tuple[str, Pronunciation], Recording],
    confusions: Sequence[Confusion],
    suspects: Sequence[Suspect],
    most_clips: int,
) -> None:
    """`examples` has, for a word and pronunciation, the recording that speaks most for it."""
    import jinja2

    clips: dict[str, str] = {}

    def clip(recording: Recording | None, budget: int) -> str | None:
        if recording and recording.id not in clips and len(clips) < budget:
            clips[recording.id] = _encoded(recording)
        return recording.id if recording and clips.get(recording.id) else None

    suspect_rows = [
        [recording.id, recording.text, reason, clip(recording, (most_clips + 1) // 2)]
        for recording, reason in suspects
    ]
    variants = []
    for _, group in groupby(changes, key=lambda change: change.word):
        rows = list(group)
        old = "\n".join(" ".join(row.pronunciation) for row in rows if row.origin == "baseline")
        variants += [
            (row, old) for row in rows if row.origin != "baseline" and row.action != "veto"
        ]
    variants.sort(key=lambda pair: (pair[0].caused - pair[0].fixed, -pair[0].mean_gain))
    change_rows = [
        [
            *(row.word, old, " ".join(row.pronunciation), round(row.weight, 2)),
            *(row.recordings, row.preferred_by, row.mean_gain, row.fixed, row.caused, row.near),
            clip(examples.get((row.word, row.pronunciation)), most_clips),
        ]
        for row, old in variants
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    results = [("All", metrics)] if metrics["estimate"] else []
    results += [(GROUP_TITLES[name], group) for name, group in metrics["groups"].items()]
    page = environment.get_template("report.html.jinja").render(
        metrics=metrics,
        how_measured=how_measured(metrics),
        results=results,
        clip_count=sum(map(bool, clips.values())),
        data={
            "changes": change_rows,
            "confused": confusions,
            "suspects": suspect_rows,
            "clips": clips,
        },
    )
    write_text(out / "report.html", page)


def _encoded(recording: Recording) -> str:
    """The speech as FLAC in base64, or nothing if it can no longer be read."""
    import soundfile
    import soxr

    try:
        audio = read_audio(recording.audio)
    except InputError:
        return ""
    audio = speech.audio if (speech := find_speech(audio)) else audio
    rate = min(audio.rate, _CLIP_RATE)
    samples = soxr.resample(audio.samples[: _CLIP_SECONDS * audio.rate], audio.rate, rate)
    content = io.BytesIO()
    soundfile.write(content, np.clip(samples, -32768, 32767).astype(np.int16), rate, format="FLAC")
    return base64.b64encode(content.getvalue()).decode()
