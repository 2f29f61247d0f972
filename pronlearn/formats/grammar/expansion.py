"""Lists the sentences of a finite network."""

import math
import sys

from pronlearn.formats.grammar.meaning import RuleMatch, Step, Value, rule_value
from pronlearn.formats.grammar.network import Call, Chain, Fork, Node, Phrase, TagScript
from pronlearn.formats.grammar.sentences import Findings, Sentence, quoted, single_spaced

# A path through a node: its words; its log weight; the tags and rules it met; and the breadth and
# line of its phrase from the longest list, which is the name. A plain tuple, as there are millions.
_Path = tuple[str, float, tuple[RuleMatch | Step, ...], int, int | None]
_EMPTY: _Path = ("", 0.0, (), -1, None)


def rule_sentences(network: Node, findings: Findings) -> list[Sentence]:
    """The sentences of `network`, which is a call of one rule or a fork of such calls."""
    tagged = network.size.tagged_within
    paths = [path for path in _paths(network, 0, tagged) if path[0]]  # silence is not a sentence
    likeliest = max((path[1] for path in paths), default=0.0)
    has_list = any(path[3] > 0 for path in paths)
    sentences = []
    while paths:  # emptied as it goes, to halve the peak of memory
        text, log_weight, events, _, line = paths.pop()
        value = events[0].value if events and isinstance(events[0], RuleMatch) else None
        entry = single_spaced(value.text) if value else text
        weight = max(math.exp(log_weight - likeliest), sys.float_info.min)
        sentences.append(Sentence(text, entry or text, weight, line))
    sentences.reverse()
    if all(sentence.entry == sentence.text for sentence in sentences):
        return sentences
    entries = {sentence.entry for sentence in sentences}
    # In `call <staff> {CALL}` the tag labels the whole grammar, and names nobody.
    if has_list and len(entries) == 1 and " " not in (label := sentences[0].entry):
        findings.note(f"every sentence has the tag {quoted(label)}, so each reports its own words")
        return [sentence._replace(entry=sentence.text) for sentence in sentences]
    findings.note(f"entries named by the tags: {len(entries):,}")
    return sentences


def _paths(node: Node, breadth: int, tagged: bool) -> list[_Path]:
    """`breadth` counts the alternatives passed over on the way to `node`.

    Which rules a path went through is recorded only if the grammar is `tagged`.
    """
    match node:
        case Phrase():
            return [(node.text, 0.0, (), breadth, node.line)]
        case TagScript():
            return [("", 0.0, tuple(Step(each, breadth) for each in node.statements), -1, None)]
        case Chain():
            paths = _paths(node.parts[0], breadth, tagged) if node.parts else [_EMPTY]
            for part in node.parts[1:]:
                paths = _followed(paths, _paths(part, breadth, tagged))
            return paths
        case Fork():
            paths = []
            for option, extra in zip(node.options, node.log_weights, strict=True):
                found = _paths(option, breadth + node.breadth, tagged)
                paths += _followed([("", extra, (), -1, None)], found) if extra else found
            return paths
        case Call():
            paths = _paths(node.body, breadth, tagged)
            for index, path in enumerate(paths):
                if tagged:
                    paths[index] = _matched(path, node)
                elif path[4] is None:
                    paths[index] = (*path[:4], node.line)
            return paths


def _followed(heads: list[_Path], tails: list[_Path]) -> list[_Path]:
    return [
        (
            f"{text} {more}" if text and more else text or more,
            weight + extra if extra else weight,
            events + later,
            breadth if breadth >= tail_breadth else tail_breadth,
            line if breadth >= tail_breadth else tail_line,
        )
        for text, weight, events, breadth, line in heads
        for more, extra, later, tail_breadth, tail_line in tails
    ]


def _matched(path: _Path, call: Call) -> _Path:
    text, weight, events, breadth, line = path
    words = Value(text, breadth)
    value = rule_value(events, words) if events else None
    if not value and call.body.size.tagged:  # an untagged name in a list of tagged ones
        value = words
    return text, weight, (RuleMatch(call.rule, words, value),), breadth, line or call.line
