"""Encoded audio that is not simply a file: archive entries, and the output of programs."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import IO, TypeVar, cast

from pronlearn.base import limits
from pronlearn.base.errors import InputError, Problem
from pronlearn.formats.audio_lengths import examine

T = TypeVar("T")

MAX_STREAM_BYTES = 8 * limits.MAX_FILE_BYTES
_BLOCK_BYTES = 2**20
_HEADER_BYTES = 4096
_SPEAKER = re.compile(r"^((\[[^\]]*\]|cache:pipe:0:) )+")  # before a message of ffmpeg's
# Where a packet is cut off, ffmpeg only warns.
_FFMPEG_DAMAGE = re.compile(r"^(?!\[cache |.*\[info\]).*(\[(error|fatal|panic)\]|corrupt)")
_AUDIO_TRACK = re.compile(r"\[info\] +Stream #0:\S+: Audio")
_STREAMED_CAF = b"data" + 8 * b"\xff"  # has no size, so its last packet always seems cut off
# Formats without a header, that libsndfile lacks: the suffix, and ffmpeg's name.
FFMPEG_SUFFIXES = {".g729": "g729", ".g723": "g723_1"}

_last_outcomes: dict[object, tuple[object, object]] = {}  # by the function that makes a stream


class Spool:
    """A stream copied to a nameless temporary file, where it can be sought and takes no memory."""

    note: str | None = None  # what its maker complained of

    def __init__(self, blocks: Iterable[bytes], in_memory: bool = False) -> None:
        """With `in_memory` it needs no writable folder, where the system has such files."""
        if in_memory and hasattr(os, "memfd_create"):
            self._file: IO[bytes] = os.fdopen(os.memfd_create("audio"), "w+b")
        else:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.size, digest = 0, hashlib.sha256()
        for block in blocks:
            self.size += self._file.write(block)
            digest.update(block)
            if self.size > MAX_STREAM_BYTES:
                raise InputError(f"the audio is over the limit of {MAX_STREAM_BYTES >> 20} MB")
        self._file.flush()
        self.digest = digest.digest()

    def open(self, mode: str, buffering: int) -> IO[bytes]:
        """From its start, as a Path would be."""
        os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        return os.fdopen(os.dup(self._file.fileno()), mode, buffering)


Stream = Path | Spool


def _blocks(file: IO[bytes], length: int = MAX_STREAM_BYTES + 1) -> Iterator[bytes]:
    while block := file.read(min(_BLOCK_BYTES, length)):
        yield block
        length -= len(block)


def file_version(path: Path) -> tuple[int, ...]:
    """What changes when the file does, to key what is remembered of it."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def archive_entry(path: Path, offset: int) -> Spool:
    """A WAV file in a Kaldi archive, or an AUDIO entry in one that kaldiio wrote."""
    return _reused(_archive_entry, (path, offset), file_version(path))


def command_output(command: str) -> Spool:
    return _reused(_output, (command, "the command"), Path.cwd())


def whole(stream: Stream) -> tuple[Stream, str | None]:
    """The stream as libsndfile will read it to its end, and what is amiss with it."""
    return _reused(_whole, (stream,), _version(stream))


def converted(stream: Stream) -> Spool:
    """Audio that libsndfile cannot read, decoded by sph2pipe or ffmpeg."""
    return _reused(_converted, (stream,), _version(stream))


def from_g722(path: Path) -> Spool:
    """Bare 16-bit samples at 16 kHz, in the machine's byte order."""
    return _reused(_from_g722, (path,), file_version(path))


def _version(stream: Stream) -> object:
    return file_version(stream) if isinstance(stream, Path) else None


def _reused(make: Callable[..., T], arguments: tuple[object, ...], version: object) -> T:
    """The last stream again if it is the same one, as it is for consecutive segments."""
    # A spool has one read position, so forked workers and threads must not share it.
    key = arguments, version, os.getpid(), threading.get_ident()
    last_key, outcome = _last_outcomes.get(make, (None, None))
    if key != last_key:
        try:
            outcome = make(*arguments)
        except InputError as error:
            outcome = error.problem
        _last_outcomes[make] = key, outcome
    if isinstance(outcome, Problem):
        raise InputError(outcome.cause, remedy=outcome.remedy)
    return cast(T, outcome)


def _archive_entry(path: Path, offset: int) -> Spool:
    # Not kaldiio's loader, which unpickles any entry that asks for it.
    with path.open("rb") as archive:
        archive.seek(offset)
        head = archive.read(16)
        if head.startswith(b"RIFF"):
            skip, size = 0, 8 + int.from_bytes(head[4:8], "little")
        elif head.startswith(b"AUDIO") and len(head) > 5:
            skip = 6 + head[5]
            size = int.from_bytes(head[6:skip], "little")
        else:
            raise InputError("there is no audio at this place in the archive")
        if offset + skip + size > path.stat().st_size:
            raise InputError("the archive is cut short or damaged")
        archive.seek(offset + skip)
        return Spool(_blocks(archive, size))


def _whole(stream: Stream) -> tuple[Stream, str | None]:
    with stream.open("rb", 0) as file:
        try:
            content = mmap(file.fileno(), 0, access=ACCESS_READ)
        except OSError:
            # Under a memory cap. Hours of audio are read by segments, which notice a wrong end.
            if os.fstat(file.fileno()).st_size > limits.MAX_FILE_BYTES:
                return stream, None
            raise
    with content:
        mended, note, needs_ffmpeg = examine(content)
        if mended:
            return Spool(content[p] if isinstance(p, slice) else p for p in mended), note
    return converted(stream) if needs_ffmpeg else stream, note


def _from_g722(path: Path) -> Spool:
    from G722 import G722

    decoder = G722(16000, 64000)
    with path.open("rb") as file:
        return Spool(decoder.decode(block).tobytes() for block in _blocks(file))


def _converted(stream: Stream) -> Spool:
    with stream.open("rb", 0) as file:
        head = file.read(_HEADER_BYTES)
    if head.startswith(b"NIST_1A") and isinstance(stream, Path) and shutil.which("sph2pipe"):
        return _output(("sph2pipe", "-f", "wav", "-p", str(stream.absolute())), "sph2pipe")
    if not shutil.which("ffmpeg"):
        cause = "this is not audio, or it is damaged, or it is in a format that needs ffmpeg"
        raise InputError(cause, remedy="Install ffmpeg, or convert it to plain WAV or FLAC.")
    named = FFMPEG_SUFFIXES.get(stream.suffix.lower()) if isinstance(stream, Path) else None
    # From standard input alone, so that a playlist cannot have it open other files or URLs.
    source = "-protocol_whitelist cache,pipe -read_ahead_limit -1 -i cache:pipe:0"
    log = "repeat+level+" + ("error" if _STREAMED_CAF in head else "info")
    format = f"-f {named}" if named else ""
    command = f"ffmpeg -nostdin -nostats -v {log} {format} {source} -vn -f wav -"
    with stream.open("rb", 0) as file:
        return _output(tuple(command.split()), "this is not audio, or it is damaged: ffmpeg", file)


def _output(command: str | tuple[str, ...], name: str, source: IO[bytes] | None = None) -> Spool:
    """A string is run by the shell. The program that is given a `source` is ffmpeg."""
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            command,
            shell=isinstance(command, str),
            stdin=source or subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=messages,
            start_new_session=True,  # so that a whole pipeline can be stopped
        ) as process,
    ):
        assert process.stdout is not None
        try:
            spool = Spool(_blocks(process.stdout))
            status = process.wait()
        except BaseException:
            _kill(process)
            raise
        messages.seek(max(messages.seek(0, os.SEEK_END) - 2**16, 0))
        lines = messages.read().decode("utf-8", "replace").strip().splitlines()
    of_the_input = takewhile(lambda line: "Stream mapping" not in line, lines)
    tracks = sum(bool(_AUDIO_TRACK.match(line)) for line in of_the_input)
    if source:
        lines = list(filter(_FFMPEG_DAMAGE.match, lines))
    said = _SPEAKER.sub("", lines[-1])[-1000:] if lines else ""
    if status or not spool.size:
        outcome = f"failed with status {status}" if status else "gave no output"
        raise InputError(f"{name} {outcome}: {said}".rstrip(": ."))
    if source and said:
        spool.note = f"the file may be cut short or damaged: ffmpeg says {said!r}"
    elif source and tracks > 1:
        merge = f"ffmpeg -i FILE -filter_complex amerge=inputs={tracks} all.wav"
        spool.note = (
            f"only one of its {tracks} audio tracks is read; this makes them channels: {merge}"
        )
    return spool


def _kill(process: subprocess.Popen) -> None:
    with suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
