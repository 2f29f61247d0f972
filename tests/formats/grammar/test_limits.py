import subprocess
import sys

import pytest

from pronlearn.base import limits

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar
for path in sys.argv[1:]:
    try:
        print("accepted", len(read_grammar(path).sentences))
    except InputError as error:
        print(error.problem.cause)
"""


def doubling(first, step, levels):
    rules = "".join(f"$r{n + 1} = {step.replace('@', f'r{n}')};" for n in range(levels))
    return f"$r0 = {first}; {rules} $main = a $r{levels};"


TEN = "(a|b|c|d|e|f|g|h|i|j)"
OVERSIZED = [
    ("wide.gram", f"$main = {TEN * 30};", "limit of 1,000,000"),
    ("one-over.gram", f"$main = {TEN * 6} | z;", "limit of 1,000,000"),
    ("repeat.gram", f"$main = {TEN}<1-30>;", "limit of 1,000,000"),
    ("long-repeat.gram", "$main = a<999999999999>;", "32 words"),
    ("repeated-repeat.gram", f"$main = a{'<30>' * 50};", "32 words"),
    ("doubled-words.gram", doubling("a", "$@ $@", 60), "32 words"),
    ("doubled-nothing.gram", doubling("$NULL", "$@ $@", 60), "steps"),
    ("doubled-tag.gram", doubling("{x}", "$@ {out=rules.@+rules.@}", 60), "300 characters"),
    ("many-tags.gram", f"$main = {TEN * 5} {'{x}' * 5000};", "steps"),
    ("long-words.gram", f"$main = {TEN * 5} ({'x' * 200})<20>;", "300 characters"),
    ("chain.gram", doubling("a", "$@", 5000), "100 levels"),
    ("suffixes.gram", f"$main = a{'<1>' * 100_000};", "100 levels"),
    ("brackets.jsgf", f"public <a> = {'(' * 100_000}a{')' * 100_000};", "100 levels"),
    ("deep.grxml", f'<rule id="main">{"<item>" * 300}a{"</item>" * 300}</rule>', "100 levels"),
    ("items.grxml", f'<rule id="main">{"<item/>" * 1_000_001}</rule>', "limit of 1,000,000"),
    ("bars.gram", f"$main = {'a|' * 1_000_000}a;", "limit of 1,000,000"),
    ("lines.txt", "a\n" * 10_000_000, "limit of 1,000,000"),
    ("line.txt", "ab " * 10_000_000, "300 characters"),
]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_oversized_grammars_are_refused_under_a_memory_cap(save):
    paths = [save(name, content) for name, content, _ in OVERSIZED]
    causes = subprocess.check_output([sys.executable, "-c", CAPPED, *paths], text=True)
    for (name, _, expected), cause in zip(OVERSIZED, causes.splitlines(), strict=True):
        assert expected in cause, name


def test_a_huge_part_that_cannot_be_spoken_is_not_expanded(texts):
    assert texts("g.gram", f"$main = a | {TEN * 6} $VOID | b ({TEN * 30})<0>;") == ["a", "b"]


def test_nesting_up_to_the_limit_is_read_even_across_files(save, texts):
    depth = limits.MAX_NESTING
    save("other.gram", f"$main = {'(' * depth}a{')' * depth};")
    rules = f"$main = {'(() ' * (depth - 2)}$<other.gram>{')<1>' * (depth - 2)};"
    assert texts("g.gram", rules) == ["a"]


def test_140_000_alternatives(texts):
    names = [f"name{number}" for number in range(140_000)]
    assert texts("g.jsgf", f"public <name> = {' | '.join(names)};") == names


def test_an_overlong_alternative_is_a_fault_of_its_line(texts):
    problems = []
    assert texts("g.gram", f"$main = a\n| {'x' * 301};", problems=problems) == ["a"]
    assert [problem.line for problem in problems] == [4]
