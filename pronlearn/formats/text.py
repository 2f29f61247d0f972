"""The one layer that turns users' files into text, however they were saved."""

import codecs
import re
import stat
import tempfile
import unicodedata
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.formats.code_pages import decode_western

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_ENDS = ("\r\r\n", "\r\n", *"\r\v\f\x1c\x1d\x1e\x85\u2028\u2029")  # as str.splitlines
# Marks inside joined files, zero-width spaces, soft hyphens, direction marks, DOS's end of file.
_INVISIBLE = "\ufeff\u200b\u2060\xad\u200e\u200f\u202a\u202c\x1a"
_BINARY = (
    (b"PK\x03\x04", "a zip archive or an Office document"),
    (b"\xd0\xcf\x11\xe0", "an old or password-protected Office document"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "an RTF document"),
    (b"SQLite format 3", "an SQLite database"),
    (b"\x1f\x8b", "compressed with gzip"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)["']""")
_BLOCK = 2**20
_HEADER_LINES = 100  # titles and comments are not entries
_MAX_XML_DEPTH = 4 * limits.MAX_NESTING  # one level of a grammar takes several elements
_MAX_XML_ELEMENTS = 4 * limits.MAX_SENTENCES


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe, up to `limits.MAX_FILE_BYTES`."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, not a file", path)
        if status.st_size <= limits.MAX_FILE_BYTES:
            with path.open("rb") as file:
                if stat.S_ISREG(status.st_mode):
                    return file.read()
                # A pipe tells no size, so it is measured on disk before it takes memory.
                with tempfile.SpooledTemporaryFile(_BLOCK) as copy:
                    while copy.tell() <= limits.MAX_FILE_BYTES and (block := file.read(_BLOCK)):
                        copy.write(block)
                    if copy.tell() <= limits.MAX_FILE_BYTES:
                        copy.seek(0)
                        return copy.read()
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot read the file: {cause}", path) from None
    raise InputError(f"the file is over the limit of {limits.MAX_FILE_BYTES >> 20} MB", path)


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """`content` in NFC with LF line ends.

    `encoding` applies only to content that has no byte-order mark and is not valid UTF-8.
    """
    if encoding:
        _check_encoding(encoding, path)
    refuse_binary(content, path)
    text = tidy(_characters(content, path, encoding))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is binary data, not text", path, line, "Save it as plain text.")
    return text


def codec_of(content: bytes, path: Path, encoding: str | None = None) -> str:
    """In which it reads as `decode` has it, and is written back byte for byte."""
    decode(content, path, encoding)
    for mark, name in _MARKS:
        if content.startswith(mark):
            is_little = mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF16_LE)
            return name if name == "utf-8" else f"{name}-{'le' if is_little else 'be'}"
    if wide := _unmarked_wide_encoding(content):
        return wide
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"
    return encoding if encoding and codecs.lookup(encoding).name != "iso8859-1" else "cp1252"


def refuse_binary(content: bytes, path: Path) -> None:
    for start, kind in _BINARY:
        if content.startswith(start):
            raise InputError(f"this is {kind}, not text", path, remedy="Save it as plain text.")


def split_lines(text: str, path: Path) -> list[str]:
    """The lines of a file that has an entry on each, within the limit on entries."""
    # Counted before splitting, which would take the memory; blank lines get as many again.
    if text.count("\n") <= 2 * limits.MAX_SENTENCES:
        most = limits.MAX_SENTENCES + _HEADER_LINES
        if text.count("\n") < most or sum(1 for _ in re.finditer("[^\n]+", text)) <= most:
            return text.split("\n")
    raise InputError(f"more lines than the limit of {limits.MAX_SENTENCES:,}", path)


def tidy(text: str) -> str:
    """`text` in NFC, with LF line ends and without invisible characters."""
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text)


def _check_encoding(encoding: str, path: Path) -> None:
    try:
        b"text".decode(encoding, "replace")
        if codecs.lookup(encoding).name not in ("punycode", "unicode-escape", "raw-unicode-escape"):
            return
    except (LookupError, ValueError):
        pass
    remedy = "Use a name such as utf-8, cp1252, cp1250 or mac-roman."
    raise InputError(f"unknown encoding {encoding!r}", path, remedy=remedy)


def _characters(content: bytes, path: Path, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked := marked or _unmarked_wide_encoding(content):
        return _decode_as(marked, content, path, "Save the file again as UTF-8.")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        if not encoding and b"\0" in content:
            return content.decode("utf-8", "replace")  # refused as binary by the caller
    if not encoding:
        return decode_western(content, path)
    # What calls itself Latin-1 is in practice Windows-1252, with its curly quotes.
    name = "cp1252" if codecs.lookup(encoding).name == "iso8859-1" else encoding
    return _decode_as(name, content, path, "Save the file as UTF-8, or give its true encoding.")


def _unmarked_wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, told from where the zero bytes of spaces and Latin letters fall."""
    start = content[:4096]
    if b"\0" not in start or len(content) % 2:
        return None
    zeros = [start[offset::4].count(0) for offset in range(4)]
    if zeros[3] * 4 == len(start) and zeros[2] > 2 * zeros[0]:
        return "utf-32-le"
    if zeros[0] * 4 == len(start) and zeros[1] > 2 * zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(4 * min(even, odd), len(start) // 50, 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(encoding: str, content: bytes, path: Path, remedy: str) -> str:
    try:
        text = content.decode(encoding)
        text.encode("utf-8")  # UTF-7 lets lone surrogates through
    except UnicodeDecodeError as error:
        line = tidy(content[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise InputError(f"the text is not valid {encoding}", path, line, remedy) from None
    except UnicodeError:
        raise InputError(f"the text is not valid {encoding}", path, remedy=remedy) from None
    return text


class XmlElement(Element):
    """An ElementTree element that knows the line of its start tag."""

    __slots__ = ("line",)
    line: int


def parse_xml(content: bytes, path: Path, encoding: str | None = None) -> XmlElement:
    """The root element, with names as `{namespace}name`.

    A DOCTYPE is accepted and never fetched. Entities other than XML's own are refused.
    """
    declared = _XML_ENCODING.match(content)
    if declared and not declared[1].lower().startswith((b"utf", b"us-ascii")):
        encoding = declared[1].decode()
    text = decode(content, path, encoding)
    if text.count("<") - text.count("</") > _MAX_XML_ELEMENTS:
        raise InputError(f"more XML elements than the limit of {_MAX_XML_ELEMENTS:,}", path)
    body = text.lstrip()  # XML allows nothing before its declaration, but editors do
    return _XmlReader(path, text.count("\n", 0, len(text) - len(body))).parse(body)


class _XmlReader:
    def __init__(self, path: Path, lines_skipped: int) -> None:
        self._path, self._lines_skipped, self._depth = path, lines_skipped, 0
        self._builder = TreeBuilder(element_factory=XmlElement)
        self._parser = parser = expat.ParserCreate("utf-8", "}")
        parser.buffer_text = True
        parser.specified_attributes = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._builder.data
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def parse(self, text: str) -> XmlElement:
        try:
            self._parser.Parse(text.encode("utf-8"), True)
        except expat.ExpatError as error:
            cause = f"the XML is not well formed: {expat.ErrorString(error.code)}"
            raise InputError(cause, self._path, error.lineno + self._lines_skipped) from None
        root = self._builder.close()
        assert isinstance(root, XmlElement)
        return root

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_skipped

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _MAX_XML_DEPTH:
            cause = f"elements are nested past the limit of {_MAX_XML_DEPTH} levels"
            raise InputError(cause, self._path, self._line)
        attributes = {_qualified(key): value for key, value in attributes.items()}
        element = self._builder.start(_qualified(name), attributes)
        assert isinstance(element, XmlElement)
        element.line = self._line

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._builder.end(_qualified(name))

    def _refuse_entity(self, name: str, *_: object) -> None:
        cause = f"the XML entity {name!r} is not supported"
        raise InputError(cause, self._path, self._line, "Write its text in its place.")


def _qualified(name: str) -> str:
    return "{" + name if "}" in name else name
