"""The W3C's SRGS 1.0 implementation-report grammars. `pytest -s` prints the counts."""

import html
import re
from collections import Counter
from functools import lru_cache

import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.text import assuming_encoding

# Read apart from the parsers under test, since many of the files must not parse.
CASE = re.compile(
    r"""meta\s+(?:name\s*=\s*)?["'](in|out)\.(\d+)["']\s*(?:is|content\s*=)\s*("[^"]*"|'[^']*')"""
)
NOT_FINITE = ("unbounded repeat", "recursion", "DTMF", "remote reference")
# The fault that each invalid grammar was written to have.
FAULTS = {
    "abnf-sih-header-no-newline": "header is not valid",
    "conformance-6": "built into another recogniser",
    "dtmf-pound-and-star": "DTMF",
    "dtmf-star-no-quotes": "DTMF",
    "duplicated-rulenames": "already defined",
    "no-abnf-sih-header": "no ABNF, JSGF or XML header",
    "no-abnf-sih-version": "header is not valid",
    "no-language-no-mode": "no language",
    "no-namespace": "namespace",
    "no-version": "header is not valid|version 1.0",
    "rule-no-empty": "expected a word|is empty",
    "ruleref-ext-private-rule": "is private",
    "ruleref-mismatch-mediatype": "application/srgs",
    "ruleref-mismatch-modes": "DTMF",
    "undefined-root": "root rule 'y' is not defined",
    "unrecognized-header": "badstuff",
    "uri-ref-undefined-root-referring": "has no root rule",
    "wrong-abnf-sih-version": "header is not valid",
    "wrong-tag-delimit-1": "but found '}",
    "wrong-tag-delimit-2": "but found '}",
}


def cases(path):
    content = path.read_bytes()
    if content[:2] in (b"\xfe\xff", b"\xff\xfe"):
        text = content.decode("utf-16")
    else:
        text = content.decode("latin-1" if b"ISO-8859-1" in content[:60] else "utf-8", "replace")
    found = {(side, n): html.unescape(value[1:-1]) for side, n, value in CASE.findall(text)}
    return [(said, found["out", n]) for (side, n), said in found.items() if side == "in"]


@pytest.fixture(autouse=True)
def in_latin_1():
    """meta.gram is, without saying so."""
    with assuming_encoding("cp1252"):
        yield


@lru_cache(maxsize=1)
def listed(path):
    return {sentence.text for sentence in read_grammar(path).sentences}


def outcome(path, said, parse):
    try:
        sentences = listed(path)
    except InputError as error:
        cause = error.problem.cause
        if parse == "REJECT":
            assert re.search(FAULTS[path.stem], cause), error
            return "REJECT: grammar refused"
        (reason,) = [reason for reason in NOT_FINITE if reason in cause]
        return f"refused: {reason}"
    if parse == "REJECT":
        assert said not in sentences and path.stem not in FAULTS, path
        return "REJECT: not listed"
    if said in sentences:
        return "listed"
    if parse.startswith("$parallel["):
        assert said in listed(path.with_name(f"{path.name}#parallel")), path
        return "listed from the rule that the case activates"
    assert path.stem == "special-garbage" and sentences == {"help"}, (path, said)
    return "listed without the words that GARBAGE covers"


def test_every_case_is_right_or_refused_by_name(shared_data):
    files = sorted(path for path in (shared_data / "srgs-w3c").rglob("*.gr*"))
    counts = Counter(outcome(path, *case) for path in files for case in cases(path))
    print(f"\n{len(files)} files, {counts.total()} cases")
    for name, count in counts.most_common():
        print(f"{count:4} {name}")
    assert counts == {
        "listed": 140,
        "listed from the rule that the case activates": 4,
        "listed without the words that GARBAGE covers": 2,
        "REJECT: grammar refused": 32,
        "REJECT: not listed": 13,
        "refused: DTMF": 12,
        "refused: unbounded repeat": 6,
        "refused: recursion": 2,
        "refused: remote reference": 2,
    }


def test_both_forms_of_a_grammar_give_the_same_sentences(shared_data):
    compared = 0
    for abnf in sorted((shared_data / "srgs-w3c").glob("*.gram")):
        if abnf.stem == "repeat-with-probs":  # 354,288 sentences, which take seconds
            continue
        try:
            forms = [read_grammar(path).sentences for path in (abnf, abnf.with_suffix(".grxml"))]
        except InputError:
            continue
        assert [each[:3] for each in forms[0]] == [each[:3] for each in forms[1]], abnf
        compared += 1
    assert compared == 56
