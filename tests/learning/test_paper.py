import random

import pytest

from pronlearn.base.settings import load_settings
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.paper.gains import gain_tables
from tests.model_speech import make_task, phones, right_with

WORDS = {
    "ann": "AE N, AA N",
    "dan": "D AE N",
    "dean": "D IY N",
    "paine": "P EY N",
    "bean": "B IY N",
    "penn": "P EH N",
}
NAMES = [
    "ann paine",
    "ann bean",
    "dan paine",
    "dean penn",
    "dan dan bean",
    "paine",
    "dean ann penn",
]
SAYINGS = {
    "ann": ["AE N", "EH N"],
    "dan": ["D AE N", "D IY N", "AE N"],
    "dean": ["D IY N", "D AE N"],
    "paine": ["P EY N", "B IY N", "P EH N"],
    "bean": ["B IY N", "P EY N"],
    "penn": ["P EH N", "P EY N"],
}


def paper(*overrides):
    return load_settings("method=paper", *overrides)


@pytest.mark.parametrize("seed", range(4))
def test_gains_equal_those_of_a_real_decode(gmm, tmp_path, seed):
    chance = random.Random(seed)
    recordings = [
        (name, " | ".join(chance.choice(SAYINGS[word]) for word in name.split()))
        for name in NAMES * 4
    ]
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise=1.3, seed=seed)
    variants = [(word, phones(said)) for word, ways in SAYINGS.items() for said in ways[1:]]
    trials = [tuple(chance.sample(variants, size)) for size in (1, 1, 2, 2, 2, 3, 3)]
    [table], before, seen = gain_tables([task], [trials]), right_with(task, task.lexicon), set()
    for trial in {*trials, *((variant,) for each in trials for variant in each)}:
        lexicon = {word: dict(entry) for word, entry in task.lexicon.items()}
        for word, pronunciation in trial:
            lexicon[word][pronunciation] = 1.0
        after = right_with(task, lexicon)
        real = {
            r: new - old
            for r, (old, new) in enumerate(zip(before, after, strict=True))
            if new != old
        }
        assert table.changes(trial) == real
        assert table.gain(trial, [0, 1]) == sum(c for r, c in real.items() if task.spoken[r] < 2)
        seen |= set(real.values())
    assert 1 in seen


@pytest.mark.parametrize("given", ["", "ann "])
@pytest.mark.parametrize(("neighbours", "kept"), [(1, True), (3, False)])
def test_a_variant_that_steals_more_than_it_fixes_is_dropped(
    gmm, tmp_path, given, neighbours, kept
):
    words = {"ann": "AE N", "paine": "P EY N", "bane": "B EY NG"}
    names, lead = [given + "paine", given + "bane"], "AE N | " * bool(given)
    recordings = [(names[0], lead + "B EH NG")] * 2 + [(names[1], lead + "B EH NG")] * neighbours
    task = make_task(gmm, tmp_path, words, names, recordings, noise=0.2)
    assert right_with(task, task.lexicon) == [False] * 2 + [True] * neighbours
    expected = {"paine": {phones("P EY N"): 1.0, phones("B EH NG"): 1.0}} if kept else {}
    assert learn_pronunciations(task, paper()).words == expected


def test_k1_limits_a_name_and_k2_a_word_that_names_share(gmm, tmp_path):
    words = {"ann": "AE N", "sue": "S UW", "paine": "P EY N", "bane": "B EY NG"}
    names = ["ann paine", "sue paine", "ann bane", "sue bane"]
    recordings = [("ann paine", "AE N | B EH NG")] * 3 + [("ann paine", "AE N | B IY NG")] * 2
    recordings += [("sue paine", "S UW | B IH NG")]
    task = make_task(gmm, tmp_path, words, names, recordings, noise=0.2)

    def learned(*overrides):
        return {
            " ".join(each) for each in learn_pronunciations(task, paper(*overrides)).words["paine"]
        }

    assert learned("K1=2", "K2=3") == {"P EY N", "B EH NG", "B IY NG", "B IH NG"}
    stored = sorted(tmp_path.rglob("*.json"))
    assert len(learned("K1=1", "K2=3")) == 3
    assert len(learned("K1=2", "K2=1")) == 2
    assert "P EY N" not in learned("replace=true")
    assert sorted(tmp_path.rglob("*.json")) == stored  # K1 and K2 decode nothing again
