"""Recognisers' JSON and JSON Lines. No vendor has a reader of its own.

The spoken strings that lie at one path, such as results.items[].content, make a strand. One strand
is the transcript, and the others are its copies.
"""

import json
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from pronlearn.base.errors import InputError
from pronlearn.formats.transcripts.copies import Change
from pronlearn.formats.transcripts.passage import (
    NEW_SPEAKER,
    Copy,
    Cue,
    Escapes,
    Passage,
    joined,
    joined_without_repeats,
)

_SPOKEN = frozenset(
    ("text", "transcript", "word", "punctuated_word", "content", "partial", "value", "raw_value")
)
_HYPOTHESIS = "pred_text"  # beside it, `text` is the truth
_NOT_SPEECH = re.compile("(?i)metadata|job|.*config|params|prompt|translat.*|summar.*|error")
_RANKED = "alternatives"
_START = re.compile("start(_?(time|offset))?|from", re.IGNORECASE)
_END = re.compile("end(_?(time|offset))?|to", re.IGNORECASE)
_SPEAKER = re.compile("speaker(_?(label|tag|id))?", re.IGNORECASE)
_LEXEME = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\]]|[^\s{}\[\],:"\ufeff]+')
_ESCAPES = Escapes(re.compile(r"\\u[0-9a-fA-F]{4}|\\."), lambda text: json.loads(f'"{text}"'))
_WHOLE = 0.9  # of the transcript's words, which a copy of all of it has


@dataclass(eq=False)
class Node:
    """A value, with its place in the file."""

    start: int
    end: int
    key: str = ""  # its own, or that of the list that it is in
    parent: "Node | None" = None
    is_list: bool = False
    children: list["Node"] = field(default_factory=list)

    def ancestors(self) -> Iterator["Node"]:
        node = self
        while node.parent:
            yield (node := node.parent)

    @property
    def item(self) -> "Node | None":
        """The word or the segment that it belongs to."""
        listed = (each for each in self.ancestors() if each.parent and each.parent.is_list)
        return next((each for each in listed if each.key != _RANKED), None)


@dataclass(frozen=True)
class JsonTranscript:
    raw: str
    nodes: Sequence[Node]
    strings: Sequence[Node]  # the spoken ones

    @classmethod
    def parse(cls, raw: str, path: Path) -> "JsonTranscript":
        _check(raw, path)
        nodes = _nodes(raw)
        keys = {_HYPOTHESIS} if any(each.key == _HYPOTHESIS for each in nodes) else _SPOKEN
        strings = [
            each
            for each in nodes
            if each.key.lower() in keys and raw[each.start] == '"'
            if not any(_NOT_SPEECH.fullmatch(outer.key) for outer in each.ancestors())
        ]
        if not strings:
            cause = "this JSON has no `text`, `transcript`, `word` or `content`"
            raise InputError(cause, path, remedy="Give the recogniser's own output, or plain text.")
        return cls(raw, nodes, strings)

    def passage(self) -> Passage:
        by_path = defaultdict(list)
        for string in self.strings:
            by_path[_path_of(string)].append(string)
        parts = {path: self._parts(strings) for path, strings in by_path.items()}
        strands = {path: joined(own) for path, own in parts.items()}
        # Runners-up are never the transcript.
        sizes = {
            path: 0 if any(rank for _, rank in path) else len(own.tokens)
            for path, own in strands.items()
        }
        # Phrases have the punctuation. With speakers, Google lists every single word twice.
        of_phrases = {path: size for path, size in sizes.items() if size > 1.5 * len(parts[path])}
        eligible = of_phrases if 3 * max([0, *of_phrases.values()]) > max(sizes.values()) else sizes
        complete = (p for p, size in eligible.items() if size >= _WHOLE * max(eligible.values()))

        def merit(path: tuple) -> tuple[bool, bool, int]:
            return bool(strands[path].cues), not strands[path].is_in_lower_case, sizes[path]

        main = max(complete, key=merit)
        passage = joined_without_repeats(parts[main])
        passage.copies += [
            Copy(own, None, is_whole=sizes[path] >= _WHOLE * sizes[main])
            for path, own in strands.items()
            if path != main
        ]
        return passage

    def with_words_merged(self, changes: Sequence[Change]) -> list[Change]:
        """A word that the changes leave empty goes, and the one before it gets its end."""
        emptied = self._emptied_items(changes)
        merges: dict[int, Change] = {}
        for siblings in {each.parent for each in emptied if each.parent}:
            kept, items = None, siblings.children
            for at, item in enumerate(items):
                if item not in emptied:
                    kept = item
                elif kept:
                    for own, later in zip(_times(kept, _END), _times(item, _END), strict=False):
                        merges[own.start] = own.start, own.end, self._text(later)
                    merges[items[at - 1].end] = items[at - 1].end, item.end, ""
                else:
                    following = items[at + 1].start if at + 1 < len(items) else item.end
                    merges[item.start] = item.start, following, ""
        renumbered = [*self._without_their_numbers(emptied), *self._places_without(emptied)]
        return [*changes, *merges.values(), *renumbered]

    def _emptied_items(self, changes: Sequence[Change]) -> set[Node]:
        removed = {at for start, end, text in changes if not text for at in range(start, end)}
        left: dict[Node | None, bool] = defaultdict(bool)
        touched = set()
        for string in self.strings if removed else ():
            inside = [at for at in range(string.start + 1, string.end - 1) if self.raw[at] != " "]
            is_emptied = bool(inside) and removed.issuperset(inside)
            if is_emptied:
                touched.add(string.item)
            elif not _path_of(string)[1][1]:  # a word's runners-up go with it
                left[string.item] = True
        return {item for item in touched if item and not left[item]}

    def _without_their_numbers(self, gone: set[Node]) -> Iterator[Change]:
        """Amazon's segments refer to the items by their ids."""
        ids = {(own.key, self._text(c)) for own in gone for c in own.children if c.key == "id"}
        for node in (each for each in self.nodes if ids and each.is_list):
            texts = [self._text(each) for each in node.children if not each.children]
            if len(kept := [each for each in texts if (node.key, each) not in ids]) < len(texts):
                yield node.start, node.end, f"[{', '.join(kept)}]"

    def _places_without(self, gone: set[Node]) -> Iterator[Change]:
        """Deepgram's topics and sentiments refer to its first list of words by their places."""
        words = next((each.children for each in self.nodes if each.key == "words"), [])
        places = [at for at, each in enumerate(words) if each in gone]
        for node in self.nodes if places else ():
            if node.key in ("start_word", "end_word") and self._text(node).isdecimal():
                place = int(self._text(node))
                yield node.start, node.end, str(max(place - bisect_right(places, place), 0))

    def _parts(self, strings: Sequence[Node]) -> list[Passage]:
        spans = [self._span_of(each) for each in strings]
        lengths = [
            (span[1] - span[0]) / (self._text(string).count(" ") + 1)
            for string, span in zip(strings, spans, strict=True)
            if span
        ]
        unit = 1000 if lengths and median(lengths) > 20 else 1  # no word lasts 20 seconds
        parts, last_speaker = [], None
        for string, span in zip(strings, spans, strict=True):
            parts.append(Passage(cues=[Cue(0, (span[0] / unit, span[1] / unit))] if span else []))
            beside = string.parent.children if string.parent else []
            speaker = [self._text(each) for each in beside if _SPEAKER.fullmatch(each.key)]
            if speaker and last_speaker not in (None, speaker):
                parts[-1].add_mark(NEW_SPEAKER, string.start)
            last_speaker = speaker or last_speaker
            parts[-1].add_spoken(self.raw, string.start + 1, string.end - 1, _ESCAPES)
        return parts

    def _span_of(self, string: Node) -> tuple[float, float] | None:
        if item := string.item:
            for pair in zip(_times(item, _START), _times(item, _END), strict=False):
                with suppress(ValueError):  # Amazon quotes them, and Google writes "1.5s"
                    start, end = (float(self._text(each).strip('"s')) for each in pair)
                    return start, end
        return None

    def _text(self, node: Node) -> str:
        return self.raw[node.start : node.end]


def _times(item: Node, edge: re.Pattern[str]) -> Iterator[Node]:
    """Its starts or its ends, which may be one level down, or a pair as Transformers has them."""
    for child in item.children:
        if edge.fullmatch(child.key):
            yield child
        elif child.key == "timestamp" and len(child.children) == 2:
            yield child.children[edge is _END]
        elif not child.is_list:
            yield from (each for each in child.children if edge.fullmatch(each.key))


def _path_of(string: Node) -> tuple[tuple[str, int], ...]:
    """From the string outwards: each key, with its rank if it is one of several alternatives."""

    def rank(node: Node) -> int:
        is_ranked = node.key == _RANKED and node.parent and node.parent.is_list
        return node.parent.children.index(node) if is_ranked and node.parent else 0

    return tuple((each.key, rank(each)) for each in (string, *string.ancestors()))


def _check(raw: str, path: Path) -> None:
    """It is one value, or several in a row."""
    decoder, at = json.JSONDecoder(), 0
    try:
        while start := re.compile(r"[^\s\ufeff]").search(raw, at):
            _, at = decoder.raw_decode(raw, start.start())
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg.removesuffix(' at')}", path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has too long a number", path) from None


def _nodes(raw: str) -> list[Node]:
    """Of JSON that is known to be well formed. Its outermost values count as a list."""
    holder, key = Node(0, len(raw), is_list=True), None
    nodes = []
    for found in _LEXEME.finditer(raw):
        if found[0] in "]}":
            holder.end, holder = found.end(), holder.parent or holder
        elif not holder.is_list and key is None:
            key = found[0][1:-1]
        else:
            node = Node(*found.span(), holder.key if key is None else key, holder, found[0] == "[")
            holder.children.append(node)
            nodes.append(node)
            holder, key = node if found[0] in "[{" else holder, None
    return nodes
