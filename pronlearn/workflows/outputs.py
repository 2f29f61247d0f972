"""The files that a command writes for people and scripts to read."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pronlearn.base.errors import Problem
from pronlearn.base.written import write_outputs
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


def write_metrics(out: Path, metrics: Mapping[str, Any]) -> dict[str, Any]:
    write_outputs(out, {"metrics.json": metrics_text(metrics)})
    return as_stored(metrics)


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
