"""Reads the settings without Hydra, which is slow to start, if every override is a plain value.

A plain value is a simple number, a lower-case word, true, false or null.
Anything else, and anything wrong, is left to Hydra and its messages.
"""

import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import yaml

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_OVERRIDE = re.compile(r"([\w.]+)=(?:(0|[1-9]\d{0,8})|(\d\.\d{1,9})|([a-z_]+))", re.ASCII)
_WORDS = {"true": True, "false": False, "null": None}


class NotPlainError(Exception):
    pass


def load_plainly(schema: Any, path: Path, overrides: Sequence[str]) -> Any:
    values = _read(path)
    for override in overrides:
        if not (found := _OVERRIDE.fullmatch(override)) or found[4] in ("inf", "nan"):
            raise NotPlainError
        key, whole, decimal, word = found.groups()
        *sections, name = key.split(".")
        section = values
        for each in sections:
            section = section.get(each)
            if not isinstance(section, dict):
                raise NotPlainError
        section[name] = (
            int(whole) if whole else float(decimal) if decimal else _WORDS.get(word, word)
        )
    return _as_type(schema, values)


def _read(path: Path) -> Any:
    """With the files that it lists under `defaults`, before itself."""
    text = path.read_text("utf-8")
    try:
        values = yaml.load(text, _Loader)
    except yaml.YAMLError:
        raise NotPlainError from None
    if not isinstance(values, dict) or "${" in text or "???" in text:
        raise NotPlainError
    match values.pop("defaults", None):
        case None:
            return values
        case ["files", "_self_"]:
            return _read(path.with_name("files.yaml")) | values
    raise NotPlainError


def _as_type(kind: Any, value: Any) -> Any:
    if isinstance(kind, UnionType):  # X | None
        return None if value is None else _as_type(get_args(kind)[0], value)
    if get_origin(kind) is list and isinstance(value, list):
        return [_as_type(get_args(kind)[0], each) for each in value]
    if is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        kinds = {field.name: field.type for field in fields(kind)}
        if kinds.keys() == value.keys():
            return kind(**{name: _as_type(own, value[name]) for name, own in kinds.items()})
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is not kind:
        raise NotPlainError
    return value
