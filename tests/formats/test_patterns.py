"""No pattern of the readers takes exponential time."""

import ast
import importlib
import pkgutil
import re
import signal
import warnings
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import pronlearn.formats

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of CPU time"),
]

REPEATS = 50  # an exponential pattern would then take years, and any other microseconds
PATIENCE_SECONDS = 3


def all_patterns():
    """Those that are compiled, and every string that could be one."""
    found = {}
    for info in pkgutil.walk_packages(pronlearn.formats.__path__, "pronlearn.formats."):
        module = importlib.import_module(info.name)
        found |= {v.pattern: v for v in vars(module).values() if isinstance(v, re.Pattern)}
        for node in ast.walk(ast.parse(Path(module.__file__).read_text(encoding="utf-8"))):
            text = getattr(node, "value", None)
            if isinstance(text, str | bytes) and re.search(r"\)([*+]|\{\d*,)", repr(text)):
                with suppress(re.error), warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    found.setdefault(text, re.compile(text))
    # Only a group that repeats can match one text in exponentially many ways.
    return [each for text, each in found.items() if re.search(r"\)([*+]|\{\d*,)", repr(text))]


def fuzz(pattern):
    """Each short part of a match is repeated, and followed by something that spoils it."""

    def give_up(*_):
        raise TimeoutError(pattern.pattern)

    @settings(max_examples=15, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.from_regex(pattern))
    def check(text):
        for start, end in combinations(range(min(len(text), 60) + 1), 2):
            if end - start <= 4:
                spoiler = b"\0\n\0" if isinstance(text, bytes) else "\0\n\0"
                pumped = text[:start] + text[start:end] * REPEATS + spoiler
                signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_SECONDS)
                pattern.search(pumped), pattern.fullmatch(pumped)

    before = signal.signal(signal.SIGVTALRM, give_up)
    try:
        check()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize("pattern", all_patterns(), ids=lambda each: repr(each.pattern)[:40])
def test_a_pattern_gives_up_quickly(pattern):
    fuzz(pattern)


def test_the_fuzzer_finds_a_pattern_that_matches_a_blank_line_in_two_ways():
    with pytest.raises(TimeoutError):
        fuzz(re.compile(r"^\[\w+\]\n(\s*[;#].*\n|\s*\n)*\s*\w+=", re.MULTILINE))
