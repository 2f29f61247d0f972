import pytest

from pronlearn.formats.grammar import Sentence

SAID = "call john smith please"


def entries(grammar):
    return {sentence.text: sentence.entry for sentence in grammar.sentences}


def test_a_directory_with_carrier_words(read):
    rules = """<rule id="main">
        <item repeat="0-1">call</item><ruleref uri="#who"/><tag>out = rules.who;</tag>
        <item repeat="0-1">please</item></rule>
    <rule id="who"><one-of>
        <item>john smith<tag>out = "Smith, John";</tag></item>
        <item>ann lee</item>
    </one-of></rule>"""
    grammar = read("g.grxml", rules)
    assert Sentence(SAID, "Smith, John", 1.0, 7) in grammar.sentences
    assert len(grammar.sentences) == 8
    assert set(entries(grammar).values()) == {"Smith, John", "ann lee"}


@pytest.mark.parametrize(
    ("outer", "inner"),
    [
        ("", "John Smith"),
        ("", '"John Smith"'),
        ("", 'out="John Smith"'),
        ("CALL", "John Smith"),
        ("out=rules.who", "out = 'John\\u0020Smith';"),
        ("out=rules.latest()", "out.ext=101; out.name='John Smith'"),
        ("out=rules.who.label", "out.name='js'; out.label='John Smith'"),
        ("out.action='call'; out.target=rules.who", "out='John Smith'"),
        ("out.action='call'", "out='John Smith'"),
        ("out = {action: 'call', callee: rules['who']}", "out={ext: 1, 'name': 'John Smith'}"),
        ("", "out=new Object()\nout.last='Smith' // a note\nout.first='John'"),
        ("out=rules.who.a + ' ' +\n rules.who.b", "out.a='John'; out.b='Smith'"),
        ("var x = rules.who; out = x; out += ' Smith'", "out='John'"),
        ("$=$who", '$="John Smith"'),
        ("$.name=$$", '$._value="John Smith"'),
        ("SWI_meaning=who.V", "V='John Smith'"),
        ("", "out.time=Date.now(); out.name='John Smith'"),
    ],
)
def test_the_usual_tags_name_the_entry(read, outer, inner):
    rules = f"""$main = [call] $who {{!{{{outer}}}!}} [$polite];
        $who = john smith {{!{{{inner}}}!}} | ann lee; $polite = please | thanks | now;"""
    assert entries(read("g.gram", rules))[SAID] == "John Smith"


@pytest.mark.parametrize(
    ("rules", "entry"),
    [
        ("$main = call $who please; $who = john smith | ann;", SAID),
        ("$main = call $who {out=rules.who} please; $who = john smith | ann;", "john smith"),
        ("$main = call $w {out=meta.w.text} please; $w = john smith {x} | a;", "john smith"),
        ("$main = call $name {NAME} please; $name = john smith | ann;", "john smith"),
        ("$main = call $who please; $who = john smith | ann {A};", "john smith"),
        ("$main = call {C} (john smith {js} | a {a}) please {P};", "js"),
        ("$main = [call] john smith {js} [please];", "js"),
        ("$main = call (john smith | ann) please {CALL};", SAID),
        (
            "$main = $do $name please; $do = call {C} | dial {D} | get {G};"
            "$name = john smith {js} | ann {a};",
            "js",
        ),
        (
            "$main = call $first $last please; $first = john {Jon} | ann; $last = smith | b | c;",
            "Jon smith",
        ),
        ("tag-format <semantics/1.0-literals>; $main = call john smith {a} please {b=c};", "b=c"),
    ],
)
def test_which_value_is_the_entry(read, rules, entry):
    assert entries(read("g.gram", rules))[SAID] == entry


def test_jsgf_tags(read):
    rules = r"public <main> = call (john smith {J \} Smith} | ann {Ann}) please;"
    assert entries(read("g.jsgf", rules)) == {SAID: "J } Smith", "call ann please": "Ann"}


def test_two_people_with_one_name_stay_two_entries(read):
    grammar = read("g.gram", "$main = ann lee {101} | ann lee {102} | ann lee {101};")
    assert [each[:2] for each in grammar.sentences] == [("ann lee", "101"), ("ann lee", "102")]


@pytest.mark.parametrize("script", ["out=lookUp('js')", "if (a) out='x'; out='y'", "out=a?'b':'c'"])
def test_other_script_is_not_run_and_a_note_says_so(read, script):
    grammar = read("g.gram", f"$main = ann {{{script}}} | bob {{{script}}};")
    assert entries(grammar) == {"ann": "ann", "bob": "bob"}
    assert [(note.line, "not run" in note.cause) for note in grammar.notes] == [(3, True)]


@pytest.mark.parametrize(
    ("rule", "around", "within"),
    [
        ("$GARBAGE ann lee", True, False),
        ("ann $GARBAGE lee", True, True),
        ("ann lee", False, False),
    ],
)
def test_garbage_is_no_word_of_the_entry(read, rule, around, within):
    grammar = read("g.gram", f"$main = {rule};")
    assert entries(grammar) == {"ann lee": "ann lee"}
    assert (grammar.garbage_around, grammar.garbage_within) == (around, within)


def test_fields_that_the_parent_discards_stay_out_of_the_entry(read):
    rules = """tag-format <semantics/1.0>; $main = {out.action="call"} $p {out.id=rules.p.id};
    $p = john {out.id="7"; out.site="NY"} | ann {out.id="8"; out.site="LA"};"""
    assert entries(read("g.gram", rules)) == {"john": "7", "ann": "8"}
