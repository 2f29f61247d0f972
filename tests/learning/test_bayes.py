import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaln

from pronlearn.learning import posterior
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.settings import load_settings
from tests.learning.test_methods import NAMES, WORDS
from tests.model_speech import make_task, phones


@pytest.fixture
def learn(gmm, tmp_path):
    def run(recordings, *settings, noise=1.0, **options):
        task = make_task(gmm, tmp_path, WORDS, NAMES, recordings, noise, **options)
        return learn_pronunciations(task, load_settings(*settings))

    return run


def added(learned):
    return {
        word: sorted(" ".join(each) for each in entry if each != phones(WORDS[word]))
        for word, entry in learned.words.items()
    }


def test_a_wrong_entry_gains_what_is_said_and_a_right_one_nothing(learn):
    learned = learn([("wojcik", "V OY CH EH K")] * 3 + [("rob smith", "R AA B | S M IH TH")] * 3)
    assert added(learned) == {"wojcik": ["V OY CH EH K"]} and not learned.suspects
    belief = learned.beliefs["wojcik", phones("V OY CH EH K")]
    assert belief.probability > 0.9 and (belief.speakers, belief.weight) == (3, 1.0)


@pytest.mark.parametrize("labelled", [True, False])
def test_ten_recordings_by_one_speaker_are_not_ten_witnesses(learn, labelled):
    def probability(speakers):
        recordings = [("wojcik", "W OY CH IH K")] * 3 + [
            ("wojcik", "W OY CH IH G", who) for who in speakers
        ]
        beliefs = learn(recordings, noise=1.3).beliefs
        return getattr(beliefs.get(("wojcik", phones("W OY CH IH G"))), "probability", 0)

    assert (
        probability(["pat" if labelled else None] * 10) < 0.7 and probability("abcdefghij") > 0.95
    )


def test_two_ways_to_say_a_name_each_need_their_own_speakers(learn):
    recordings = [("wojcik", "V OY CH EH K")] * 4 + [("wojcik", "W AA JH IH K")] * 3
    assert added(learn(recordings)) == {"wojcik": ["V OY CH EH K", "W AA JH IH K"]}
    assert added(learn(recordings, "K2=1")) == {"wojcik": ["V OY CH EH K"]}
    assert added(learn(recordings[:4])) == {"wojcik": ["V OY CH EH K"]}


@pytest.mark.parametrize("said", ["{} | P L IY Z", "AH M | SIL | {}", "HH | SIL | {} | SIL | K"])
@pytest.mark.parametrize(
    ("word", "expected"), [("W OY CH IH K", {}), ("V OY CH IH K", {"wojcik": ["V OY CH IH K"]})]
)
def test_stray_sounds_stay_out_of_the_word_though_everyone_makes_them(learn, said, word, expected):
    assert added(learn([("wojcik", said.format(word))] * 8)) == expected


def test_recordings_of_another_word_teach_nothing_though_they_agree(learn):
    learned = learn([("wojcik", "AE L AH G Z AE N D ER")] * 6)
    assert not learned.words and len(learned.suspects) == 6 and learned.speakers == {"wojcik": 0}


def test_one_mislabelled_recording_is_reported_and_the_rest_still_teach(learn):
    learned = learn([("wojcik", "V OY CH IH K")] * 3 + [("wojcik", "R AA B | S M IH TH")])
    assert added(learned) == {"wojcik": ["V OY CH IH K"]} and list(learned.suspects) == [3]


def test_the_spelling_vouches_for_a_pronunciation_far_from_the_entry(learn):
    recordings, guesses = (
        [("wojcik", "V AA JH S IY G")],
        {"wojcik": [(phones("V AA JH S IY G"), 1.0)]},
    )
    assert added(learn(recordings, guesses=guesses)) == {"wojcik": ["V AA JH S IY G"]}
    assert added(learn(recordings, "bayes.spelling=0", guesses=guesses)) == {}


def test_a_variant_that_is_another_name_is_withheld(learn):
    recordings = [("rob smith", "R AA B | S M AY TH")] * 4
    assert learn(recordings).withheld == {("smith", phones("S M AY TH"))}
    assert added(learn(recordings)) == {}
    assert added(learn(recordings, "bayes.max_harm=inf")) == {"smith": ["S M AY TH"]}


def test_slow_speech_gains_no_phones(gmm, tmp_path):
    task = make_task(gmm, tmp_path, WORDS, NAMES, [("wojcik", "W OY CH IH K")] * 3)
    for sample in task.samples:
        [spoken] = sample.utterances
        sample.utterances[0] = replace(spoken, matrix=spoken.matrix.repeat(5, axis=0))
    assert not learn_pronunciations(task, load_settings()).words


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_beam_finds_every_set_with_its_odds(monkeypatch, seed):
    monkeypatch.setattr(posterior, "_BEAM", 100)
    random = np.random.default_rng(seed)
    fits, log_prior = random.normal(0, 3, (4, 5)), -random.uniform(0, 5, 5)
    expected = {}
    for size in range(1, 5):
        for members in map(list, itertools.combinations(range(5), size)):
            counts = np.bincount(fits[:, members].argmax(axis=1), minlength=size)
            if counts.all():
                seating = gammaln(counts).sum() + size * np.log(posterior._OWN_WAY)
                expected[tuple(members)] = (
                    fits[:, members].max(axis=1).sum() + log_prior[members].sum() + seating
                )
    sets, scores = posterior.likely_sets(fits, log_prior, most=5)
    assert {
        tuple(np.flatnonzero(s)): score for s, score in zip(sets, scores, strict=True)
    } == pytest.approx(expected)
