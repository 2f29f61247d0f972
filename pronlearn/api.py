"""The two main commands as functions. They import on use, to keep `import pronlearn` quick."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

_Path = str | PathLike[str]
_Paths = _Path | Sequence[_Path] | None


def learn(
    *,
    grammar: _Path | None = None,
    data: _Paths = None,
    calls: _Paths = None,
    out: _Path,
    lexicon: _Path | None = None,
    model: _Path | None = None,
    test: _Paths = None,
    bystanders: _Paths = None,
    changes: _Path | None = None,
    second_opinion: _Paths = (),
    allow_commands: bool = False,
    settings: Sequence[str] = (),
) -> dict[str, Any]:
    """Do what `pronlearn learn` does, and return the content of metrics.json.

    Args:
        grammar: The names. Without it, the transcripts' words that no dictionary has.
        data: The recordings to learn from: one path, or a list of them.
        calls: Recordings without transcripts, likewise. With them, `data` is optional.
        out: The directory for the lexicon, the report and the rest.
        lexicon: Your pronunciations. CMUdict and the spelling supply the rest.
        model: As `--model`. The default is the shipped network.
        test: Other recordings to measure on. Without them, it cross-validates.
        bystanders: Recordings of names that `data` lacks, to measure the harm.
        changes: An edited changes.tsv, which is honoured.
        second_opinion: One model or more to listen as well, such as "whisper".
        allow_commands: Whether to run the shell commands that a wav.scp may hold.
        settings: Overrides of conf/config.yaml, such as `["method=paper", "K1=2"]`.

    Raises:
        InputError: A file or a setting is wrong.

    Example:
        >>> metrics = pronlearn.learn(grammar="names.csv", data="recordings", out="exp/names")
        >>> metrics["lexicon"]["added_variants"]
        1
    """
    from pronlearn.base.settings import load_settings
    from pronlearn.workflows.inputs import Inputs
    from pronlearn.workflows.learn import learn

    inputs = Inputs(
        _optional(grammar),
        _listed(data),
        _optional(lexicon),
        _optional(model),
        _listed(test),
        _listed(bystanders),
        allow_commands,
        _listed(second_opinion),
        _listed(calls),
    )
    return learn(inputs, load_settings(*settings), Path(out), _optional(changes))


def recognize(
    *,
    grammar: _Path,
    data: _Path | Sequence[_Path],
    out: _Path,
    lexicon: _Path | None = None,
    model: _Path | None = None,
    second_opinion: _Paths = (),
    allow_commands: bool = False,
    settings: Sequence[str] = (),
) -> dict[str, Any]:
    """Do what `pronlearn recognize` does, and return its metrics.

    To recognise one call at a time, use `Recognizer`.

    Args:
        grammar: The names.
        data: The recordings. Those with transcripts are scored.
        out: The directory for hyp.txt, which has the names heard, and nbest.tsv.
        lexicon: A run's folder, or your pronunciations. CMUdict and the spelling supply the rest.
        model: As `--model`. The default is the shipped network.
        second_opinion: A model that also hears the calls left in doubt, such as "whisper".
        allow_commands: Whether to run the shell commands that a wav.scp may hold.
        settings: Overrides of conf/config.yaml, such as `["nbest=3"]`.

    Raises:
        InputError: A file or a setting is wrong.

    Example:
        >>> metrics = pronlearn.recognize(
        ...     grammar="names.csv", data="recordings", lexicon="lexiconp.txt", out="exp/calls"
        ... )
        >>> metrics["errors"], metrics["recordings"]
        (0, 3)
    """
    from pronlearn.base.settings import load_settings
    from pronlearn.workflows.inputs import Inputs
    from pronlearn.workflows.recognize import recognize

    inputs = Inputs(
        Path(grammar),
        _listed(data),
        _optional(lexicon),
        _optional(model),
        allow_commands=allow_commands,
        second_opinion=_listed(second_opinion),
    )
    return recognize(inputs, load_settings(*settings), Path(out))


def _optional(path: _Path | None) -> Path | None:
    return None if path is None else Path(path)


def _listed(paths: _Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths or ()))
