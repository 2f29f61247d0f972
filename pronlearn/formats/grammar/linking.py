"""Turns rules into a finite network, or refuses them, without listing a single sentence."""

import math

from pronlearn.base import limits
from pronlearn.base.errors import Problem, report, some_of
from pronlearn.formats.grammar import network
from pronlearn.formats.grammar.network import GARBAGE, NULL, VOID, Node
from pronlearn.formats.grammar.references import Resolver, parse_document, root_rule
from pronlearn.formats.grammar.rules import (
    Choice,
    Document,
    Expansion,
    Reference,
    Repeat,
    Rule,
    Series,
    Special,
    Syntax,
    Tag,
    Words,
)
from pronlearn.formats.grammar.sentences import (
    Findings,
    name_fault,
    quoted,
    too_many_sentences,
)
from pronlearn.formats.grammar.tags import read_tag

# Few sentences can still take long to list, if each runs through thousands of empty rules.
MAX_WORK = 25 * limits.MAX_SENTENCES
# In SRGS a weight or probability of zero makes a sentence unlikely, but does not forbid it.
_ZERO_WEIGHT = 1e-10


def link(content: bytes, rule: str | None, findings: Findings) -> Node:
    """The network from `rule`, else from the root rule, else from all the public rules."""
    main = parse_document(content, findings.path)
    return _Linker(main, findings).start(_start_rules(main, rule))


def _start_rules(document: Document, name: str | None) -> list[Rule]:
    if name:
        if name not in document.rules:
            raise document.fault(f"the rule {quoted(name)} is not defined", None)
        return [document.rules[name]]
    if document.root is not None:
        return [root_rule(document)]
    if public := [rule for rule in document.rules.values() if rule.public]:
        return public
    if not document.rules:
        raise document.fault("the grammar is empty: it has no rule", None)
    remedy = "Make public the rule that callers may say."
    raise document.fault("the grammar has no root rule and no public rule", None, remedy)


class _Linker:
    def __init__(self, main: Document, findings: Findings) -> None:
        self._main, self._findings = main, findings
        self._resolver = Resolver(main)
        self._linked: dict[int, Node] = {}
        self._open: dict[int, str] = {}  # the rules being linked, outermost first
        self._told: set[str] = set()

    def start(self, rules: list[Rule]) -> Node:
        main = self._main
        calls = [network.call(rule.name, self._rule(rule, main, 0), rule.line) for rule in rules]
        self._findings.imports = self._resolver.imports
        unused = [
            quoted(rule.name)
            for rule in main.rules.values()
            if rule.public and id(rule) not in self._linked
        ]
        if unused:
            cause = f"public rules that {quoted(rules[0].name)} does not use are left out"
            remedy = f"To start from one, give the grammar as {main.path.name}#RULE."
            self._findings.note(f"{cause}: {some_of(unused)}", remedy=remedy)
        whole = calls[0] if len(calls) == 1 else network.fork(calls, [0.0] * len(calls), 0)
        return self._checked(whole, main, rules[0].line)

    def _rule(self, rule: Rule, document: Document, depth: int) -> Node:
        if id(rule) not in self._linked:
            self._open[id(rule)] = rule.name
            self._linked[id(rule)] = self._link(rule.body, document, depth)
            del self._open[id(rule)]
        return self._linked[id(rule)]

    def _link(self, expansion: Expansion, document: Document, depth: int) -> Node:
        if depth > limits.MAX_NESTING:
            raise document.too_deep(expansion.line)
        match expansion:
            case Words():
                return self._words(expansion, document)
            case Tag():
                return self._tag(expansion, document)
            case Special():
                special: dict[str, Node] = {"NULL": NULL, "VOID": VOID, "GARBAGE": GARBAGE}
                return special[expansion.name]
            case Series():
                parts = [self._link(part, document, depth) for part in expansion.parts]
                node = network.chain(parts, limits.MAX_SENTENCES)
            case Choice():
                node = self._choice(expansion, document, depth + 1)
            case Repeat():
                node = self._repeat(expansion, document, depth + 1)
            case Reference():
                node = self._reference(expansion, document, depth + 1)
        # A rule that was linked before may lie deeper this time.
        if depth + node.size.depth > limits.MAX_NESTING:
            raise document.too_deep(expansion.line)
        return self._checked(node, document, expansion.line)

    def _checked(self, node: Node, document: Document, line: int) -> Node:
        size = node.size
        if size.paths > limits.MAX_SENTENCES:
            raise too_many_sentences(document.path, line)
        if size.words > limits.MAX_NAME_WORDS or size.characters > limits.MAX_NAME_CHARACTERS + 1:
            raise _too_long(document, line)
        if size.work > MAX_WORK:
            cause = f"listing the sentences would pass the limit of {MAX_WORK:,} steps"
            raise document.fault(cause, line, "Use fewer rules and tags in each sentence.")
        return node

    def _words(self, words: Words, document: Document) -> Node:
        if cause := name_fault(words.text):
            report(Problem(cause, document.path, words.line), self._findings.problems)
            return VOID
        return network.phrase(words.text, words.line if document is self._main else None)

    def _tag(self, tag: Tag, document: Document) -> Node:
        reading = read_tag(tag.text, document.tag_format)
        if not reading.complete:
            cause = "script other than plain assignments is not run, here or in later tags"
            self._tell_once(cause, document, tag.line, 'Name an entry with out="John Smith".')
        return network.script(reading.statements)

    def _choice(self, choice: Choice, document: Document, depth: int) -> Node:
        options = [self._link(option, document, depth) for option in choice.options]
        weights = choice.weights
        if document.syntax is Syntax.JSGF:  # its weights are ratios within one list; 0 forbids
            options = [node if w else VOID for node, w in zip(options, weights, strict=True)]
            highest = max(weights) or 1.0
            weights = [weight / highest for weight in weights]
        return network.fork(options, [_log(weight) for weight in weights], len(options) - 1)

    def _repeat(self, repeat: Repeat, document: Document, depth: int) -> Node:
        least, most, chance = repeat.least, repeat.most, repeat.probability
        if most == 0:
            return NULL
        body = self._link(repeat.body, document, depth)
        if body.size.words == 0:  # any number of tags, NULLs or VOIDs is as good as one
            least, most = min(least, 1), 1
        if most is None:
            cause = "an unbounded repeat has no end, and the grammar must be finite"
            remedy = "Give it an upper bound, or write each repetition as optional."
            raise document.fault(cause, repeat.line, remedy)
        if most > limits.MAX_NAME_WORDS:
            raise _too_long(document, repeat.line)
        counts = range(least, most + 1)
        options = [network.chain([body] * count, limits.MAX_SENTENCES) for count in counts]
        log_weights = [
            0.0 if chance is None else (n - least) * _log(chance) + (n < most) * _log(1 - chance)
            for n in counts
        ]
        return network.fork(options, log_weights, 0)

    def _reference(self, reference: Reference, document: Document, depth: int) -> Node:
        target, rule = self._resolver.resolve(reference, document)
        if id(rule) in self._open:
            loop = [*self._open.values()][[*self._open].index(id(rule)) :]
            cause = f"recursion ({' > '.join(map(quoted, [*loop[:5], rule.name]))}) has no end"
            remedy = "Write it as a bounded repeat."
            raise document.fault(f"{cause}, and the grammar must be finite", reference.line, remedy)
        line = reference.line if document is self._main else None
        return network.call(rule.name, self._rule(rule, target, depth), line)

    def _tell_once(self, cause: str, document: Document, line: int, remedy: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            self._findings.notes.append(Problem(cause, document.path, line, remedy))


def _log(weight: float) -> float:
    return math.log(weight or _ZERO_WEIGHT)


def _too_long(document: Document, line: int) -> Exception:
    limit = f"{limits.MAX_NAME_WORDS} words or {limits.MAX_NAME_CHARACTERS} characters"
    return document.fault(f"this allows a sentence over the limit of {limit}", line)
