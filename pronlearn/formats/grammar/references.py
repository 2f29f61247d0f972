"""Finds the rule that a reference means, in the same file or in another local one."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar.abnf import parse_abnf
from pronlearn.formats.grammar.jsgf import parse_jsgf
from pronlearn.formats.grammar.opening import opening
from pronlearn.formats.grammar.rules import Document, Reference, Rule, Syntax
from pronlearn.formats.grammar.sentences import quoted
from pronlearn.formats.grammar.srgs_xml import parse_srgs_xml
from pronlearn.formats.text import decode, read_bytes

_DECLARED_ENCODING = re.compile(r"#\w+[ \t]+[\w.]+[ \t]+([\w.:-]+)")
_LOCAL_FILE_SCHEME = re.compile(r"\Afile:(//(localhost)?(?=/))?", re.IGNORECASE)
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//|\\\\")


def parse_document(content: bytes, path: Path) -> Document:
    start = opening(content).lstrip()
    if start.startswith("<") and not re.match(r"<[^<>\s]+>\s*=", start):
        return parse_srgs_xml(content, path)
    parse = {"#ABNF": parse_abnf, "#JSGF": parse_jsgf}.get(start[:5].upper())
    if not parse:
        remedy = "Start it with '#ABNF 1.0;' or '#JSGF V1.0;'. Name a plain list .txt."
        raise InputError("the grammar has no ABNF, JSGF or XML header", path, 1, remedy)
    declared = _DECLARED_ENCODING.match(start)
    # A file that says Unicode and is not has been saved again by an editor.
    is_other = declared and not declared[1].lower().startswith(("utf", "us-ascii"))
    return parse(decode(content, path, declared[1] if declared and is_other else None), path)


class Resolver:
    """Reads each file once, and never anything but an ordinary local file."""

    def __init__(self, main: Document) -> None:
        self._documents = {os.path.realpath(main.path): main}
        self._found: dict[tuple[int, str, str | None], tuple[Document, Rule]] = {}

    @property
    def imports(self) -> list[Path]:
        """The files that were read so far, beside the main one."""
        return [document.path for document in self._documents.values()][1:]

    def resolve(self, reference: Reference, source: Document) -> tuple[Document, Rule]:
        key = (id(source), reference.target, reference.media_type)
        if key not in self._found:
            find = self._by_name if source.syntax is Syntax.JSGF else self._by_uri
            self._found[key] = find(reference, source)
        return self._found[key]

    def _by_uri(self, reference: Reference, source: Document) -> tuple[Document, Rule]:
        address, _, name = reference.target.partition("#")
        target = self._load(_file_at(address, reference, source)) if address else source
        media_type = (reference.media_type or "").partition(";")[0].strip().lower()
        if address and media_type not in ("", target.syntax.value):
            cause = f"{target.path.name} is {target.syntax.value}, not {quoted(media_type)}"
            raise source.fault(cause, reference.line)
        if name:
            return target, _visible_rule(unquote(name), target, reference, source)
        if target.root is None:
            remedy = f"Name one of its public rules, as in {target.path.name}#name."
            raise source.fault(f"{target.path.name} has no root rule", reference.line, remedy)
        return target, root_rule(target)

    def _by_name(self, reference: Reference, source: Document) -> tuple[Document, Rule]:
        grammar, _, name = reference.target.rpartition(".")
        if reference.target in source.rules:
            return source, source.rules[reference.target]
        if grammar and _names_grammar(grammar, source.name):
            return source, _visible_rule(name, source, reference, source)
        offers: dict[int, Document] = {}
        for imported in source.imports:
            full_name, _, rule = imported.target.rpartition(".")
            if rule in (name, "*") and (not grammar or _names_grammar(grammar, full_name)):
                target = self._load(_file_of(full_name, imported, source))
                if rule == name or (name in target.rules and target.rules[name].public):
                    offers[id(target)] = target
        if len(offers) > 1:
            cause = f"more than one imported grammar has the rule {quoted(name)}"
            raise source.fault(cause, reference.line, "Write it as <grammar.rule>.")
        target = next(iter(offers.values()), source)
        if grammar and not offers:  # a full name needs no import
            target = self._load(_file_of(grammar, reference, source))
        return target, _visible_rule(name, target, reference, source)

    def _load(self, path: Path) -> Document:
        key = os.path.realpath(path)
        if key not in self._documents:
            self._documents[key] = parse_document(read_bytes(path), path)
        return self._documents[key]


def root_rule(document: Document) -> Rule:
    if document.root not in document.rules:
        raise document.fault(f"the root rule {quoted(document.root or '')} is not defined", None)
    return document.rules[document.root]


def _visible_rule(name: str, target: Document, reference: Reference, source: Document) -> Rule:
    where = "" if target is source else f" in {target.path.name}"
    if not (rule := target.rules.get(name)):
        raise source.fault(f"the rule {quoted(name)} is not defined{where}", reference.line)
    if target is not source and not rule.public:
        cause = f"the rule {quoted(name)}{where} is private"
        raise source.fault(cause, reference.line, "Make it public.")
    return rule


def _file_at(address: str, reference: Reference, source: Document) -> Path:
    if not _REMOTE.match(address) and (_REMOTE.match(source.base) or address[0] != "/"):
        address = source.base[: source.base.rfind("/") + 1] + address
    if address.lower().startswith("builtin:"):
        cause = f"{quoted(address)} is a grammar built into another recogniser"
        raise source.fault(cause, reference.line, "Write its sentences as a rule.")
    local = _LOCAL_FILE_SCHEME.sub("", address)
    if _REMOTE.match(local):
        cause = f"{quoted(address)} is a remote reference, which is never fetched"
        raise source.fault(cause, reference.line, "Save it beside this file, and refer to that.")
    spellings = (unquote(local.partition("?")[0]), local, local.replace("\\", "/"))
    return _first_file(spellings, reference, source)


def _file_of(grammar: str, reference: Reference, source: Document) -> Path:
    """A JSGF grammar `a.b` lies in a/b.gram from here or from the top package, or beside us."""
    nested = grammar.replace(".", "/").lstrip("/")
    stems = (nested, grammar, "../" * source.name.count(".") + nested, grammar.rpartition(".")[2])
    suffixes = (".gram", ".jsgf", source.path.suffix)
    return _first_file(tuple(stem + end for stem in stems for end in suffixes), reference, source)


def _first_file(names: tuple[str, ...], reference: Reference, source: Document) -> Path:
    for name in names:
        # Unlike Path.is_file, this is false for a name that the system cannot hold.
        if os.path.isfile(source.path.parent / name):  # noqa: PTH113
            return source.path.parent / name
    cause = f"this refers to {quoted(names[0])}, and there is no such file"
    raise source.fault(cause, reference.line, "A reference starts from this grammar's folder.")


def _names_grammar(name: str, full_name: str) -> bool:
    return name in (full_name, full_name.rpartition(".")[2])
