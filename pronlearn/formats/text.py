"""The one layer that turns users' files into text."""

import codecs
import re
import stat
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import webencodings

from pronlearn import limits
from pronlearn.errors import InputError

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

_encoding: ContextVar[str | None] = ContextVar("encoding", default=None)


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


@contextmanager
def assuming_encoding(name: str | None) -> Iterator[None]:
    """The setting `encoding`, for the files that this thread reads within the block."""
    token = _encoding.set(name or _encoding.get())
    try:
        yield
    finally:
        _encoding.reset(token)


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path, declared: str | None = None) -> str:
    """`content` in NFC with LF line ends. `declared` is the encoding that the file itself names."""
    return tidy(content.decode(codec_of(content, path, declared)))


def codec_of(content: bytes, path: Path, declared: str | None = None) -> str:
    """UTF-8, or UTF-16 by its mark; only for other content, the declared or assumed encoding."""
    refuse_binary(content, path)
    name = declared or _encoding.get()
    other = name and _codec_called(name, path)
    try:
        text, found = webencodings.decode(content, "utf-8", "strict")
        if "\0" not in text:
            return str(found.codec_info.name)
        before, cause = text.partition("\0")[0], "this is binary data, or text without its mark"
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        cause = f"the text is not valid {error.encoding}"
    if other and not content.startswith(codecs.BOM_UTF8):
        before, cause = _fault_in(content, other)
        if not cause:
            return other
    remedy = (
        "Save it as UTF-8, or name its encoding. Windows uses encoding=cp1252 in Western Europe "
        "and the Americas, and encoding=cp1250 in Central Europe."
    )
    raise InputError(cause, path, tidy(before).count("\n") + 1, remedy)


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


def _codec_called(name: str, path: Path) -> str:
    try:
        b"text".decode(name, "replace")
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = ""
    if codec in ("", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7"):
        remedy = "Use a name such as utf-8, cp1252, cp1250 or mac-roman."
        raise InputError(f"unknown encoding {name!r}", path, remedy=remedy)
    # What calls itself Latin-1 is in practice Windows-1252, with its curly quotes.
    return "cp1252" if codec == "iso8859-1" else codec


def _fault_in(content: bytes, codec: str) -> tuple[str, str]:
    """The text before the first fault, and its cause, which is empty if there is none."""
    try:
        before, zero, _ = content.decode(codec).partition("\0")
        return before, zero and "this is binary data, not text"
    except UnicodeDecodeError as error:
        return content[: error.start].decode(codec, "replace"), f"the text is not valid {codec}"


class XmlElement(Element):
    """An ElementTree element that knows the line of its start tag."""

    __slots__ = ("line",)
    line: int


def parse_xml(content: bytes, path: Path) -> XmlElement:
    """The root element, with names as `{namespace}name`.

    A DOCTYPE is accepted and never fetched. Entities other than XML's own are refused.
    """
    text = decode(content, path, declared_in_xml(content))
    if text.count("<") - text.count("</") > _MAX_XML_ELEMENTS:
        raise InputError(f"more XML elements than the limit of {_MAX_XML_ELEMENTS:,}", path)
    body = text.lstrip()  # XML allows nothing before its declaration, but editors do
    return _XmlReader(path, text.count("\n", 0, len(text) - len(body))).parse(body)


def declared_in_xml(content: bytes) -> str | None:
    """A file that says Unicode and is not has been saved again by an editor."""
    declared = _XML_ENCODING.match(content)
    is_other = declared and not declared[1].lower().startswith((b"utf", b"us-ascii"))
    return declared[1].decode() if declared and is_other else None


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
