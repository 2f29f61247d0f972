"""The W3C Pronunciation Lexicon Specification (PLS) 1.0."""

import itertools
import re
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import NamedTuple, cast

from pronlearn.base import limits
from pronlearn.base.console import log
from pronlearn.base.errors import InputError, Problem, report
from pronlearn.formats.lexicon.arpabet import EntryError, from_arpabet, is_noise
from pronlearn.formats.lexicon.ipa import as_x_sampa, from_ipa, from_x_sampa, to_ipa
from pronlearn.formats.text import XmlElement, tidy
from pronlearn.phonetics.phones import Lexicon, Pronunciation

_NAMESPACE = "http://www.w3.org/2005/01/pronunciation-lexicon"
_ARPABET = re.compile(r"(x-)?(cmu|(.+-)?arpabet)")
_NOT_IN_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_ALIAS_VARIANTS = 16
_POLLY_CHARACTERS, _AZURE_KILOBYTES = 40_000, 100


class Style(NamedTuple):
    alphabet: str
    vendor: str | None  # whose IPA
    prefix: str = ""  # of PLS's namespace, with its colon


def is_arpabet_alphabet(alphabet: str) -> bool:
    return _ARPABET.fullmatch(alphabet) is not None


def read_pls(
    root: XmlElement, path: Path, problems: list[Problem] | None
) -> dict[str, dict[Pronunciation, float]]:
    if _name(root) != "lexicon":
        raise InputError(f"this XML is a <{_name(root)}>, not a PLS <lexicon>", path, root.line)
    lexicon: dict[str, dict[Pronunciation, float]] = {}
    aliases, entries = [], 0
    for lexeme in _children(root, "lexeme"):
        words = [word for child in _children(lexeme, "grapheme") if (word := _text(child))]
        phonemes = _children(lexeme, "phoneme")
        if not words or not (phonemes or _children(lexeme, "alias")):
            cause = "a <lexeme> needs a <grapheme>, and a <phoneme> or an <alias>"
            report(Problem(cause, path, lexeme.line), problems)
            continue
        if (
            entries := entries + len(words) * (len(lexeme) - len(words))
        ) > 2 * limits.MAX_SENTENCES:
            cause = f"more pronunciations than the limit of {2 * limits.MAX_SENTENCES:,}"
            raise InputError(cause, path, lexeme.line)
        aliases += [(word, alias) for word in words for alias in _children(lexeme, "alias")]
        for phoneme in sorted(phonemes, key=lambda element: element.get("prefer") != "true"):
            if is_noise(_text(phoneme).split()):
                continue
            try:
                phones = _phones(phoneme, root.get("alphabet", "ipa"))
            except EntryError as error:
                cause = f"{words[0][:60]!r} has {error.cause}"
                report(Problem(cause, path, phoneme.line, error.remedy), problems)
                continue
            for word in words:
                lexicon.setdefault(word, {})[phones] = 1.0
    _add_aliases(lexicon, aliases, path)
    return lexicon


def _phones(phoneme: XmlElement, default_alphabet: str) -> Pronunciation:
    alphabet = phoneme.get("alphabet", default_alphabet).strip().lower()
    if alphabet == "ipa":
        return from_ipa(_text(phoneme))
    if alphabet == "x-sampa":
        return from_x_sampa(_text(phoneme))
    if is_arpabet_alphabet(alphabet):
        return from_arpabet(_text(phoneme).replace(".", " ").split())
    raise EntryError(f"the unsupported alphabet {alphabet[:40]!r}", "Write it in ipa.")


def _add_aliases(
    lexicon: dict[str, dict[Pronunciation, float]],
    aliases: list[tuple[str, XmlElement]],
    path: Path,
) -> None:
    # PLS says an alias by its words' phonemes, never by their own aliases.
    spoken = {word: list(lexicon[word]) for word in lexicon} if aliases else {}
    for word, alias in aliases:
        text = _text(alias)
        parts = [text] if text in spoken else text.split()
        if not 0 < len(parts) <= limits.MAX_NAME_WORDS or not all(p in spoken for p in parts):
            notice = "%s:%d: skipped the alias %r of %r: the file has no phonemes for it"
            log.warning(notice, path, alias.line, text[:60], word[:60])
            continue
        choices = itertools.product(*(spoken[part] for part in parts))
        for choice in itertools.islice(choices, _MAX_ALIAS_VARIANTS):
            if len(phones := sum(choice, ())) <= limits.MAX_WORD_PHONES:
                lexicon.setdefault(word, {})[phones] = 1.0


def _name(element: XmlElement) -> str:
    return element.tag.rpartition("}")[2]


def _children(parent: XmlElement, name: str) -> list[XmlElement]:
    return [child for child in cast(list[XmlElement], parent) if _name(child) == name]


def _text(element: XmlElement) -> str:
    return " ".join(tidy("".join(element.itertext())).split())


def pls_text(lexicon: Lexicon, alphabet: str, vendor: str | None = None) -> str:
    """PLS has no weights: the pronunciation that outweighs the others is first, and preferred."""
    if vendor == "azure" and not any(lexicon.values()):
        raise InputError("there is no word to export, and Azure refuses an empty lexicon")
    style = Style(alphabet, vendor)
    lexemes = (line for word, entry in lexicon.items() for line in lexeme_lines(word, entry, style))
    warn_of_size(text := _document(lexemes, alphabet), vendor)
    return text


def warn_of_size(text: str, vendor: str | None) -> None:
    if vendor == "polly" and len(text) > _POLLY_CHARACTERS:
        excess = f"{len(text):,} characters, and Polly takes {_POLLY_CHARACTERS:,}"
    elif (
        vendor == "azure" and (size := len(text.encode(errors="replace"))) > 1024 * _AZURE_KILOBYTES
    ):
        excess = f"{size // 1024:,} KB, and Azure takes {_AZURE_KILOBYTES}"
    else:
        return
    advice = "Export only what changed, with --changed-from, or split the words."
    log.warning("warning: this lexicon has %s. %s", excess, advice)


def alias_text(aliases: Mapping[str, str]) -> str:
    """Each word with the text that a voice should read in its place."""
    lines = []
    for word, alias in aliases.items():
        inner = f"<grapheme>{_grapheme(word)}</grapheme><alias>{escape(alias)}</alias>"
        lines.append(f"  <lexeme>{inner}</lexeme>")
    return _document(lines, "ipa")


def _document(lexemes: Iterable[str], alphabet: str) -> str:
    opening = f'<lexicon version="1.0" xmlns="{_NAMESPACE}" alphabet="{alphabet}" xml:lang="en-US">'
    return "\n".join(
        ['<?xml version="1.0" encoding="UTF-8"?>', opening, *lexemes, "</lexicon>", ""]
    )


def _grapheme(word: str) -> str:
    if _NOT_IN_XML.search(word):
        raise InputError(f"the word {word!r} has a control character, which XML cannot hold")
    return escape(word, quote=False)


def lexeme_lines(word: str, weights: Mapping[Pronunciation, float], style: Style) -> list[str]:
    if not weights:
        return []
    prefix, preferred = style.prefix, preferred_of(weights)
    inner = [f"<{prefix}grapheme>{_grapheme(word)}</{prefix}grapheme>"]
    for phones in sorted(weights, key=weights.__getitem__, reverse=True):
        inner.append(phoneme_text(phones, style, phones == preferred))
    return [f"  <{prefix}lexeme>", *(f"    {line}" for line in inner), f"  </{prefix}lexeme>"]


def preferred_of(weights: Mapping[Pronunciation, float]) -> Pronunciation | None:
    """None where all weigh the same."""
    return max(weights, key=weights.__getitem__) if len(set(weights.values())) > 1 else None


def phoneme_text(phones: Pronunciation, style: Style, prefer: bool) -> str:
    # Azure's schema has no such attribute.
    attribute = ' prefer="true"' if prefer and style.vendor != "azure" else ""
    spelled = (
        " ".join(phones) if is_arpabet_alphabet(style.alphabet) else to_ipa(phones, style.vendor)
    )
    spelled = as_x_sampa(spelled) if style.alphabet == "x-sampa" else spelled
    return f"<{style.prefix}phoneme{attribute}>{spelled}</{style.prefix}phoneme>"
