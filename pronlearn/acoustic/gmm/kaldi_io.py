"""The tokens, numbers, vectors and matrices that Kaldi's files are made of."""

import re
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pronlearn.base.errors import InputError

BINARY_HEADER = b"\0B"
MAX_MODEL_BYTES = 2**30

_TOKEN = re.compile(rb"\s*(\S{1,64})\s?")
_INT = struct.Struct("<bi")
_FLOAT = struct.Struct("<bf")
_DOUBLE = struct.Struct("<bd")
_SHAPE = struct.Struct("<bibi")
_ELEMENTS: dict[bytes, np.dtype] = {b"F": np.dtype("<f4"), b"D": np.dtype("<f8")}
_REMEDY = "Copy the file again from the Kaldi experiment directory."


def read_file(path: Path) -> bytes:
    if not path.is_file():
        raise InputError("no such file", path, remedy=_REMEDY)
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise InputError(f"larger than the limit of {MAX_MODEL_BYTES >> 20} MB", path)
    return path.read_bytes()


def as_plain_text(content: bytes) -> bytes:
    """A text file as UTF-8 with Unix line ends, however an editor saved it."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", errors="replace").encode()
    content = content.removeprefix(b"\xef\xbb\xbf")
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def read_lines(path: Path) -> list[tuple[int, str]]:
    """The lines of a small text file that are not blank, with their numbers."""
    lines = as_plain_text(read_file(path)).decode(errors="replace").split("\n")
    return [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]


class Reader:
    """Reads a file in Kaldi's binary or text form. Any fault is an InputError."""

    def __init__(self, content: bytes, path: Path) -> None:
        self.binary = content.startswith(BINARY_HEADER)
        self.path = path
        self._content = content if self.binary else as_plain_text(content)
        self._at = len(BINARY_HEADER) if self.binary else 0

    def error(self, cause: str) -> InputError:
        if self.binary:
            return InputError(f"{cause} (near byte {self._at})", self.path, remedy=_REMEDY)
        line = self._content.count(b"\n", 0, max(self._at - 1, 0)) + 1
        return InputError(cause, self.path, line, _REMEDY)

    def require(self, holds: object, cause: str) -> None:
        if not holds:
            raise self.error(cause)

    def token(self) -> bytes:
        match = _TOKEN.match(self._content, self._at)
        if match is None:
            raise self.error("the file ends too soon")
        self._at = match.end()
        return match[1]

    def peek(self) -> bytes:
        match = _TOKEN.match(self._content, self._at)
        return match[1] if match else b""

    def expect(self, *tokens: bytes) -> bytes:
        """Read one token, which must be among `tokens`."""
        found = self.token()
        if found not in tokens:
            raise self.error(f"expected {tokens[0].decode()}, found {repr(found[:24])[1:]}")
        return found

    def integer(self) -> int:
        if self.binary:
            size, value = self._unpack(_INT)
            self.require(size in (4, -4), "expected an integer")
            return int(value)
        token = self.token()
        self.require(re.fullmatch(rb"-?\d{1,9}", token), "expected an integer")
        return int(token)

    def count(self) -> int:
        """The number of things that follow, each of which takes at least a byte."""
        value = self.integer()
        self.require(0 <= value <= len(self._content) - self._at, f"impossible count {value}")
        return value

    def real(self) -> float:
        if not self.binary:
            return float(self._numbers([self.token()], np.float32)[0])
        double = self._content[self._at : self._at + 1] == b"\x08"
        size, value = self._unpack(_DOUBLE if double else _FLOAT)
        self.require(size in (4, 8), "expected a number")
        return float(value)

    def integers(self, count: int) -> np.ndarray:
        """`count` integers written one by one."""
        if not self.binary:
            return np.array([self.integer() for _ in range(count)], np.int32)
        sized = self._array(np.dtype([("size", "i1"), ("value", "<i4")]), count)
        self.require((sized["size"] == 4).all(), "expected integers")
        return sized["value"].astype(np.int32)

    def integer_vector(self) -> list[int]:
        if self.binary:
            return list(self._array(np.dtype("<i4"), self.count()).tolist())
        return list(self._numbers(self._bracketed().split(), np.int32).tolist())

    def vector(self) -> np.ndarray:
        if not self.binary:
            return self._numbers(self._bracketed().split(), np.float64)
        element = _ELEMENTS[self.expect(b"FV", b"DV")[:1]]
        return self._array(element, self.integer())

    def matrix(self) -> np.ndarray:
        if not self.binary:
            rows = [row for line in self._bracketed().split(b"\n") if (row := line.split())]
            self.require(len({len(row) for row in rows}) == 1, "a matrix is empty or ragged")
            return self._numbers(rows, np.float64)
        element = _ELEMENTS[self.expect(b"FM", b"DM")[:1]]
        _, height, _, width = self._unpack(_SHAPE)
        self.require(height > 0 and width > 0, "a matrix is empty")
        return self._array(element, height * width).reshape(height, width)

    def _unpack(self, layout: struct.Struct) -> tuple:
        self.require(self._at + layout.size <= len(self._content), "the file ends too soon")
        self._at += layout.size
        return layout.unpack_from(self._content, self._at - layout.size)

    def _array(self, element: np.dtype, count: int) -> np.ndarray:
        start, end = self._at, self._at + count * element.itemsize
        self.require(start <= end <= len(self._content), "the file ends too soon")
        self._at = end
        return np.frombuffer(self._content, element, count, start)

    def _bracketed(self) -> bytes:
        self.expect(b"[")
        start, end = self._at, self._content.find(b"]", self._at)
        self.require(end >= 0, "a [ is never closed")
        self._at = end + 1
        return self._content[start:end]

    def _numbers(self, tokens: list, element: type) -> np.ndarray:
        try:
            with np.errstate(over="ignore"):
                return np.array(tokens, element)
        except (ValueError, OverflowError):
            raise self.error("expected numbers") from None


class Writer:
    """Builds a file in Kaldi's binary or text form."""

    def __init__(self, binary: bool = True) -> None:
        self.binary = binary
        self._parts = [BINARY_HEADER] if binary else []

    def content(self) -> bytes:
        return b"".join(self._parts)

    def token(self, token: str) -> None:
        self._parts.append(token.encode() + b" ")

    def newline(self) -> None:
        if not self.binary:
            self._parts.append(b"\n")

    def integer(self, value: int, signed: bool = True) -> None:
        self._parts.append(_INT.pack(4 if signed else -4, value) if self.binary else b"%d " % value)

    def real(self, value: float) -> None:
        self._parts.append(_FLOAT.pack(4, value) if self.binary else b"%.9g " % value)

    def integer_vector(self, values: Sequence[int]) -> None:
        if self.binary:
            self.integer(len(values))
            self._parts.append(np.array(values, "<i4").tobytes())
        else:
            self._parts.append(b"[ %b]\n" % b"".join(b"%d " % value for value in values))

    def array(self, values: np.ndarray) -> None:
        """A vector or matrix, in double precision if `values` is."""
        double = values.dtype == np.float64
        if self.binary:
            self.token(("D" if double else "F") + ("V" if values.ndim == 1 else "M"))
            for size in values.shape:
                self.integer(size)
            self._parts.append(values.astype("<f8" if double else "<f4").tobytes())
        else:
            style = b"%.17g " if double else b"%.9g "
            rows = (b"".join(style % value for value in row) for row in np.atleast_2d(values))
            start = b" [ " if values.ndim == 1 else b" [\n  "
            self._parts.append(start + b"\n  ".join(rows) + b"]\n")


def read_matrix(path: Path) -> np.ndarray:
    reader = Reader(read_file(path), path)
    matrix = reader.matrix()
    reader.require((np.abs(matrix) < 1e30).all(), "the matrix holds an impossible number")
    return matrix


def matrix_bytes(matrix: np.ndarray, binary: bool = True) -> bytes:
    writer = Writer(binary)
    writer.array(matrix)
    return writer.content()
