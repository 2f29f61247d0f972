"""The entry that a sentence's tags name.

A sentence may gather several values: an action, a person, an extension. Where the tags do not say
which is the result, a value called `name` wins, then `first` with `last`, then the one chosen from
the most alternatives, since in a directory the list of names is the longest.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pronlearn.base import limits
from pronlearn.formats.grammar.headings import Role, role_of
from pronlearn.formats.grammar.tags import Assignment, Literal, Name

# Enough to be refused later. Without a cut, each rule could double the length.
_LONGEST = 2 * limits.MAX_NAME_CHARACTERS
_ACTIONS = ("action", "command", "cmd", "intent", "operation", "op", "verb", "type", "mode")
_NAME_ROLES = (Role.FULL, Role.NAME, Role.PERSON)


class Value(NamedTuple):
    text: str
    breadth: int  # how many other alternatives were passed over on the way to it
    fields: dict[str, "Value"] | None = None


class RuleMatch(NamedTuple):
    """A rule that a sentence went through."""

    rule: str
    words: Value
    value: Value | None  # None where no tag had a say


class Step(NamedTuple):
    """A tag's statement that a sentence went through."""

    statement: Literal | Assignment
    breadth: int


def rule_value(events: Sequence[RuleMatch | Step], words: Value) -> Value | None:
    """The value of a rule that matched `words`, from its tags and the rules within it."""
    scope = _Scope(words)
    for event in events:
        if isinstance(event, RuleMatch):
            scope.matches[event.rule] = scope.matches["latest()"] = event
            scope.offers.append((event.rule, event.value or event.words))
            if event.value:
                scope.tagged.append(event.value)
        elif isinstance(event.statement, Literal):
            scope.tagged.append(Value(event.statement.text, event.breadth))
        else:
            scope.assign(event.statement, event.breadth)
    return scope.result()


class _Scope:
    __slots__ = ("fields", "matches", "offers", "out", "settled", "tagged", "variables", "words")

    def __init__(self, words: Value) -> None:
        self.words = words
        self.out: Value | None = None
        self.fields: dict[str, Value] = {}
        self.variables: dict[str, Value] = {}
        self.matches: dict[str, RuleMatch] = {}
        self.offers: list[tuple[str, Value]] = []  # each rule within, tagged or not
        self.tagged: list[Value] = []
        self.settled = False  # by its own fields, so that the rules within have no further say

    def assign(self, assignment: Assignment, breadth: int) -> None:
        found = [
            Value(term, breadth) if isinstance(term, str) else self._look_up(term)
            for term in assignment.terms
        ]
        if not (values := [value for value in found if value]):
            return  # an optional rule that was not spoken
        value = values[0] if len(values) == 1 else _joined(values, "")
        target = assignment.target
        # What tells the callee apart, unlike a constant or a choice of action.
        self.settled |= (
            bool(value.breadth) and target[0] != "var" and target[-1].lower() not in _ACTIONS
        )
        if target == ("out",):
            self.out, self.fields = value, dict(value.fields or {})
        elif target[0] == "var" or target[0] in self.variables:
            self.variables[target[-1]] = value
        else:
            self.fields[target[-1]] = value

    def result(self) -> Value | None:
        if self.out and self.out.text.strip() and self.fields == (self.out.fields or {}):
            return self.out
        offered = () if self.settled and self.fields else self.tagged
        own = [
            v for key, v in self.fields.items() if not (self.settled and key.lower() in _ACTIONS)
        ]
        tagged = [value for value in (*own, *offered) if value.text.strip()]
        if not tagged:
            return None
        named = _by_role(list(self.fields.items()))
        if not named and self.out and self.out.text.strip():
            named = self.out
        named = named or _by_role([] if self.settled else self.offers) or _broadest(tagged)
        return Value(named.text, named.breadth, self.fields or named.fields)

    def _look_up(self, name: Name) -> Value | None:
        head, *path = name
        if head == "meta":
            if path == ["current()", "text"]:
                return self.words
            match = self.matches.get(path[0]) if path[1:] == ["text"] else None
            return match.words if match else None
        if head == "out":
            return _field(Value("", 0, self.fields), path) if path else self.out
        if head == "rules" and path:
            head, *path = path
        elif known := self.variables.get(head) or self.fields.get(head):
            return _field(known, path)
        match = self.matches.get(head)
        return _field(match.value or match.words, path) if match else None


def _field(value: Value | None, path: Sequence[str]) -> Value | None:
    for key in path:
        value = value.fields.get(key) if value and value.fields else None
    return value


def _by_role(values: Sequence[tuple[str, Value]]) -> Value | None:
    by_role: dict[Role | None, list[Value]] = {}
    for key, value in values:
        if value.text.strip():
            by_role.setdefault(role_of(key), []).append(value)
    for role in _NAME_ROLES:
        if role in by_role:
            return _joined(by_role[role], " ")
    if Role.FIRST in by_role and Role.LAST in by_role:
        return _joined(by_role[Role.FIRST] + by_role[Role.LAST], " ")
    return None


def _broadest(values: Sequence[Value]) -> Value:
    breadth = max(value.breadth for value in values)
    tied = {value.text: value for value in values if value.breadth == breadth}
    return _joined(list(tied.values()), " ")


def _joined(values: Sequence[Value], separator: str) -> Value:
    if len(values) == 1:
        return values[0]
    text = separator.join(value.text for value in values)[:_LONGEST]
    return Value(text, max(value.breadth for value in values))
