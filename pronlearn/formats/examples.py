"""examples.json: where the audio is that speaks for each variant and each group of calls."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from pronlearn.base.errors import InputError
from pronlearn.formats.audio_source import AudioSource, RawFormat

VERSION = 1


class Clip(NamedTuple):
    audio: AudioSource
    span: tuple[float, ...] | None = None  # of one word, in seconds from the start of the speech


class Examples(NamedTuple):
    lists: Sequence[Path]  # that were learned from
    clips: Mapping[str, Sequence[Clip]]  # by a variant's mark, or that of a group's first member
    heard: Sequence[str] = ()  # the words that had a usable recording


def examples_text(examples: Examples, run: Path) -> str:
    """Audio that comes from a command is left out, so that opening a run never runs one.

    A path within the run is relative to it, so that the run can be moved.
    """
    clips = {
        mark: [_as_json(each, run) for each in own if each.audio.path]
        for mark, own in examples.clips.items()
    }
    lists = [_stored(each, run) for each in examples.lists]
    return (
        json.dumps({"version": VERSION, "lists": lists, "clips": clips, "heard": examples.heard})
        + "\n"
    )


def read_examples(path: Path) -> Examples:
    """There are none if the file is absent."""
    if not path.exists():
        return Examples([], {})
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise InputError(
                f"not version {VERSION} of the format", path, remedy="Upgrade pronlearn."
            )
        run = path.parent.absolute()
        clips = {mark: [_clip(each, run) for each in own] for mark, own in stored["clips"].items()}
        return Examples([run / each for each in stored["lists"]], clips, list(stored["heard"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("the file is damaged", path, remedy="Delete it.") from None


def _stored(path: Path, run: Path) -> str:
    path, run = path.absolute(), run.absolute()
    return str(path.relative_to(run) if path.is_relative_to(run) else path)


def _as_json(clip: Clip, run: Path) -> dict[str, Any]:
    assert clip.audio.path
    fields = asdict(clip.audio) | {"path": _stored(clip.audio.path, run), "span": clip.span}
    return {key: value for key, value in fields.items() if value is not None}


def _clip(stored: dict[str, Any], run: Path) -> Clip:
    numbers = ("offset", "start", "end", "channel", "rate", "default_channel")
    raw = RawFormat(**stored["raw"]) if "raw" in stored else None
    audio = AudioSource(run / stored["path"], raw=raw, **{key: stored.get(key) for key in numbers})
    return Clip(audio, tuple(stored["span"]) if "span" in stored else None)
