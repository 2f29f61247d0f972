"""Transcripts as plain text, Kaldi's `text`, SRT, WebVTT or Whisper's JSON.

A passage is the spoken words alone. It knows where each of its characters lies in the file, so
that a word can be replaced and every other byte left as it is.
"""

import html
import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pronlearn.base.errors import InputError
from pronlearn.formats.clock import seconds
from pronlearn.formats.text import codec_of, read_bytes

TIMED_SUFFIXES = (".srt", ".vtt", ".json")
BREAK = "\n"  # in a passage, where the file has a line's end, a tag or a cue's end

_LINE = re.compile(r"[^\r\n\ufeff]+")
_CUE_TIMES = re.compile(r"\s*([\d:.,]+)\s*--> *([\d:.,]+)")
_BLANK_LINE = re.compile(r"(?:\r\n|\r(?!\n)|\n)[ \t]*[\r\n]")
_KALDI_ID = re.compile(r"\s*(\S+)")
# At the start of a line: a dash, a time, and a speaker's label of up to three words.
_TIME = r"[\[(][\d:.,\s>-]{1,40}[\])]\s*|[\d:.,]{4,15}\s+"
_SPEAKER = r"[^\W\d][\w.'’-]{0,30}(?: [\w.'’-]{1,30}){0,2}:\s"
_LABEL = re.compile(rf"[-\s>]{{0,9}}(?:{_TIME})?(?:{_SPEAKER})?")
_NOT_SPOKEN = re.compile(r"\[[^\[\]]{0,200}\]|<[^<>]{0,200}>|\{\\[^{}]{0,200}\}")
_ENTITY = re.compile(r"&#?\w{1,10};")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_JSON_ESCAPE = re.compile(r"\\u[0-9a-fA-F]{4}|\\.")


@dataclass
class Passage:
    """What one recording says."""

    id: str = ""  # of the recording, where a file has several
    pieces: list[str] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)  # [character]: in the file
    ends: list[int] = field(default_factory=list)
    cues: list[tuple[int, float, float]] = field(default_factory=list)  # a character; its seconds

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def add(self, text: str, start: int, end: int | None = None) -> None:
        """With `end`, all of the text stands for that part of the file."""
        self.pieces.append(text)
        self.starts += range(start, start + len(text)) if end is None else [start] * len(text)
        self.ends += range(start + 1, start + len(text) + 1) if end is None else [end] * len(text)

    def add_escaped(
        self, raw: str, start: int, end: int, escape: re.Pattern[str], read: Callable[[str], str]
    ) -> None:
        for found in escape.finditer(raw, start, end):
            self.add(raw[start : found.start()], start)
            self.add(read(found[0]), *found.span())
            start = found.end()
        self.add(raw[start:end], start)

    def seconds_at(self, start: int, end: int) -> tuple[float, float] | None:
        """Of the cues that hold these characters."""
        first, last = ([cue for cue in self.cues if cue[0] <= at] for at in (start, end - 1))
        return (first[-1][1], last[-1][2]) if first else None


@dataclass(frozen=True)
class Transcript:
    path: Path
    raw: str
    codec: str
    passages: list[Passage]
    copies: list[Passage]  # Whisper's JSON has the same words up to three times
    escape: Callable[[str], str] = str

    def with_changes(self, changes: Iterable[tuple[Passage, int, int, str]]) -> bytes:
        """Each puts a text in the place of some characters of a passage."""
        parts, done = [], 0
        for start, end, text in sorted((p.starts[a], p.ends[b - 1], t) for p, a, b, t in changes):
            parts += [self.raw[done:start], self.escape(text)]
            done = end
        try:
            return "".join([*parts, self.raw[done:]]).encode(self.codec)
        except UnicodeEncodeError as error:
            cause = f"its encoding, {self.codec}, cannot hold {error.object[error.start]!r}"
            raise InputError(cause, self.path, remedy="Save it as UTF-8.") from None


def read_transcript(path: Path, ids: Collection[str] = ()) -> Transcript:
    """The content decides the format. `ids` are those of the recordings, if they are known."""
    codec = codec_of(content := read_bytes(path), path)
    raw = content.decode(codec)
    lines = list(_LINE.finditer(raw))
    if path.suffix.lower() == ".json" or re.match(r'[\ufeff\s]*\{\s*"', raw):
        passage, *copies = _whisper_passages(raw, path)
        is_ascii = raw.lstrip("\ufeff").isascii()
        return Transcript(
            path,
            raw,
            codec,
            [passage],
            copies,
            lambda t: json.dumps(t, ensure_ascii=is_ascii)[1:-1],
        )
    is_vtt = raw.lstrip("\ufeff").startswith("WEBVTT")
    if is_vtt or any(_CUE_TIMES.match(line[0]) for line in lines[:5]):
        escape = (lambda text: html.escape(text, quote=False)) if is_vtt else str
        return Transcript(path, raw, codec, [_subtitles(raw, lines, path)], [], escape)
    if path.suffix.lower() in TIMED_SUFFIXES and raw.strip():
        raise InputError("there is no cue, with times such as 00:01,000 --> 00:02,500", path, 1)
    keys = [found[1] for line in lines if (found := _KALDI_ID.match(line[0]))]
    if path.name == "text" or _are_ids(keys, ids):
        return Transcript(path, raw, codec, list(_kaldi_passages(raw, lines)), [])
    passage = Passage()
    for line in lines:
        _add_line(passage, raw, *line.span())
    return Transcript(path, raw, codec, [passage], [])


def _are_ids(keys: list[str], known: Collection[str]) -> bool:
    if len(set(keys)) < len(keys) or not keys:
        return False
    have_digits = all(re.search(r"\d", key) and not re.search(r"[:\[(]", key) for key in keys)
    return 2 * sum(key in known for key in keys) > len(keys) or (
        have_digits and len(keys) > 1 and len(known) != 1
    )


def _kaldi_passages(raw: str, lines: Iterable[re.Match[str]]) -> Iterator[Passage]:
    for line in lines:
        if key := _KALDI_ID.match(raw, *line.span()):
            _add_line(passage := Passage(key[1]), raw, key.end(), line.end(), has_label=False)
            yield passage


def _subtitles(raw: str, lines: Iterable[re.Match[str]], path: Path) -> Passage:
    passage, is_in_cue, done = Passage(), False, 0
    for line in lines:
        is_in_cue &= not _BLANK_LINE.search(
            raw, done, line.end() + 1 if line[0].isspace() else line.start()
        )
        done = line.end()
        if times := _CUE_TIMES.match(line[0]):
            try:
                passage.cues.append((len(passage.starts), seconds(times[1]), seconds(times[2])))
            except InputError as error:
                number = raw.count("\n", 0, line.start()) + 1
                raise InputError(error.problem.cause, path, number) from None
            is_in_cue = True
        elif is_in_cue:
            _add_line(passage, raw, *line.span())
    return passage


def _add_line(passage: Passage, raw: str, start: int, end: int, has_label: bool = True) -> None:
    if has_label and (label := _LABEL.match(raw, start, end)) and label[0].endswith((": ", ":\t")):
        passage.add(".", start, start)  # no name goes on from one speaker to the next
        start = label.end()
    elif has_label and label:
        start = label.end() if ":" in label[0] else start
    for found in _NOT_SPOKEN.finditer(raw, start, end):
        passage.add_escaped(raw, start, found.start(), _ENTITY, html.unescape)
        passage.add(BREAK, *found.span())
        start = found.end()
    passage.add_escaped(raw, start, end, _ENTITY, html.unescape)
    passage.add(BREAK, end, end)


def _whisper_passages(raw: str, path: Path) -> list[Passage]:
    """The segments' first. The API's and Transformers' names for the parts are taken too."""
    try:
        document = json.loads(raw.lstrip("\ufeff"), object_pairs_hook=_Pairs)
        strings = list(zip(_strings(document, None, 0), _JSON_STRING.finditer(raw), strict=True))
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", path, error.lineno) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply", path) from None
    by_place: dict[tuple[str, int], Passage] = {}
    for (key, owner, depth), found in strings:
        if key in ("text", "word"):
            passage = by_place.setdefault((key, depth), Passage())
            times = owner.get("timestamp") or [owner.get("start"), owner.get("end")]
            if (
                isinstance(times, list)
                and [type(each) in (int, float) for each in times] == [True] * 2
            ):
                passage.cues.append((len(passage.starts), times[0], times[1]))
            passage.add_escaped(raw, found.start() + 1, found.end() - 1, _JSON_ESCAPE, _unescaped)
            passage.add(BREAK, found.end() - 1, found.end() - 1)
    if not by_place:
        raise InputError("this JSON has no `text`, so it is not a transcript of Whisper's", path)
    # Segments have times and punctuation, which the whole text and the words may lack.
    order = sorted(
        by_place, key=lambda place: (place[0] == "word", not by_place[place].cues, place[1])
    )
    return [by_place[place] for place in order]


class _Pairs(list):
    """A JSON object, with any repeated keys."""


def _strings(
    value: Any, key: str | None, depth: int, owner: Any = None
) -> Iterator[tuple[str | None, dict, int]]:
    """For each string of the file, keys too: the key that it is the value of, and that object."""
    if isinstance(value, _Pairs):
        fields = dict(value)
        for name, own in value:
            yield None, fields, depth
            yield from _strings(own, name, depth + 1, fields)
    elif isinstance(value, list):
        for own in value:
            yield from _strings(own, None, depth)
    elif isinstance(value, str):
        yield key, owner or {}, depth


def _unescaped(escape: str) -> str:
    return str(json.loads(f'"{escape}"'))
