"""The hash by which the cache knows a recording."""

import hashlib
from functools import lru_cache
from pathlib import Path

from pronlearn.formats import audio_streams
from pronlearn.formats.audio_opening import locate_stream, name_errors
from pronlearn.formats.audio_source import AudioSource, Samples, headerless_format


def content_digest(source: AudioSource) -> str:
    """A hash of the encoded audio and of the part wanted. The file's name plays no part."""
    with name_errors(source):
        if isinstance(source.held, Samples):
            frames, rate = source.held
            whole = hashlib.sha256(frames.tobytes() + f"{frames.shape}{rate}".encode()).digest()
        elif not isinstance(stream := locate_stream(source), Path):
            whole = stream.digest
        elif source.is_segment:
            whole = _hash_file_once(stream, audio_streams.file_version(stream))
        else:
            whole = _hash_file(stream)
    raw = source.raw or (source.path and headerless_format(source.path))
    channel = source.channel, source.default_channel
    part = repr((source.start, source.end, channel, source.rate, raw))
    return hashlib.sha256(whole + part.encode()).hexdigest()[:32]


@lru_cache(maxsize=4096)
def _hash_file_once(path: Path, version: tuple[int, ...]) -> bytes:
    return _hash_file(path)


def _hash_file(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        while block := file.read(2**18):
            digest.update(block)
    return digest.digest()
