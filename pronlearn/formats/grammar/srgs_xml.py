"""W3C SRGS 1.0, XML form."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

from pronlearn.base import limits
from pronlearn.formats.grammar.rules import (
    MAX_SYMBOLS,
    SPECIAL_RULES,
    Choice,
    Document,
    Expansion,
    Reference,
    Rule,
    Special,
    Syntax,
    Tag,
    Words,
    series,
)
from pronlearn.formats.grammar.sentences import quoted, single_spaced
from pronlearn.formats.text import XmlElement, parse_xml, tidy

_NAMESPACE = "http://www.w3.org/2001/06/grammar"
_SRGS = f"{{{_NAMESPACE}}}"
_XML = "{http://www.w3.org/XML/1998/namespace}"
_HEADER_ELEMENTS = ("meta", "metadata", "lexicon", "tag")


def parse_srgs_xml(content: bytes, path: Path) -> Document:
    document = Document(path, Syntax.XML)
    # Counted before parsing, since the tree takes many times the memory of the file.
    if content.count(b"<item") > limits.MAX_SENTENCES:
        raise document.too_many_alternatives()
    if content.count(b"<") + content.count(b"/>") > MAX_SYMBOLS:
        raise document.too_large(None)
    grammar = parse_xml(content, path)
    _read_attributes(grammar, document)
    for element in _children(grammar, document):
        name = element.tag.removeprefix(_SRGS)
        if element.tag == f"{_SRGS}rule":
            document.define(_rule(element, document))
        elif name == "meta" and element.get("name") == "base":
            document.base = document.base or element.get("content", "")
        elif name not in _HEADER_ELEMENTS and not name.startswith("{"):
            raise _misplaced(element, grammar, document)
    return document


def _read_attributes(grammar: XmlElement, document: Document) -> None:
    line = grammar.line
    if _name(grammar) != "grammar":
        raise document.fault(f"this XML is a {quoted(_name(grammar))}, not an SRGS grammar", line)
    if grammar.tag != f"{_SRGS}grammar":
        remedy = f'Write xmlns="{_NAMESPACE}" in <grammar>.'
        raise document.fault("the grammar is not in the SRGS namespace", line, remedy)
    if grammar.get("version") != "1.0":
        remedy = 'Write version="1.0" in <grammar>.'
        raise document.fault("the grammar does not declare SRGS version 1.0", line, remedy)
    document.check_mode(grammar.get("mode", "voice"), line)
    if not grammar.get(f"{_XML}lang"):
        remedy = 'Write xml:lang="en-US", or another language, in <grammar>.'
        raise document.fault("the grammar declares no language", line, remedy)
    document.root = grammar.get("root")
    document.base = grammar.get(f"{_XML}base", "")
    document.tag_format = grammar.get("tag-format", "")


def _rule(element: XmlElement, document: Document) -> Rule:
    name, scope = element.get("id"), element.get("scope", "private")
    if not name:
        raise document.fault("this rule has no id", element.line)
    if scope not in ("public", "private"):
        raise document.fault(f"the scope {quoted(scope)} is not public or private", element.line)
    if not (parts := _content(element, document, 0)):
        raise document.fault(f"the rule {quoted(name)} is empty", element.line)
    return Rule(name, series(parts, element.line), scope == "public", element.line)


def _content(parent: XmlElement, document: Document, depth: int) -> list[Expansion]:
    if depth > limits.MAX_NESTING:
        raise document.too_deep(parent.line)
    parts = _words(parent.text, parent.line)
    for element in cast(Iterator[XmlElement], parent):
        name = element.tag.removeprefix(_SRGS)
        if name == "item":
            parts.append(_item(element, document, depth))
        elif name == "one-of":
            parts.append(_one_of(element, document, depth))
        elif name == "ruleref":
            parts.append(_reference(element, document))
        elif name in ("tag", "token") and len(element):
            raise _misplaced(cast(XmlElement, element[0]), element, document)
        elif name == "tag":
            parts.append(Tag(element.text or "", element.line))
        elif name == "token":
            parts.append(Words(_spoken(element.text or ""), element.line))
        elif name != "example":
            raise _misplaced(element, parent, document)
        parts += _words(element.tail, element.line)
    return parts


def _words(text: str | None, line: int) -> list[Expansion]:
    if not text or text.isspace():
        return []
    return [Words(_spoken(text.replace('"', " ")), line)]


def _spoken(text: str) -> str:
    # Character references are expanded after the file is tidied.
    return single_spaced(text if text.isascii() else tidy(text))


def _item(item: XmlElement, document: Document, depth: int) -> Expansion:
    for attribute in item.attrib:
        if attribute not in ("repeat", "repeat-prob", "weight") and attribute[0] != "{":
            raise document.fault(f"<item> has no attribute {quoted(attribute)}", item.line)
    body = series(_content(item, document, depth + 1), item.line)
    if (times := item.get("repeat")) is None:
        return body
    return document.repeat(body, times, item.get("repeat-prob"), item.line)


def _one_of(element: XmlElement, document: Document, depth: int) -> Choice:
    choice = Choice([], [], element.line)
    for item in _children(element, document):
        if item.tag.removeprefix(_SRGS) != "item":
            raise _misplaced(item, element, document)
        weight = item.get("weight")
        choice.weights.append(1.0 if weight is None else document.number(weight, item.line))
        choice.options.append(_item(item, document, depth))
    if not choice.options:
        raise document.fault("<one-of> has no <item>", element.line)
    return choice


def _reference(element: XmlElement, document: Document) -> Expansion:
    uri, special = element.get("uri"), element.get("special")
    if len(element) or (element.text or "").strip():
        raise document.fault("<ruleref> must be empty", element.line, "End it with '/>'.")
    if uri is not None and special is None:
        return Reference(uri.strip(), element.line, element.get("type"))
    if uri is None and special in SPECIAL_RULES:
        return Special(special, element.line)
    cause = "<ruleref> needs either a uri, or a special of NULL, VOID or GARBAGE"
    raise document.fault(cause, element.line)


def _children(parent: XmlElement, document: Document) -> list[XmlElement]:
    """The elements in one that may hold no words of its own."""
    children = cast(list[XmlElement], list(parent))
    for text, near in [(parent.text, parent), *((child.tail, child) for child in children)]:
        if text and not text.isspace():
            cause = f"the words {quoted(text.strip())} cannot stand directly in <{_name(parent)}>"
            raise document.fault(cause, near.line)
    return children


def _misplaced(element: XmlElement, parent: XmlElement, document: Document) -> Exception:
    cause = f"the element {quoted(_name(element))} cannot stand in <{_name(parent)}>"
    return document.fault(cause, element.line)


def _name(element: XmlElement) -> str:
    return element.tag.rpartition("}")[2]
