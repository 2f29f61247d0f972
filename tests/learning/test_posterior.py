"""The default method's equations, on evidence that is made up."""

import itertools

import numpy as np
import pytest
from scipy.special import gammaln

from pronlearn.acoustic.mishearing import load_mishearing
from pronlearn.learning.bayes.constants import load_constants
from pronlearn.learning.bayes.evidence import Evidence
from pronlearn.learning.bayes.misfiled import screen
from pronlearn.learning.bayes.posterior import Heard, posterior
from pronlearn.learning.bayes.prior import (
    Clues,
    WordPrior,
    estimate_shares,
    prior_by_kind,
    usual_shares,
)
from pronlearn.learning.bayes.seating import likely_seatings
from pronlearn.learning.bayes.tokens import Question
from pronlearn.phonetics.edits import all_edited, decoded, encoded
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import ARPABET
from tests.model_speech import phones

CONSTANTS, LANGUAGE = load_constants(), load_language()
SHARES = usual_shares("lexicon", 0)


def heard_with(candidates, gains, telephone=False):
    """`gains[speaker, candidate]` are in the model's nats. The first candidate is the entry."""
    candidates, count = [phones(each) for each in candidates], len(gains)
    question = Question(Clues(candidates[:1], []), [], range(count))
    with_garbage = np.column_stack([gains, np.full(count, -100)])[:, None]
    lengths = [[0, 0.1 * len(candidates[at])] for at in np.argmax(gains, axis=1)]
    evidence = Evidence(candidates, with_garbage, np.full((count, 1), -1.0), np.array(lengths))
    bands = np.full(count, telephone)
    return Heard.of(question, evidence, bands, LANGUAGE, load_mishearing().mixed(telephone))


def in_use(heard, shares=SHARES):
    return posterior(heard, shares, CONSTANTS).in_use(np.eye(len(heard.as_speech)))


def simulated_word(candidates, prior, speakers, random):
    """What some speakers say, drawn as the model has it, and gains that are true log odds."""
    said = [random.choice(len(prior), p=prior)]
    for earlier in range(1, speakers):
        is_own = random.random() < CONSTANTS.own_way / (CONSTANTS.own_way + earlier)
        said.append(random.choice(len(prior), p=prior) if is_own else random.choice(said))
    clarity = random.uniform(1, 3.5)
    observed = clarity * np.eye(len(prior))[said] + random.normal(size=(speakers, len(prior)))
    log_likelihoods = clarity * (observed - observed[:, :1])
    return said, heard_with(candidates, log_likelihoods / CONSTANTS.wide_trust)


def mass_of_kinds(heard):
    return prior_by_kind(heard.clues, heard.likeness, CONSTANTS)


HILDA = [
    "HH IH L D AH",
    "HH EH L D AH",
    "HH IY L D AH",
    "HH AY L D AH",
    "HH IH L D ER",
    "IH L D AH",
]


def test_probabilities_are_calibrated_on_simulated_evidence():
    random, shares = np.random.default_rng(0), np.array([0.05, 0.9, 0.05, 0])
    prior = shares @ mass_of_kinds(heard_with(HILDA, np.zeros((1, len(HILDA)))))
    # The few candidates hold only part of the prior, so the odds of a new draw shrink with it.
    constants = CONSTANTS._replace(
        own_way=CONSTANTS.own_way / prior.sum(), mishearing_rate=0, steadiness=0
    )
    given, true = [], []
    for _ in range(1500):
        said, heard = simulated_word(HILDA, prior / prior.sum(), random.integers(1, 4), random)
        given += list(posterior(heard, shares, constants).in_use(np.eye(len(HILDA)))[1:])
        true += [at in said for at in range(1, len(HILDA))]
    given, true = np.array(given), np.array(true)
    for low, high in itertools.pairwise([0, 0.1, 0.5, 0.9, 1.01]):
        band = (low <= given) & (given < high)
        error = np.sqrt((given[band] * (1 - given[band])).sum()) / band.sum()
        assert band.sum() > 100
        assert true[band].mean() == pytest.approx(given[band].mean(), abs=3 * error + 0.01)


@pytest.mark.parametrize("wrong", [0.1, 0.6])
def test_the_share_of_wrong_entries_is_found_from_the_run(wrong):
    random = np.random.default_rng(1)
    found = []
    for number in range(200):
        gain = 12 if number < 200 * wrong else -12
        heard = heard_with(HILDA[:2], [[0, gain + random.normal()]] * 2)
        found.append(screen(heard, SHARES, CONSTANTS).kind_likelihoods)
    assert 1 - estimate_shares(np.array(found), SHARES)[0] == pytest.approx(wrong, abs=0.03)


def test_a_steady_two_nat_bias_does_not_convince():
    shares = usual_shares("dictionary", 0.3)
    assert in_use(heard_with(HILDA[:2], [[0, 2]] * 3), shares)[1] < 0.5
    assert in_use(heard_with(HILDA[:2], [[0, 8]] * 3), shares)[1] > 0.9


def test_s_against_th_is_weak_evidence_by_telephone():
    def belief(telephone):
        heard = heard_with(["AO S T AH N", "AO TH T AH N"], [[0, 30]] * 3, telephone)
        return in_use(heard)[1]

    assert belief(telephone=True) < belief(telephone=False) / 4


def test_a_stray_word_is_taken_off_what_is_heard():
    candidates = ["JH IY N Z", "JH OW N Z", "JH OW N Z P L IY Z"]
    assert in_use(heard_with(candidates, [[0, 10, 40]] * 3)).argmax() == 1


@pytest.mark.parametrize("entry", ["HH IH L D AH", "V IH K T R", "M IY K HH IY G AA N"])
def test_the_near_prior_stays_a_probability_however_odd_the_entry(entry):
    prior = WordPrior(Clues([phones(entry)], []), LANGUAGE)
    found, frontier = {}, [phones(entry)]
    for _ in range(4):  # edits deep, along the likeliest
        tables = [all_edited(encoded([each], ARPABET)[0], 39) for each in frontier]
        new = [decoded(row, ARPABET) for table in tables for row in table]
        found |= zip(new, prior.likeness(encoded(new, ARPABET)).near[0], strict=True)
        frontier = sorted(found, key=found.get)[-20:]
    assert 0.02 < sum(found.values()) < 1.5


def by_brute_force(fits, prior):
    """Equation 8 over every seating: that anyone has each candidate, and that each speaker has."""
    speakers, candidates = fits.shape
    seatings = np.array(list(itertools.product(range(candidates), repeat=speakers)))
    has = seatings[:, :, None] == np.arange(candidates)
    counts = has.sum(axis=1)
    log_odds = np.where(counts > 0, np.log(prior) + gammaln(counts.clip(1)), 0).sum(axis=1)
    odds = np.exp(log_odds + (has * fits).sum(axis=(1, 2)) - fits.max(axis=1).sum())
    return odds @ (counts > 0) / odds.sum(), np.tensordot(odds, has, 1) / odds.sum()


def test_speakers_who_hardly_mind_are_summed_over():
    fits = np.column_stack([np.zeros(10), [12, *[0.5] * 4, *[-4] * 5]])
    prior = 0.028 * np.array([0.85, 0.002])
    found, (anyone, _) = likely_seatings(fits, prior), by_brute_force(fits, prior)
    assert anyone[1] == pytest.approx(0.75, abs=0.01)
    assert found.probabilities @ (found.counts > 0) == pytest.approx(anyone, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("speakers", "candidates"), [(1, 33), (3, 33), (5, 9), (8, 4), (15, 2)])
def test_the_seatings_sum_as_brute_force_does(seed, speakers, candidates):
    random = np.random.default_rng(seed)
    fits = random.normal(0, random.choice([1, 4, 12]), (speakers, candidates))
    prior = 0.028 * np.exp(-random.uniform(0, 10, candidates))
    found, (anyone, uses) = likely_seatings(fits, prior), by_brute_force(fits, prior)
    assert found.probabilities @ (found.counts > 0) == pytest.approx(anyone, abs=0.01)
    assert found.uses == pytest.approx(uses, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_many_speakers_does_not_matter(seed):
    random = np.random.default_rng(seed)
    fits, prior = random.normal(-4, 3, (40, 33)), 0.028 * np.exp(-random.uniform(0, 12, 33))
    fits[:, 0], prior[0] = 0, 0.02
    fits[:3, 1] += 12
    first, second = (likely_seatings(each, prior) for each in (fits, fits[::-1]))
    in_use = [each.probabilities @ (each.counts > 0) for each in (first, second)]
    assert in_use[0] == pytest.approx(in_use[1], abs=0.05)
