"""The arithmetic of naming calls, on scores that are made up."""

from types import SimpleNamespace

import numpy as np
import pytest

from pronlearn.decoding.names import Names
from pronlearn.learning.bayes.alternatives import from_posterior
from pronlearn.learning.bayes.prior import usual_shares
from pronlearn.learning.calls.fits import counted_once
from pronlearn.learning.calls.grouping import _seated
from pronlearn.learning.calls.naming import HeardCall, _hint_ratios, _Options, _posteriors

TASK = SimpleNamespace(names=Names.of([(f"name{number}",) for number in range(20)]))
KINDS = len(usual_shares("guess", 1.0))


def group(standing, if_wrong, as_stranger, hints=()):
    """Nats for the first names: under their entries, if those are wrong, and as nobody's."""
    sentences = list(range(len(standing)))
    totals = [
        [own, *[wrong] * (KINDS - 1), as_stranger]
        for own, wrong in zip(standing, if_wrong, strict=True)
    ]
    calls = [HeardCall(None, [], 0.0, hint) for hint in hints]
    return _Options(
        sentences=sentences,
        standing=np.array(standing, float),
        rows=np.array(totals, float) - np.array(standing)[:, None],
        sentence_of=np.array(sentences),
        sources=np.zeros(len(sentences), int),
        hints=_hint_ratios(TASK, sentences, calls),
    )


def chances(*groups, taken=()):
    return _posteriors(TASK, groups, taken, 1.0)


def test_a_name_whose_entry_fits_is_named_and_a_stranger_is_not():
    named, stranger = chances(group([0, -30], [-8, -15], -12), group([-40, -30], [-20, -15], 0))
    assert named[0] > 0.99 and stranger.sum() < 0.01


def test_names_that_fit_alike_share_the_probability():
    [found] = chances(group([0, 0], [-8, -8], -20))
    assert found == pytest.approx([0.5, 0.5], abs=1e-3)


def test_a_new_sound_goes_to_the_name_that_no_other_calls_have():
    either = group([-30, -30], [0, 0], -12)
    in_this_round = chances(group([0, -30], [-8, -30], -20), either)[1]
    in_an_earlier_one = chances(either, taken=[0])[0]
    for taken, free in (in_this_round, in_an_earlier_one):
        assert free / taken == pytest.approx(10, rel=0.1)


def test_groups_that_contradict_cmudict_do_not_make_its_other_entries_doubtful():
    def of_sources(own, *sources):
        return own._replace(sources=np.array(sources))

    lexicon, dictionary = 0, 1
    contradicting = of_sources(group([-30], [0], -20), dictionary)
    either = of_sources(group([-30, -30, -30], [-40, 0, 0], -20), dictionary, dictionary, lexicon)
    alone, among_them = chances(either)[0], chances(either, *[contradicting] * 40)[0]
    assert among_them[1] == pytest.approx(alone[1], abs=0.01) and alone[1] < alone[2]


def test_a_destination_settles_a_doubt_but_does_not_outweigh_the_sound():
    [doubt] = chances(group([-30, -30], [0, 0], -12, hints=[1, 1]))
    [clear] = chances(group([0, -40], [-8, -25], -12, hints=[1, 1]))
    assert doubt[1] > 0.95 and clear[0] > 0.95


def test_a_destination_that_a_recogniser_would_have_chosen_counts_for_less():
    surprising, expected = (HeardCall(None, resembles, 0.9, 1) for resembles in ([0], [1]))
    ratios = _hint_ratios(TASK, [0, 1], [surprising, expected])
    assert ratios == pytest.approx(np.array([[0, 40], [0, 4]]))


def test_a_call_joins_the_others_unless_it_clearly_differs():
    fits = [[0, -9], [0, -9], [0, -9], [-1, 0], [-12, 0]]
    options = {call: (np.arange(2), np.array(own, float)) for call, own in enumerate(fits[:4])}
    assert set(_seated(options, np.full(2, 0.01)).values()) == {0}
    options[3] = np.arange(2), np.array(fits[4], float)
    assert list(_seated(options, np.full(2, 0.01)).values()) == [0, 0, 0, 1]


def test_the_words_of_a_name_cannot_gain_more_than_the_call_has_to_give():
    peaks = np.array([50.0, 55])
    assert [counted_once(peaks, room).tolist() for room in (60, 110)] == [[0.1, 1], [1, 1]]


def test_a_word_learned_from_calls_keeps_only_its_likelier_alternatives():
    chances = {("B", "OW"): 0.216, ("P", "OW"): 0.05}
    assert from_posterior(chances, is_guessed=True) == {("B", "OW"): 0.6}
    assert len(from_posterior(chances)) == 2
