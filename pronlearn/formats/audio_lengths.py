"""Headers that misstate a recording's length. libsndfile would believe them, and say nothing."""

import re
from collections.abc import Iterator, Sequence
from mmap import mmap
from typing import NamedTuple

from pronlearn.base.errors import InputError

CUT_SHORT = "the file is cut short: it holds less audio than its header says"
_JOINED = "the file holds several recordings end to end, and only the first is read"

_STREAMED = 0x7FFF0000  # or more, as the size of a WAV file that was written to a pipe
_SLACK_BYTES = 64
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_MP3_HEADER = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")  # of layer III
_MP3_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_MP3_RATES = (44100, 48000, 32000, 0)  # MPEG-2 halves them, and MPEG-2.5 again
_MP3_COUNT = re.compile(rb"(?:Xing|Info)...[\x01\x03\x05\x07\x09\x0b\x0d\x0f](....)", re.DOTALL)


class Verdict(NamedTuple):
    mended: Sequence[bytes | slice] = ()  # a file to read in its place: new bytes, and its own
    note: str | None = None
    needs_ffmpeg: bool = False


def examine(content: mmap) -> Verdict:
    start = content[:4]
    if start == b"RIFF":
        return _wav(content)
    if start == b"OggS":
        return _ogg(content)
    if start == b"fLaC":
        return Verdict(note=_JOINED if content.find(b"fLaC\0\0\0\x22", 4) > 0 else None)
    if start == b"NIST":
        return _sphere(content)
    if start == b"Crea":
        return _voc(content)
    return _mp3(content)


def _wav(content: mmap) -> Verdict:
    at = 12
    while at + 8 <= len(content) and content[at : at + 4] != b"data":
        at += 8 + (_number(content, at + 4) + 1) // 2 * 2
    size, left = _number(content, at + 4), len(content) - at - 8
    if left < 0 or size >= _STREAMED:
        return Verdict()
    if size > left + _SLACK_BYTES:
        return Verdict(note=CUT_SHORT)
    end = at + 8 + size
    if size and content[end : end + 4] == b"RIFF":
        return Verdict(note=_JOINED)
    is_tagged = any(
        content[after : after + 3] in (b"ID3", b"TAG", b"APE")
        or (_CHUNK_NAME.match(content[after : after + 4]) and _number(content, after + 4) < left)
        for after in (end, end + size % 2)
    )
    if is_tagged or left <= size + (_SLACK_BYTES if size else 0):
        return Verdict()
    # A recorder that was killed leaves the size that it last wrote.
    return Verdict([slice(at + 4), min(left, _STREAMED).to_bytes(4, "little"), slice(at + 8, None)])


def _number(content: mmap, at: int) -> int:
    return int.from_bytes(content[at : at + 4], "little")


def _ogg(content: mmap) -> Verdict:
    at = flags = 0
    while content[at : at + 4] == b"OggS" and at + 27 <= len(content):
        if flags & 4 and content[at + 5] & 2:  # a stream begins after one has ended
            return Verdict(needs_ffmpeg=True)
        flags, table_end = content[at + 5], at + 27 + content[at + 26]
        at = table_end + sum(content[at + 27 : table_end])
    # A stream that was never closed lacks its last page too, but ends between two.
    broken = at > len(content) or (at < len(content) and not flags & 4)
    return Verdict(note="the file is cut short or damaged" if broken else None)


def _sphere(content: mmap) -> Verdict:
    head, size = content[:1024], 1
    for field in (b"sample_count", b"sample_n_bytes", b"channel_count"):
        found = re.search(field + rb" -\w+ (\d{1,18})", head)
        size *= int(found[1]) if found else 0
    is_short = size > len(content) - 1024 + _SLACK_BYTES and b"embedded" not in head
    return Verdict(note=CUT_SHORT if is_short else None)


def _voc(content: mmap) -> Verdict:
    at = 26
    while at < len(content) and 1 <= content[at] <= 9:  # the kinds of block
        at += 4 + (_number(content, at) >> 8)
    return Verdict(note=CUT_SHORT if at > len(content) else None)


def _mp3(content: mmap) -> Verdict:
    """Without a count of its frames, libsndfile takes them all to be the size of the first."""
    frames = list(_mp3_frames(content))
    if not frames:
        return Verdict()
    first = content[frames[0]]
    if stated := _MP3_COUNT.search(first[:60]):
        count, frames = int.from_bytes(stated[1], "big"), frames[1:]
        if len(frames) <= count + 1:
            return Verdict(note=CUT_SHORT if len(frames) < count - 1 else None)
    header = bytes([0xFF, first[1] | 1, 0x90 | first[2] & 0x0C, first[3]])
    is_mono, is_first_version = first[3] >> 6 == 3, first[1] & 0x18 == 0x18
    side = bytes((17 if is_mono else 32) if is_first_version else (9 if is_mono else 17))
    count_frame = header + side + b"Xing\0\0\0\1" + len(frames).to_bytes(4, "big")
    return Verdict([count_frame.ljust(_mp3_frame_size(header), b"\0"), *frames])


def _mp3_frames(content: mmap) -> Iterator[slice]:
    """None, unless the file starts with one or with tags."""
    at, kind = 0, None
    while at < len(content):
        head = content[at : at + 10]
        if head.startswith(b"ID3") and len(head) == 10:
            at += 10 + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[:5:-1]))
        elif (size := _mp3_frame_size(head)) and kind in (None, _mp3_kind(head)):
            if at + size <= len(content):
                yield slice(at, at + size)
            at, kind = at + size, _mp3_kind(head)
        elif kind and size and _mp3_frame_size(content[at + size : at + size + 4]):
            raise InputError("the file joins MP3 audio of two sample rates", remedy="Split it.")
        elif kind or head[0] == 0 < at:  # padding, another kind of tag, or damage
            at += 1
        else:
            return


def _mp3_kind(header: bytes) -> tuple[int, int]:
    return header[1] & 0x18, header[2] & 0x0C


def _mp3_frame_size(header: bytes) -> int:
    """In bytes; 0 if this is no header."""
    if len(header) < 4 or not _MP3_HEADER.match(header):
        return 0
    version = header[1] >> 3 & 3
    kilobits = _MP3_KILOBITS[version == 3][header[2] >> 4]
    rate = _MP3_RATES[header[2] >> 2 & 3] >> min(3 - version, 2)
    if not (kilobits and rate):
        return 0
    return (144_000 if version == 3 else 72_000) * kilobits // rate + (header[2] >> 1 & 1)
