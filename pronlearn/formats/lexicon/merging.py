"""Adds pronunciations to a user's dictionary, and leaves every other byte of it as it is."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from xml.parsers import expat

from pronlearn.base.console import log
from pronlearn.base.errors import InputError, some_of
from pronlearn.formats.lexicon.arpabet import SPELLINGS
from pronlearn.formats.lexicon.dialect import in_symbols_of
from pronlearn.formats.lexicon.lines import WEIGHTED, entry_line
from pronlearn.formats.lexicon.pls import (
    Style,
    is_arpabet_alphabet,
    lexeme_lines,
    phoneme_text,
    preferred_of,
    warn_of_size,
)
from pronlearn.formats.lexicon.reading import is_xml, read_lexicon
from pronlearn.formats.text import codec_of, declared_in_xml, read_bytes
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_HEAD = re.compile(r"(?P<word>.+?)(?:\((?P<number>[0-9]{1,9})\))?")
_WEIGHT = re.compile(r"[0-9]*\.[0-9]+(e-?[0-9]+)?|1")
_PREFER = re.compile(r"""\sprefer\s*=\s*["']true["']""")


@dataclass
class _Word:
    """Where a dictionary has a word. New pronunciations go in at `end`."""

    spelling: str = ""
    end: int = 0
    count: int = 0
    known: dict[Pronunciation, float] = field(default_factory=dict)


def merged(path: Path, lexicon: Lexicon, format: str) -> bytes:
    """The dictionary at `path`, in `format`, with the pronunciations of `lexicon` that it lacks."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04") or path.suffix.lower() == ".csv":
        raise InputError("cannot merge into a table", path, remedy="Export it to a lexicon first.")
    if is_xml(content) != format.startswith("pls"):
        raise InputError(f"this is not a dictionary in the format {format}", path)
    codec, is_pls = codec_of(content, path, declared_in_xml(content)), format.startswith("pls")
    text = content.decode(codec)
    if is_pls:
        new = _into_pls(text, path, lexicon, format.removeprefix("pls-"))
    else:
        new = _into_lines(text, path, lexicon, format)
    try:
        return new.encode(codec, "xmlcharrefreplace" if is_pls else "strict")
    except UnicodeEncodeError as error:
        cause = f"its encoding, {codec}, cannot hold {error.object[error.start : error.end]!r}"
        raise InputError(cause, path, remedy="Save it as UTF-8.") from None


def _into_lines(text: str, path: Path, lexicon: Lexicon, format: str) -> str:
    words: dict[str, _Word] = defaultdict(_Word)
    symbols: set[str] = set()  # as the dictionary writes them
    weighted = 0
    for line in _LINE.finditer(text):
        entry = re.split(r"\s(?:#|;;|//)", line[0].lstrip("\ufeff"))[0].strip()
        head, *fields = (
            entry.split("\t", 1)
            if format == "mfa" and "\t" in entry
            else entry.split(None, 1) or [""]
        )
        if not fields or head.startswith(("#", ";;", "//")) or not (parts := _HEAD.fullmatch(head)):
            continue
        fields = fields[0].split()
        # A bare 1 may be a phone, as in SAMPA. It is a weight only where the format has one.
        phones = tuple(each for each in fields if not _WEIGHT.fullmatch(each) or each == "1")
        phones = phones[1:] if format in WEIGHTED and fields[0] == "1" else phones
        weighted += len(fields) > 1 and bool(_WEIGHT.fullmatch(fields[0]))
        word = words[word_key(parts["word"])]
        word.spelling, word.end = word.spelling or parts["word"], line.end()
        word.count = max(word.count + 1, int(parts["number"] or 0))
        word.known[phones] = 1.0
        symbols.update(phones)
    has_weights = 2 * weighted > sum(word.count for word in words.values())
    if words and has_weights != (format in WEIGHTED) and format != "mfa":
        cause = f"its lines have {'' if has_weights else 'no '}weights, unlike the format {format}"
        raise InputError(cause, path, remedy="Give its own --format.")
    # New lines are written as the old ones are.
    in_arpabet = all(p in SPELLINGS for e in lexicon.values() for each in e for p in each)
    dictionary = {key: word.known for key, word in words.items()}
    translated = in_symbols_of(dictionary, path, lexicon) if in_arpabet else lexicon
    is_arpabet = in_arpabet and translated is lexicon
    if not in_arpabet:
        _refuse_other_symbols(lexicon, symbols, path)
    sound = _arpabet_sound if is_arpabet else tuple
    write = _arpabet_like(symbols) if is_arpabet else tuple
    spellings = [word.spelling for word in words.values() if word.spelling[0].isalpha()]
    recase = next(
        (f for f in (str.lower, str.upper) if spellings and all(f(s) == s for s in spellings)), str
    )
    newline = found[0] if (found := re.search(r"\r\n|\r|\n", text)) else "\n"
    additions: dict[int, str] = defaultdict(str)
    for spelling, entry_weights in sorted(
        translated.items(), key=lambda pair: word_key(pair[0]) not in words
    ):
        word = words.setdefault(word_key(spelling), _Word(recase(spelling), len(text)))
        for phones, weight in entry_weights.items():
            if sound(phones) not in map(sound, word.known):
                word.known[written := write(phones)] = weight
                word.count += 1
                given = weight if has_weights or not symbols else None
                additions[word.end] += (
                    entry_line(format, word.spelling, word.count, written, given) + newline
                )
    if len(text) in additions and text.strip("\ufeff") and text[-1] not in "\r\n":
        additions[len(text)] = newline + additions[len(text)]
    return _inserted(text, additions, {})


def _arpabet_sound(phones: Pronunciation) -> Pronunciation:
    return without_stress(tuple(SPELLINGS.get(each, each) for each in phones))


def _arpabet_like(symbols: set[str]) -> Callable[[Pronunciation], Pronunciation]:
    """With stress and in upper case, unless the dictionary's phones are not."""
    phones = [each for each in symbols if each in SPELLINGS]
    is_plain = phones and not any(SPELLINGS[each][-1].isdigit() for each in phones)
    recase = str.lower if phones and all(map(str.islower, phones)) else str
    return lambda own: tuple(map(recase, without_stress(own) if is_plain else own))


def _refuse_other_symbols(lexicon: Lexicon, symbols: set[str], path: Path) -> None:
    used = {symbol for entry in lexicon.values() for phones in entry for symbol in phones}
    if symbols and 2 * len(unknown := sorted(used - symbols)) > len(used):
        raise InputError(f"this dictionary has another phone set, without {some_of(unknown)}", path)


def _into_pls(text: str, path: Path, lexicon: Lexicon, vendor: str) -> str:
    known = keyed(read_lexicon(path))
    places, prefix, alphabet = _lexeme_places(text, path)
    style, newline = Style(alphabet, vendor, prefix), "\r\n" if "\r\n" in text else "\n"
    if alphabet not in ("ipa", "x-sampa") and not is_arpabet_alphabet(alphabet):
        raise InputError(f"cannot write the alphabet {alphabet[:40]!r}", path, remedy="Use ipa.")
    additions: dict[int, str] = defaultdict(str)
    removals: dict[int, int] = {}  # each with its end
    shadowed = []
    for spelling, weights in lexicon.items():
        old = set(map(without_stress, known.setdefault(key := word_key(spelling), {})))
        new = {phones: w for phones, w in weights.items() if without_stress(phones) not in old}
        known[key] |= new
        preferred = preferred_of(weights)
        comes_first = vendor != "azure" and (key, "end") in places and preferred in new
        if new and (key, "alias") in places and not comes_first:
            shadowed.append(repr(spelling))
        if (key, "end") in places:
            old_marks = _PREFER.finditer(text, places[key, "first"], places[key, "end"])
            removals |= dict(mark.span() for mark in old_marks if preferred in new)
            for phones in new:
                is_preferred = phones == preferred
                at = places[key, "first" if is_preferred else "end"]
                additions[at] += phoneme_text(phones, style, is_preferred)
        elif new:
            additions[places["", "end"]] += newline.join([*lexeme_lines(spelling, new, style), ""])
    if shadowed:
        notice = "warning: %s: an alias overrides the new phoneme of %s. Remove that alias."
        log.warning(notice, path, some_of(shadowed))
    warn_of_size(result := _inserted(text, additions, removals), vendor)
    return result


def _lexeme_places(text: str, path: Path) -> tuple[dict[tuple[str, str], int], str, str]:
    """Where each word's own lexeme has its "first" pronunciation and its "end", and where any
    has an "alias" for it; the prefix of the elements, and the alphabet. The lexicon itself
    is the word "".

    A lexeme of several words is no word's own: a variant of one need not suit the others.
    """
    content, parser = text.encode(errors="replace"), expat.ParserCreate("utf-8")
    root: dict[str, str] = {}
    graphemes: list[str] = []
    characters: list[str] = []
    starts: list[int] = []  # of the lexeme's pronunciations
    aliases: list[int] = []
    offsets: dict[tuple[str, str], int] = {}

    def start(name: str, attributes: dict[str, str]) -> None:
        if not root:
            root.update(attributes, prefix=name.removesuffix("lexicon"))
        if name.rpartition(":")[2] in ("phoneme", "alias"):
            starts.append(parser.CurrentByteIndex)
        if name.rpartition(":")[2] == "alias":
            aliases.append(parser.CurrentByteIndex)
        characters.clear()

    def finish(name: str) -> None:
        kind = name.rpartition(":")[2]
        if kind == "grapheme":
            graphemes.append(word_key("".join(characters).strip()))
        elif kind == "lexeme":
            if len(set(graphemes)) == 1:
                offsets[graphemes[0], "end"] = parser.CurrentByteIndex
                offsets[graphemes[0], "first"] = min([*starts, parser.CurrentByteIndex])
            offsets.update({(word, "alias"): at for word in graphemes for at in aliases[:1]})
            aliases.clear()
            graphemes.clear()
            starts.clear()
        elif kind == "lexicon":
            offsets["", "end"] = parser.CurrentByteIndex

    parser.StartElementHandler, parser.EndElementHandler = start, finish
    parser.CharacterDataHandler = characters.append
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(f"not XML: {expat.ErrorString(error.code)}", path, error.lineno) from None
    if not content[offsets["", "end"] :].startswith(b"</"):
        raise InputError("the lexicon is empty", path, remedy="Export without --merge-into.")
    places, done, count = {}, 0, 0
    for word, offset in sorted(offsets.items(), key=lambda pair: pair[1]):
        places[word] = count = count + len(content[done:offset].decode())
        done = offset
    return places, root["prefix"], root.get("alphabet", "ipa").strip().lower()


def _inserted(text: str, additions: dict[int, str], removals: dict[int, int]) -> str:
    cuts = [0, *sorted({*additions, *removals}), len(text)]
    pieces = (text[removals.get(start, start) : end] for start, end in pairwise(cuts))
    added = [*(additions.get(cut, "") for cut in cuts[1:-1]), ""]
    return "".join(piece + new for piece, new in zip(pieces, added, strict=True))
