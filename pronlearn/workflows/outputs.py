"""The files that a command writes for people and scripts to read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pronlearn.base.errors import Problem
from pronlearn.base.settings import Settings
from pronlearn.base.written import disown, write_outputs
from pronlearn.evaluation.report import Doubt
from pronlearn.formats.spreadsheet import delimited
from pronlearn.teaching.review import Collision

METRICS_VERSION = 1
DOUBT_COLUMNS = ("word", "speakers", "candidate", "probability")
COLLISION_COLUMNS = ("kind", "name", "other_name", "pronunciation", "distance")


def as_stored(metrics: Mapping[str, Any]) -> dict[str, Any]:
    """As a reader of metrics.json sees them. JSON has no number for search.beam=inf."""
    return dict(json.loads(json.dumps({"version": METRICS_VERSION, **metrics}), parse_constant=str))


def metrics_text(metrics: Mapping[str, Any]) -> str:
    return json.dumps(as_stored(metrics), indent=2, ensure_ascii=False) + "\n"


def settings_of(settings: Settings) -> dict[str, Any]:
    """Those that can change a result."""
    return {k: v for k, v in asdict(settings).items() if k not in ("nj", "dask", "cache_dir")}


def write_metrics(out: Path, metrics: Mapping[str, Any]) -> dict[str, Any]:
    replace_metrics(out, metrics_text(metrics))
    return as_stored(metrics)


def replace_metrics(out: Path, text: str | None) -> None:
    """Keeps a copy of a metrics.json that `learn` wrote. Only that one has `changes_sha256`."""
    if (path := out / "metrics.json").is_file() and b'"changes_sha256"' in path.read_bytes():
        disown(out, path.name)
    write_outputs(out, {path.name: text})


def problems_text(problems: Sequence[Problem]) -> str | None:
    return "".join(f"{problem}\n" for problem in problems) or None


def write_problems(out: Path, problems: Sequence[Problem]) -> None:
    write_outputs(out, {"problems.txt": problems_text(problems)})


def doubts_text(doubts: Sequence[Doubt]) -> str:
    rows = [
        (word, speakers, " ".join(phones), chance or "")
        for word, speakers, phones, chance in doubts
    ]
    return "\ufeff" + delimited([DOUBT_COLUMNS, *rows])


def collisions_text(collisions: Sequence[Collision]) -> str:
    return delimited([COLLISION_COLUMNS, *collisions])
