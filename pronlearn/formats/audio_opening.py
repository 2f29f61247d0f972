"""Opening a recording with libsndfile, whatever its format."""

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import soundfile

from pronlearn.base.errors import InputError
from pronlearn.formats import audio_streams
from pronlearn.formats.audio_source import BARE_SUFFIXES, AudioSource, RawFormat, headerless_format

_UNKNOWN_LENGTH = 2**62  # libsndfile reports more for a streamed FLAC file, and cannot read it
_G722_DECODED = RawFormat("PCM_16", 16000)
_BARE = "a file without a header does not tell its rate and channels"
_CONVERT_BARE = (
    "Convert it. For the two channels of Asterisk's MixMonitor: "
    "sox -t raw -r 8000 -e signed -b 16 -c 2 call.raw call.wav"
)
# libsndfile on Windows may have another C library, with descriptors of its own.
_SHARES_DESCRIPTORS = os.name == "posix"


@contextmanager
def open_sound(source: AudioSource) -> Iterator[tuple[soundfile.SoundFile, str | None]]:
    """The open sound, and what is amiss with its file."""
    stream, raw, note = locate_stream(source), source.raw, None
    if isinstance(stream, Path) and not raw and (raw := headerless_format(stream)):
        with stream.open("rb") as file:
            raw = None if file.read(4) in (b"RIFF", b".snd", b"NIST") else raw
        if raw and raw.subtype == "G722":
            stream, raw = audio_streams.from_g722(stream), _G722_DECODED
    if not raw:
        stream, note = audio_streams.whole(stream)
    with ExitStack() as stack:
        try:
            sound = _open_stream(stream, raw, stack)
        except soundfile.LibsndfileError:
            sound = None
        if sound is None or sound.frames >= _UNKNOWN_LENGTH:
            if sound is None and source.path and source.path.suffix[1:].lower() in BARE_SUFFIXES:
                raise InputError(_BARE, remedy=_CONVERT_BARE)
            stream = audio_streams.converted(stream)
            sound = _open_stream(stream, None, stack)
        yield sound, note or (None if isinstance(stream, Path) else stream.note)


def locate_stream(source: AudioSource) -> audio_streams.Stream:
    """The encoded audio, or the file that holds just that."""
    if isinstance(source.held, bytes):
        if not source.held:
            raise InputError("the file is empty")
        return audio_streams.Spool([source.held], in_memory=True)
    if source.command is not None:
        return audio_streams.command_output(source.command)
    assert source.path is not None
    status = source.path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a folder or a device, not a file")
    if not status.st_size:
        raise InputError("the file is empty")
    if source.offset is None:
        return source.path
    return audio_streams.archive_entry(source.path, source.offset)


def _open_stream(
    stream: audio_streams.Stream, raw: RawFormat | None, stack: ExitStack
) -> soundfile.SoundFile:
    """The sound, opened without the file's name, so that the content decides the format."""
    file = stack.enter_context(stream.open("rb", 0))
    descriptor = os.dup(file.fileno())  # libsndfile closes it even where it fails
    opened = descriptor if _SHARES_DESCRIPTORS else stack.enter_context(os.fdopen(descriptor, "rb"))
    layout = (raw.rate, raw.channels, raw.subtype, None, "RAW") if raw else ()
    return stack.enter_context(soundfile.SoundFile(opened, "r", *layout))


@contextmanager
def name_errors(source: AudioSource) -> Iterator[None]:
    """Turn every failure into an InputError that names the source."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error.problem.cause}", remedy=error.problem.remedy) from None
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise InputError(f"{source}: the audio is damaged ({cause})") from None
    except FileNotFoundError:
        raise InputError(f"{source}: no such file") from None
    except (OSError, ValueError, OverflowError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{source}: cannot read the audio: {reason}") from None
