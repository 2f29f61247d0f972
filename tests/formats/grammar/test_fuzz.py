"""Damaged grammars give sound sentences or an InputError, and nothing else.

PRONLEARN_FUZZ_RUNS sets the number of damaged copies of each sample.
"""

import os
import random
import re

import pytest

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar

RUNS = int(os.environ.get("PRONLEARN_FUZZ_RUNS", "300"))
SAMPLES = {
    "g.gram": """#ABNF 1.0 UTF-8;\nlanguage en; root $main; base <./>; meta "a" is 'b'; // c
        public $main = [call] $who {out.name=rules.who; out.n=1} please<0-2 /.5/> $GARBAGE;
        $who = /2/ "Ann Lee"!en {!{out={first:'A\\u00e9', last:"L"}}!} | $<lib.gram#x> | $VOID;""",
    "g.jsgf": """#JSGF V1.0 UTF-8 en;\ngrammar a.g; import <names.*>; /* c */
        public <main> = [call] (/1/ <who> {a\\}} | /0.5/ "b \\" c" <NULL>*) <names.who>;""",
    "g.grxml": """<?xml version="1.0" encoding="UTF-8"?>
        <grammar xmlns="http://www.w3.org/2001/06/grammar" version="1.0" xml:lang="en" root="m">
        <rule id="m"><item repeat="0-2" repeat-prob=".5">call</item><one-of>
        <item weight="2"><token>Jos&#233;</token><tag>var a = "J"; $ = a + $$.b</tag></item>
        <item><ruleref uri="lib.gram#x" type="application/srgs"/></item></one-of></rule></grammar>
        """,
    "tag.gram": """#ABNF 1.0;\nlanguage en; public $m = $w {!{var v = rules['w'].a + meta.w.text
        out = {name: v, b: $$._value}; out.c += 'x\\x41' /* d */; $._value = rules.latest()}!};
        $w = a {out.a = "b"; out = new Object()} | c {"d"};""",
    "g.csv": 'Staff\n\nFirst,Last name,Name,Ext\nAnn,"Lee, Jr",,1\n,,Desk,2\nJosé,Li,,3\n',
    "g.tsv": "Ann Lee\t1\nBo Li\t2\n",
    "g.txt": '# staff\nAnn Lee\n"Li, Bo"\nJosé\n',
}
INSERTS = [
    *"()[]{}<>|;=/*+$#\"'\\!~.,:-%&\n\t\r \0\x1bé²٣",
    *("0", "99", "1e308", "1e-320", "9" * 5000, "a" * 400, "%00", "\\ud800", "&#10;", "file:"),
    *("out", "rules", "meta", "var", "new", "_value", "$main", "<main>", "{!{", "}!}", "Name"),
]


def damaged(text, chance):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(pieces) + 1)
        other = chance.randrange(len(pieces) + 1)
        added = chance.choice([[], [chance.choice(INSERTS)], pieces[other : other + 5]])
        pieces[start : start + chance.choice([0, 1, 1, 2, 8])] = added
    return "".join(pieces).encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def is_read_soundly(path):
    try:
        sentences = read_grammar(path).sentences
    except InputError as error:
        assert error.problem.path and "\n" not in str(error)
        return False
    assert max(sentence.weight for sentence in sentences) == 1.0
    for text, entry, weight, *_ in sentences:
        assert weight > 0
        for name in (text, entry):
            assert name.encode() and name == " ".join(name.split())
    return True


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(save, name):
    save("lib.gram", "$main = a; public $x = b {B} | c;")
    save("names.jsgf", "public <who> = b | c;")
    assert is_read_soundly(save(name, SAMPLES[name].encode()))
    chance = random.Random(name)
    results = {is_read_soundly(save(name, damaged(SAMPLES[name], chance))) for _ in range(RUNS)}
    assert results == {True, False}


def test_random_scripts_in_tags(save):
    words = "out out out rules meta w text var new Object _value latest() current() $ $$ $w name"
    tokens = [*words.split(), *"....===+;;,:{}[]()'1\\\n", "+=", "'a'", '"b"', "''", "//", "/*"]
    chance = random.Random(0)
    for _ in range(RUNS):
        outer, inner = (
            "".join(chance.choices(tokens, k=chance.randint(1, 4)))
            + chance.choice(["=", "+=", "={a:"])
            + "".join(chance.choices(tokens, k=chance.randint(1, 5)))
            for _ in range(2)
        )
        rules = f"$main = [$w] b {{!{{{outer}}}!}}; $w = a {{!{{{inner}}}!}} | c {{out.a='d'}};"
        is_read_soundly(save("g.gram", rules))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.gram", "$main = a {_value._value='b'};"),
        ("g.gram", "$main = a {out='\\ud800'};"),
        ("g.gram", "$main = /1e308/ (/1e308/ a) | /1e-320/ b;"),
        ("g.jsgf", b"#JSGF V1.0; grammar g; public <a> = b;"),
    ],
)
def test_awkward_grammars_are_read(save, name, content):
    assert is_read_soundly(save(name, content))
