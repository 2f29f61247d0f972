from dataclasses import replace

import numpy as np
import pytest

from pronlearn.base.settings import GreedySettings, PmmSettings, load_settings
from pronlearn.learning.audit import audit
from pronlearn.learning.baselines.pool import Pool
from pronlearn.learning.baselines.published import greedy_selection, mixture_model
from pronlearn.learning.baselines.score_table import WordScores, score_table
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.neighbours import homophones
from pronlearn.learning.task import Learned
from pronlearn.phonetics.phones import ARPABET
from tests.model_speech import make_task, phones, right_with

WORDS = {
    "ann": "AE N",
    "rob": "R AA B",
    "lange": "L AE NG",
    "langer": "L AE NG G ER",
    "smith": "S M IH TH",
    "smyth": "S M AY TH",
    "wojcik": "W OY CH IH K",
}
NAMES = ["ann lange", "ann langer", "rob smith", "rob smyth", "rob lange", "wojcik"]


def learn(task, *overrides):
    return learn_pronunciations(task, load_settings("method=margin", *overrides))


@pytest.mark.parametrize("method", ["bayes", "margin", "pmm", "greedy"])
def test_an_insertion_is_learned_for_every_name_with_the_word(gmm, tmp_path, method):
    recordings = [("ann lange", "AE N | L AE NG G AH")] * 3
    # Unless the spelling suggests it, the default takes a whole syllable more for a stray word.
    guesses = {"lange": [(phones("L AE NG G IY"), 0.2)]} if method == "bayes" else {}
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise=0.5, guesses=guesses)
    learned = learn(task, f"method={method}")
    assert {phones("L AE NG"), phones("L AE NG G AH")} <= learned.words["lange"].keys()
    assert not any(right_with(task, task.lexicon))
    assert all(right_with(task, learned.applied_to(task.lexicon)))
    evidence = audit(task, learned).effects["lange", phones("L AE NG G AH")]
    assert (len(evidence.gains), evidence.fixed, evidence.caused) == (3, 3, 0)


def test_the_audit_blames_a_variant_for_the_errors_it_causes(gmm, tmp_path):
    task = make_task(gmm, tmp_path, WORDS, NAMES, [("rob smyth", "R AA B | S M AY TH")] * 2)
    changed = {"smith": {phones("S M IH TH"): 1.0, phones("S M AY TH"): 1.0}}
    assert audit(task, Learned(changed)).effects["smith", phones("S M AY TH")].caused == 2


@pytest.mark.parametrize(
    ("change", "decoded_again"), [("removal", 2), ("addition", 4), ("none", 0)]
)
def test_a_second_audit_decodes_only_what_may_differ(gmm, tmp_path, change, decoded_again):
    recordings = [("rob smyth", "R AA B | S M AY TH")] * 2 + [("ann lange", "AE N | L AE NG G AH")]
    recordings.append(("wojcik", "W OY CH IH K"))
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise=0.5)
    thief = {"smith": {phones("S M IH TH"): 1.0, phones("S M AY TH"): 1.0}}
    mended = {"lange": {phones("L AE NG"): 1.0, phones("L AE NG G AH"): 1.0}}
    learned = Learned(thief | ({} if change == "addition" else mended))
    first = audit(task, learned).decoded
    words = mended | ({} if change == "removal" else thief)
    second = audit(task, Learned(words, decoded=first))
    assert second.effects == audit(task, Learned(words)).effects and learned.decoded is None
    earlier, now = first.rankings, second.decoded.rankings
    assert sum(now[each] is not earlier[each] for each in now) == decoded_again


def test_an_unrecorded_neighbour_keeps_its_pronunciation(gmm, tmp_path):
    recordings = [("rob smith", "R AA B | S M AY TH")] * 4
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise=0.5)
    careless = learn(task, "margin.protection=0").applied_to(task.lexicon)
    assert homophones(task.names, careless, ARPABET) == [(phones("R AA B S M AY TH"), [2, 3])]
    assert homophones(task.names, learn(task).applied_to(task.lexicon), ARPABET) == []


def test_a_mislabelled_recording_is_flagged_and_teaches_nothing(gmm, tmp_path):
    recordings = [("wojcik", "W OY CH IH K")] * 3 + [("wojcik", "R AA B | S M IH TH")]
    learned = learn(make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise=0.5))
    assert list(learned.suspects) == [3]
    assert "rob smith" in learned.suspects[3].reason
    assert learned.words == learn(make_task(gmm, tmp_path, WORDS, NAMES, recordings[:3], 0.5)).words


def test_recordings_that_agree_on_a_far_pronunciation_are_believed(gmm, tmp_path):
    task = make_task(gmm, tmp_path, WORDS, NAMES, [("wojcik", "SH AH V AO N")] * 2, 0.3)
    learned = learn(task)
    assert not learned.suspects
    assert phones("SH AH V AO N") in learned.words["wojcik"]


@pytest.mark.parametrize("method", ["bayes", "margin", "paper", "pmm", "greedy"])
def test_a_held_out_recording_has_no_influence(gmm, tmp_path, method):
    kept = [("ann lange", "AE N | L AE NG G AH"), ("rob smith", "R AA B | S M AY DH")]
    held = [("rob smith", "R AA B | Z M AY TH")] * 3
    whole, part = (make_task(gmm, tmp_path, WORDS, NAMES, r, 0.5) for r in (kept + held, kept))
    setting = f"method={method}"
    assert learn(whole.using([0, 1]), setting).words == learn(part, setting).words
    assert learn(whole, setting).words != learn(part, setting).words


def test_the_score_table_holds_real_scores(gmm, tmp_path):
    task = make_task(gmm, tmp_path, WORDS, NAMES, [("ann lange", "AE N | L AE NG G AH")])
    table = score_table(task, [0], {"lange": Pool({phones("L AE NG G"): 0.0}, np.zeros((1, 2)))})
    lexicon = {**task.lexicon, "lange": {phones("L AE NG G"): 1.0}}
    [ranking] = task.recogniser.recognise(task.utterances, task.names, lexicon, 6, "")
    expected = ranking.scores[ranking.sentences.index(0)]
    assert table.scores[0] + table.words["lange"].gains[0, 1] == pytest.approx(expected, abs=0.02)


def test_the_published_methods_on_a_mixture_of_known_proportions():
    # Six recordings fit B and three C; D is nearly as good as B on B's, and none fits the baseline.
    gains = np.array([[0, 200, 0, 195]] * 6 + [[0, 0, 200, 0]] * 3, np.float32)
    entry = WordScores(
        list("ABCD"), np.ones(1), np.zeros(4), np.arange(9), gains, np.ones(9, bool), gains[:0]
    )
    expected = {"A": 0.01, "B": 1.0, "C": 0.5}
    assert mixture_model(entry, PmmSettings(0.1, 1), 5) == pytest.approx(expected, abs=1e-3)
    assert greedy_selection(entry, GreedySettings(0.02, 5), 5) == dict.fromkeys("ABC", 1.0)
    assert list(greedy_selection(entry, GreedySettings(0.4, 5), 5)) == ["A", "B"]


@pytest.mark.parametrize(
    ("said", "left_out"), [("SH AH V AO N", False), ("R AA B | S M IH TH", True)]
)
def test_a_lone_odd_recording_teaches_unless_it_is_plainly_another_name(
    gmm, tmp_path, said, left_out
):
    recordings = [("wojcik", said), ("ann lange", "AE N | L AE NG")]
    learned = learn(make_task(gmm, tmp_path, WORDS, NAMES, recordings, 0.5))
    assert learned.suspects[0].left_out == left_out
    assert ("wojcik" in learned.words) != left_out


def test_replace_leaves_the_best_variant_at_weight_one(gmm, tmp_path):
    recordings = [("ann lange", "AE N | L AE NG G AH"), ("rob lange", "R AA B | L AE NG")]
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, 0.5)
    entry = learn(task, "replace=true").words["lange"]
    assert phones("L AE NG") not in entry and max(entry.values()) == 1


def test_a_variant_that_steals_more_than_it_fixes_is_dropped(gmm, tmp_path):
    # Both names are said alike, so whatever fits one fits the other, and a tie goes to paine.
    words, names = {"paine": "P EY N", "bane": "B EY NG"}, ["paine", "bane"]
    recordings = [("paine", "B EH NG")] + [("bane", "B EH NG")] * 6
    task = make_task(gmm, tmp_path, words, names, recordings, noise=0.2)
    checked, unchecked = (learn(task, f"margin.verify={on}") for on in (True, False))
    assert sum(right_with(task, checked.applied_to(task.lexicon))) == 6
    assert sum(right_with(task, unchecked.applied_to(task.lexicon))) == 1


def test_the_lexicon_verified_is_the_one_that_replace_leaves(gmm, tmp_path):
    # Without its baseline, lange loses the speakers who use it to its neighbour.
    words, names = {"lange": "L AE NG", "lank": "L AE NG K"}, ["lange", "lank"]
    recordings = [("lange", "L AA N JH")] * 2 + [("lange", "L AE NG")] * 6
    task = make_task(gmm, tmp_path, words, names, recordings, noise=0.3)
    checked, unchecked = (
        learn(task, "replace=true", "K2=1", f"margin.verify={on}") for on in (True, False)
    )
    assert sum(right_with(task, unchecked.applied_to(task.lexicon))) < sum(
        right_with(task, task.lexicon)
    )
    assert checked.words == {}


def test_a_rare_names_prior_does_not_make_its_recording_fit_worse(gmm, tmp_path):
    recordings = [("wojcik", "R AA B | S M IH TH"), ("ann lange", "AE N | L AE NG")]
    task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, 0.5)
    weights = [1e-9 if name.startswith("rob") else 1.0 for name in NAMES]
    assert learn(replace(task, names=replace(task.names, weights=weights))).suspects[0].left_out
