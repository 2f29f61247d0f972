"""The types and ranges of the settings. Their defaults and meanings are in conf/config.yaml."""

import math
from collections.abc import Container
from dataclasses import asdict, dataclass
from typing import Any

from pronlearn.base.config import load_config, require
from pronlearn.base.console import log

METHODS = ("spelling", "paper", "pmm", "greedy", "margin", "bayes")
# The settings, or sections of them, that only some methods read.
_READ_BY = {
    **dict.fromkeys(
        ("r0", "M_max", "K1", "void_cost", "indel_cost", "determination", "order"), ("paper",)
    ),
    **{method: (method,) for method in ("bayes", "margin", "pmm", "greedy")},
    "alternatives": ("bayes",),
    "edits": ("margin", "pmm", "greedy"),
    "replace": METHODS[1:],
}


def _at_least(section: Any, prefix: str, least: float, *keys: str) -> None:
    for key in keys:
        value = getattr(section, key)
        require(least <= value < math.inf, prefix + key, value, f"a number from {least:g} up")


def _positive(section: Any, prefix: str, *keys: str) -> None:
    for key in keys:
        require(getattr(section, key) > 0, prefix + key, getattr(section, key), "above 0")


def _one_of(value: str, key: str, *choices: str) -> None:
    require(value in choices, key, value, "one of " + ", ".join(choices))


@dataclass
class SearchSettings:
    decoder: str
    beam: float
    max_active: int
    learning_beam: float

    def __post_init__(self) -> None:
        _one_of(self.decoder, "search.decoder", "compiled", "kaldi")
        _positive(self, "search.", "beam", "learning_beam")
        enough = self.max_active == 0 or self.max_active >= 100
        require(enough, "search.max_active", self.max_active, "0, or 100 or more")


@dataclass
class BayesSettings:
    min_probability: float
    min_probability_of_calls: float
    spelling: float
    max_harm: float
    verify: bool
    min_doubt: float

    def __post_init__(self) -> None:
        for key in ("min_probability", "min_probability_of_calls"):
            least = getattr(self, key)
            require(0 < least <= 1, f"bayes.{key}", least, "above 0, at most 1")
        require(0 <= self.spelling < 1, "bayes.spelling", self.spelling, "from 0 to below 1")
        require(self.max_harm >= 0, "bayes.max_harm", self.max_harm, "0 or more")
        require(0 <= self.min_doubt <= 1, "bayes.min_doubt", self.min_doubt, "from 0 to 1")


@dataclass
class EditSettings:
    nbest: int
    pool: int
    max_cost: float
    consensus: int
    habits: float
    spelling_seeds: int
    seed_cost: float
    substitution: float
    confusion_scale: float
    insertion: float
    deletion: float

    def __post_init__(self) -> None:
        _at_least(self, "edits.", 1, "nbest")
        _at_least(self, "edits.", 0, "pool")
        _at_least(self, "edits.", 0, "consensus", "spelling_seeds", "seed_cost", "confusion_scale")
        _at_least(self, "edits.", 0, "habits", "max_cost", "substitution", "insertion", "deletion")


@dataclass
class MarginSettings:
    importance: float
    target: float
    softness: float
    min_gain: float
    edit_penalty: float
    protection: float
    focus: bool
    weights: bool
    verify: bool

    def __post_init__(self) -> None:
        _at_least(self, "margin.", 0, "target", "min_gain", "edit_penalty", "protection")
        _at_least(self, "margin.", 0, "importance")
        _at_least(self, "margin.", 1, "softness")


@dataclass
class PmmSettings:
    threshold: float
    weight_power: float

    def __post_init__(self) -> None:
        require(0 <= self.weight_power <= 1, "pmm.weight_power", self.weight_power, "0 to 1")
        require(0 < self.threshold <= 1, "pmm.threshold", self.threshold, "above 0, at most 1")


@dataclass
class GreedySettings:
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        _at_least(self, "greedy.", 0, "alpha", "beta")


@dataclass
class ReportSettings:
    clips: int

    def __post_init__(self) -> None:
        _at_least(self, "report.", 0, "clips")


@dataclass
class FileSettings:
    """conf/files.yaml"""

    encoding: str | None
    name_columns: list[str] | None
    show_columns: list[str]
    spoken_forms: bool
    surname_alone: bool
    channel: int | None

    def __post_init__(self) -> None:
        require((self.channel or 0) >= 0, "channel", self.channel, "a number from 0")
        both = self.spoken_forms or not self.surname_alone
        require(both, "surname_alone", "true", "false where spoken_forms is")


@dataclass
class AlternativeSettings:
    allowed: bool
    own_entries: bool


@dataclass
class WaySettings:
    allowed: bool
    nickname: float
    surname_first: float
    first_name: float
    surname: float
    with_department: float
    department: float

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            require(0 <= value <= 1, f"other_ways.{key}", value, "from 0 to 1")


@dataclass
class StreamSettings:
    pause: float
    long_pause: float
    silence: float
    longest: float

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            require(0.1 <= value <= 60, f"stream.{key}", value, "from 0.1 to 60 seconds")


@dataclass
class KeptCallSettings:
    days: float
    megabytes: float

    def __post_init__(self) -> None:
        _positive(self, "kept_calls.", "days", "megabytes")


@dataclass
class CorrectionSettings:
    min_probability: float
    min_probability_without_audio: float
    near_miss: float

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            require(0 < value <= 1, f"correction.{key}", value, "above 0, at most 1")


@dataclass
class ExtraWordSettings:
    allowed: bool
    before: list[str]
    after: list[str]
    not_asking: list[str]


@dataclass
class Settings(FileSettings):
    method: str
    bayes: BayesSettings
    r0: float
    M_max: int
    K1: int
    K2: int
    void_cost: float
    indel_cost: float
    determination: str
    order: str
    replace: bool
    keep_stress: bool
    edits: EditSettings
    margin: MarginSettings
    pmm: PmmSettings
    greedy: GreedySettings
    folds: int
    search: SearchSettings
    alternatives: AlternativeSettings
    extra_words: ExtraWordSettings
    nbest: int
    min_confidence: float
    second_opinion_below: float
    sure_confidence: float
    yes_no_confidence: float
    other_ways: WaySettings
    stream: StreamSettings
    kept_calls: KeptCallSettings
    correction: CorrectionSettings
    report: ReportSettings
    sizes: list[int]
    nj: int
    dask: str | None
    cache_dir: str | None

    def __post_init__(self) -> None:
        super().__post_init__()
        choices = f"one of {', '.join(METHODS)}, or your own as module:function"
        require(self.method in METHODS or ":" in self.method, "method", self.method, choices)
        _one_of(self.determination, "determination", "hierarchical", "one_pass")
        _one_of(self.order, "order", "natural", "descending", "ascending")
        _positive(self, "", "r0", "indel_cost")
        _at_least(self, "", 2, "M_max")
        _at_least(self, "", 1, "K1", "K2", "nbest")
        _at_least(self, "", 0, "r0", "indel_cost", "void_cost", "nj")
        require(self.folds == 0 or self.folds >= 2, "folds", self.folds, "0, or 2 or more")
        require(all(size > 0 for size in self.sizes), "sizes", self.sizes, "numbers above 0")
        for key in (
            "min_confidence",
            "second_opinion_below",
            "sure_confidence",
            "yes_no_confidence",
        ):
            require(0 <= getattr(self, key) <= 1, key, getattr(self, key), "between 0 and 1")


def load_settings(*overrides: str) -> Settings:
    """The defaults with Hydra overrides: `load_settings("method=paper", "K1=2")`."""
    return load_config(Settings, "config", overrides)


def is_read_by(key: str, method: str) -> bool:
    readers = _READ_BY.get(key.partition(".")[0], (method,))
    return method in readers or (":" in method and readers == METHODS[1:])


def warn_of_unused(settings: Settings, also_read: Container[str] = ()) -> None:
    """Names each setting that was changed, though the method in use ignores it."""
    given, defaults = flattened(asdict(settings)), flattened(asdict(load_settings()))
    for key, value in given.items():
        if value != defaults[key] and not is_read_by(key, settings.method) and key not in also_read:
            remedy = f"It is for method={' or '.join(_READ_BY[key.partition('.')[0]])}."
            log.warning(
                "warning: %s has no effect with method=%s. %s", key, settings.method, remedy
            )


def flattened(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= (
            flattened(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else {prefix + key: value}
        )
    return flat
