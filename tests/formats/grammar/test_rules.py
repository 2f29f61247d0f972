"""SRGS in both forms and JSGF: their syntax, weights and references."""

import itertools
import os
import socket

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pronlearn.base.errors import InputError
from pronlearn.formats.grammar import read_grammar

WORDS = ["ann", "bob", "lee"]
TREES = st.recursive(
    st.sampled_from([*WORDS, "NULL", "VOID"]),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(["series", "choice"]), inner, inner),
        st.tuples(st.sampled_from(["optional", "twice"]), inner),
    ),
    max_leaves=5,
).filter(lambda tree: str(tree).count("twice") < 2)
FORMS = {
    ".gram": {
        "rule": "$main = {};",
        "series": "({} {})",
        "choice": "({} | {})",
        "optional": "[{}]",
        "twice": "({})<1-2>",
        "NULL": "$NULL",
        "VOID": "$VOID",
    },
    ".jsgf": {
        "rule": "public <main> = {};",
        "series": "({} {})",
        "choice": "({} | {})",
        "optional": "[{}]",
        "twice": "({0} [{0}])",
        "NULL": "<NULL>",
        "VOID": "<VOID>",
    },
    ".grxml": {
        "rule": '<rule id="main">{}</rule>',
        "series": "{} {}",
        "choice": "<one-of><item>{}</item><item>{}</item></one-of>",
        "optional": '<item repeat="0-1">{}</item>',
        "twice": '<item repeat="1-2">{}</item>',
        "NULL": '<ruleref special="NULL"/>',
        "VOID": '<ruleref special="VOID"/>',
    },
}


def written(tree, form):
    if isinstance(tree, str):
        return form.get(tree, tree)
    return form[tree[0]].format(*(written(branch, form) for branch in tree[1:]))


def language(tree):
    if isinstance(tree, str):
        return {"NULL": {()}, "VOID": set()}.get(tree, {(tree,)})
    kind, first, last = tree[0], language(tree[1]), language(tree[-1])
    pairs = {a + b for a in first for b in last}
    sets = {"series": pairs, "choice": first | last, "optional": first | {()}}
    return sets.get(kind, first | pairs)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(tree=TREES)
def test_every_form_gives_the_language_of_the_rules(texts, tree):
    expected = sorted([*(" ".join(("call", *words)) for words in language(tree)), "stop"])
    for suffix, form in FORMS.items():
        body = written(("choice", ("series", "call", tree), "stop"), form)
        assert sorted(texts(f"g{suffix}", form["rule"].format(body))) == expected


def test_jsgf_agrees_with_pocketsphinx(save):
    pocketsphinx = pytest.importorskip("pocketsphinx")
    rules = """
        public <main> = [call] <who> [please | now] | stop; // a comment
        <who> = /2/ ann [lee] {a} | /1/ (bob | lee) /* another */ <main.end>;
        <end> = <NULL> | lee;
    """
    path = save("main.jsgf", rules)
    jsgf = pocketsphinx.Jsgf(str(path))
    machine = jsgf.build_fsg(jsgf.get_rule("main.main"), pocketsphinx.LogMath(), 1.0)
    words = [*WORDS, "call", "please", "now", "stop"]
    tried = (" ".join(each) for n in range(1, 6) for each in itertools.product(words, repeat=n))
    accepted = {sentence for sentence in tried if machine.accept(sentence)}
    assert len(accepted) == 37
    assert {sentence.text for sentence in read_grammar(path).sentences} == accepted


@pytest.mark.parametrize(
    ("name", "rules", "weights"),
    [
        ("g.gram", "$main = a | (b | c) [d];", [1, 1, 1, 1, 1]),
        ("g.gram", "$main = /4/ a | (/2/ b | /.5/ c);", [1, 0.5, 0.125]),
        ("g.gram", "$main = a b<0-2 /0.2/>;", [1, 0.2, 0.05]),
        ("g.gram", "$main = a | b | /2/ a;", [1, 0.5]),
        ("g.gram", "$main = /0/ a | b;", [1e-10, 1]),
        ("g.jsgf", "public <a> = (/20/ a | /5f/ b | /0/ c) | d;", [1, 0.25, 1]),
        (
            "g.grxml",
            '<rule id="main"><one-of><item weight="4">a</item><item>b</item></one-of></rule>',
            [1, 0.25],
        ),
    ],
)
def test_weights(read, name, rules, weights):
    assert [each.weight for each in read(name, rules).sentences] == pytest.approx(weights)


def test_words_keep_their_spelling(texts):
    names = ["O'Brien", "St. John-Smith", "A/B & Co", "José"]
    assert texts("g.gram", '$main = O\'Brien | St.\n John-Smith | "A/B & Co" | José!es;') == names
    items = "O'Brien", "St. John-Smith", '"A/B &amp; Co"', "<token>Jose&#x301;</token>"
    one_of = "".join(f"<item>{item}</item>" for item in items)
    assert texts("g.grxml", f'<rule id="main"><one-of>{one_of}</one-of></rule>') == names
    assert texts("g.jsgf", r'public <a> = "Al \"Bud\" Li";') == ['Al "Bud" Li']


@pytest.mark.parametrize("encoding", ["ISO-8859-2", "UTF-16", "UTF-8"])
@pytest.mark.parametrize(
    "text",
    [
        "#ABNF 1.0 {};\r\nlanguage pl;\r\npublic $a = Wałęsa;",
        "#JSGF V1.0 {} pl;\r\ngrammar a;\r\npublic <a> = Wałęsa;",
        '<?xml version="1.0" encoding="{}"?><grammar xmlns="http://www.w3.org/2001/06/grammar" '
        'version="1.0" xml:lang="pl" root="a"><rule id="a">Wałęsa</rule></grammar>',
    ],
)
def test_the_content_gives_the_format_and_the_encoding(texts, text, encoding):
    assert texts("grammar.txt", text.format(encoding).encode(encoding)) == ["Wałęsa"]


def test_a_sentence_has_the_line_of_its_name_in_the_main_file(save, read):
    save("the lists/more.gram", "$main = cy | di;")
    rules = "$main = [call] $who;\n$who = ann\n| bob\n| $<the%20lists/more.gram>;"
    lines = {each.text: each.line for each in read("g.gram", rules).sentences}
    assert (lines["call ann"], lines["bob"], lines["call di"]) == (4, 5, 6)


def test_only_the_root_is_active_unless_a_rule_is_named(save):
    path = save("g.gram", "$main = ann; public $help = help;")
    grammar, other = read_grammar(path), read_grammar(path.with_name("g.gram#help"))
    assert [each.text for each in grammar.sentences] == ["ann"]
    assert "'help'" in grammar.notes[0].cause
    assert ([each.text for each in other.sentences], other.path) == (["help"], path)


def test_jsgf_imports(save, texts):
    save("com/acme/staff.gram", b"#JSGF V1.0; grammar com.acme.staff; public <who> = ann; <x> = x;")
    save("guests.jsgf", "public <who> = bob;")
    imports = "import <com.acme.staff.*>; import <guests.who>;"
    assert texts("g.jsgf", f"{imports} public <a> = <staff.who> | <guests.who>;") == ["ann", "bob"]
    assert texts("g.jsgf", "import <com.acme.staff.*>; public <a> = <who>;") == ["ann"]
    assert texts("g.jsgf", "public <a> = <com.acme.staff.who>;") == ["ann"]
    with pytest.raises(InputError, match="more than one imported grammar"):
        texts("g.jsgf", f"{imports} public <a> = <who>;")
    with pytest.raises(InputError, match=r"'x' in staff\.gram is private"):
        texts("g.jsgf", "public <a> = <com.acme.staff.x>;")


@pytest.mark.parametrize(
    ("name", "rules", "message"),
    [
        ("g.gram", "$main = a<1->;", ":3: an unbounded repeat"),
        ("g.jsgf", "public <a> = a\nb+;", ":4: an unbounded repeat"),
        ("g.jsgf", "public <a> = a <b>;\n<b> = [<a>];", ":4: recursion .'a' > 'b' > 'a'"),
        ("g.gram", "$main = a $<./g.gram>;", ":3: recursion"),
        ("g.gram", "$main = a\n$b = c;", ":4: .* semicolon"),
        ("g.gram", "$main = (a | b;", r":3: expected '\)'"),
        ("g.gram", "$main = a | | b;", ":3: expected a word"),
        ("g.gram", "$main = a {b;", ":3: .* tag left open"),
        ("g.gram", "$main = a<3-2>;", ":3: .* backwards"),
        ("g.gram", "$main = /-1/ a | b;", ":3: '-1' is not a weight"),
        ("g.gram", "$main = $staff;", ":3: the rule 'staff' is not defined"),
        ("g.gram", "$main = $<gone.gram>;", ":3: .* no such file"),
        ("g.gram", "$main = $VOID | $NULL;", "the grammar is empty"),
        ("g.jsgf", "<a> = b;", "no public rule"),
        ("g.txt", "public <a> = b;", ":1: .* no ABNF, JSGF or XML header"),
        ("g.xml", "<lexicon/>", "not an SRGS grammar"),
        ("g.grxml", '<rule id="main"><one-of>a</one-of></rule>', ":3: the words 'a'"),
        ("g.grxml", '<rule id="main"><item repaet="2">a</item></rule>', ":3: .* 'repaet'"),
        ("g.grxml", '<rule id="main"><oneof/></rule>', ":3: the element 'oneof'"),
    ],
)
def test_a_refusal_gives_the_line_and_the_cause(read, name, rules, message):
    with pytest.raises(InputError, match=message):
        read(name, rules)


def test_nothing_is_fetched(save, read, texts):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/"
        for rules in (f"$main = $<{url}a.gram>;", f"base <{url}>; $main = $<a.gram>;"):
            with pytest.raises(InputError, match="remote reference"):
                read("g.gram", rules)
        plain = save("g.grxml", '<rule id="main">ann</rule>').read_text()
        assert texts("g.xml", f'<!DOCTYPE grammar SYSTEM "{url}a.dtd">{plain}') == ["ann"]
        for source in (url, save("other.txt", "bob").as_uri()):
            doctype = f'<!DOCTYPE grammar [<!ENTITY e SYSTEM "{source}">]>'
            with pytest.raises(InputError, match="entity 'e'"):
                read("g.xml", doctype + plain.replace("ann", "&e;"))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_reference_opens_only_an_ordinary_file(tmp_path, save, texts):
    assert texts("g.gram", f"$main = $<{save('a b.gram', '$main = ann;').as_uri()}>;") == ["ann"]
    os.mkfifo(tmp_path / "pipe.gram")
    with pytest.raises(InputError, match="no such file"):
        texts("g.gram", "$main = $<pipe.gram>;")
