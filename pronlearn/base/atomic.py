"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Container, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PRIVATE_FILE, PRIVATE_FOLDER = 0o600, 0o700


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block succeeds.

    A file that is there keeps its mode and owner. With `private`, only its owner reads a new one.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    # The suffix stays last because writers choose their format by it.
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        if private or path.is_file():
            scratch.touch(PRIVATE_FILE)
        yield scratch
        with suppress(OSError):  # it is new, or this user or file system cannot set them
            shutil.copymode(path, scratch)
            if hasattr(os, "chown"):
                os.chown(scratch, path.stat().st_uid, path.stat().st_gid)
        scratch.replace(path)
    except OSError as error:
        if error.errno and (error.filename is None or os.fspath(scratch) == str(error.filename)):
            error.filename = os.fspath(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, as_bytes(text))


def write_private(path: Path, content: bytes) -> None:
    """For a voice. If the folder is new, it is private too."""
    path.parent.mkdir(PRIVATE_FOLDER, parents=True, exist_ok=True)
    with replacing(path, private=True) as scratch:
        scratch.write_bytes(content)


def make_private(path: Path) -> None:
    """Takes every right from others, if it is there and this user may."""
    with suppress(OSError):
        path.chmod(path.stat().st_mode & PRIVATE_FOLDER)


def write_together(files: Mapping[Path, bytes], private: Container[Path] = ()) -> None:
    """None is replaced until all are written, as on a full disk. They then appear in this order."""
    with ExitStack() as stack:
        for path, content in reversed(list(files.items())):
            stack.enter_context(replacing(path, path in private)).write_bytes(content)


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content
