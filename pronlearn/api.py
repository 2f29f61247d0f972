"""The two main commands as functions. They import on use, to keep `import pronlearn` quick."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

_Path = str | PathLike[str]


def learn(
    *,
    grammar: _Path | None = None,
    data: _Path,
    out: _Path,
    lexicon: _Path | None = None,
    model: _Path | None = None,
    test: _Path | None = None,
    bystanders: _Path | None = None,
    changes: _Path | None = None,
    second_opinion: _Path | Sequence[_Path] = (),
    allow_commands: bool = False,
    settings: Sequence[str] = (),
) -> dict[str, Any]:
    """Do what `pronlearn learn` does, and return the content of metrics.json.

    `settings` are overrides such as `["method=paper", "K1=2"]`. Bad input raises InputError.
    """
    from pronlearn.settings import load_settings
    from pronlearn.workflows.inputs import Inputs
    from pronlearn.workflows.learn import learn

    opinions = [second_opinion] if isinstance(second_opinion, str | PathLike) else second_opinion
    inputs = Inputs(
        _optional(grammar),
        Path(data),
        _optional(lexicon),
        _optional(model),
        _optional(test),
        _optional(bystanders),
        allow_commands,
        list(map(Path, opinions)),
    )
    return learn(inputs, load_settings(*settings), Path(out), _optional(changes))


def recognize(
    *,
    grammar: _Path,
    data: _Path,
    out: _Path,
    lexicon: _Path | None = None,
    model: _Path | None = None,
    allow_commands: bool = False,
    settings: Sequence[str] = (),
) -> dict[str, Any]:
    """Do what `pronlearn recognize` does, and return its metrics. The names are in out/hyp.txt."""
    from pronlearn.settings import load_settings
    from pronlearn.workflows.inputs import Inputs
    from pronlearn.workflows.recognize import recognize

    inputs = Inputs(
        Path(grammar),
        Path(data),
        _optional(lexicon),
        _optional(model),
        allow_commands=allow_commands,
    )
    return recognize(inputs, load_settings(*settings), Path(out))


def _optional(path: _Path | None) -> Path | None:
    return None if path is None else Path(path)
