"""The file names of the calls that `serve --keep-calls` stores, which tell when each was made."""

import os
import re
import secrets
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path

CALLS_FOLDER = "calls"  # in a run
CALL_ID = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{8}")


def new_call_name() -> str:
    return f"{datetime.now(timezone.utc):%Y%m%dT%H%M%SZ}-{secrets.token_hex(4)}.wav"


def call_name(audio: Path | None) -> str | None:
    """If the file is named as kept calls are."""
    return audio.name if audio and _is_call(audio.name) else None


def call_time(name: str) -> float:
    """In seconds since 1970."""
    return datetime.strptime(name.partition("-")[0], "%Y%m%dT%H%M%S%z").timestamp()


def calls_in(folder: Path) -> set[str]:
    with suppress(FileNotFoundError, NotADirectoryError):
        return set(filter(_is_call, os.listdir(folder)))  # noqa: PTH208
    return set()


def _is_call(name: str) -> bool:
    return name.endswith(".wav") and bool(CALL_ID.fullmatch(name.removesuffix(".wav")))
