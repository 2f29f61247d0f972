from dataclasses import replace

import pytest

from pronlearn.base.settings import load_settings
from pronlearn.learning.methods import learn_pronunciations
from pronlearn.learning.neighbours import homophones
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
            ("wojcik", "V OY CH IH K", who) for who in speakers
        ]
        beliefs = learn(recordings, noise=1.5).beliefs
        return getattr(beliefs.get(("wojcik", phones("V OY CH IH K"))), "probability", 0)

    # Ten speakers do not make it sure, since a model can mishear them all alike.
    assert probability(["pat" if labelled else None] * 10) < 0.1 < 0.7 < probability("abcdefghij")


@pytest.mark.parametrize(
    "taken", ["IY F AH | W IH N", "OW F AH | W IH N"], ids=["entry", "variant"]
)
def test_the_guard_compares_whole_names_with_the_lexicon_as_it_will_be(gmm, tmp_path, taken):
    first, last = taken.split(" | ")
    words = {"aoife": "EY F AH", "nguyen": "N W IH N", "efa": first, "winn": last}
    recordings = [("aoife nguyen", "IY F AH | W IH N")] * 5 + [("efa winn", "IY F AH | W IH N")] * 5
    task = make_task(gmm, tmp_path, words, ["aoife nguyen", "efa winn"], recordings)
    task = replace(task, samples=[each._replace(certainty=1.0) for each in task.samples])
    learned = learn_pronunciations(task, load_settings("bayes.verify=false"))
    assert learned.withheld and learned.words
    assert homophones(task.names, learned.applied_to(task.lexicon), task.inventory) == []


def test_two_ways_to_say_a_name_each_need_their_own_speakers(learn):
    recordings = [("wojcik", "V OY CH EH K")] * 4 + [("wojcik", "W AA S IH K")] * 3
    assert added(learn(recordings)) == {"wojcik": ["V OY CH EH K", "W AA S IH K"]}
    assert added(learn(recordings, "K2=1")) == {"wojcik": ["V OY CH EH K"]}
    assert added(learn(recordings[:4])) == {"wojcik": ["V OY CH EH K"]}


@pytest.mark.parametrize("said", ["{} | P L IY Z", "AH M | SIL | {}", "HH | SIL | {} | SIL | K"])
@pytest.mark.parametrize(
    ("word", "expected"), [("W OY CH IH K", {}), ("V OY CH IH K", {"wojcik": ["V OY CH IH K"]})]
)
def test_stray_sounds_stay_out_of_the_word_though_everyone_makes_them(learn, said, word, expected):
    assert added(learn([("wojcik", said.format(word))] * 8)) == expected


def test_recordings_of_another_word_teach_nothing_though_they_agree(learn):
    learned = learn([("wojcik", "TH AE NG K Y UW")] * 6, source="dictionary")
    assert not learned.words and len(learned.suspects) == 6 and learned.speakers == {"wojcik": 0}


def test_one_mislabelled_recording_is_reported_and_the_rest_still_teach(learn):
    learned = learn([("wojcik", "V OY CH IH K")] * 3 + [("wojcik", "R AA B | S M IH TH")])
    assert added(learned) == {"wojcik": ["V OY CH IH K"]} and list(learned.suspects) == [3]


@pytest.mark.parametrize("way", ["guesses", "readings"])
def test_the_spelling_vouches_for_a_pronunciation_far_from_the_entry(learn, way):
    said = "V AA JH S IY G"
    recordings, spelling = [("wojcik", said)], {way: {"wojcik": [(phones(said), 1.0)]}}
    assert added(learn(recordings, noise=1.5, **spelling)) == {"wojcik": [said]}
    assert added(learn(recordings, "bayes.spelling=0", noise=1.5, **spelling)) != {"wojcik": [said]}


def test_a_doubtful_variant_that_is_another_name_is_withheld_too(learn):
    learned = learn([("rob smith", "R AA B | S M AY TH")] * 4, "bayes.min_probability=1")
    assert learned.withheld == {("smith", phones("S M AY TH"))} and not learned.doubtful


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


def test_no_pronunciation_is_too_far_from_its_entry(learn):
    learned = learn([("wojcik", "SH AH V AO N")] * 3)
    assert added(learned) == {"wojcik": ["SH AH V AO N"]} and not learned.suspects


def test_two_far_words_of_one_name_each_get_their_own_sounds(learn):
    readings = {"rob": [(phones("T W IY"), 1.0)], "lange": [(phones("N W IH N"), 1.0)]}
    learned = learn([("rob lange", "T W IY | W IH N")] * 4, noise=0.5, readings=readings)
    assert added(learned) == {"rob": ["T W IY"], "lange": ["W IH N"]}


def test_a_folder_of_another_listed_name_teaches_neither_of_its_words(learn):
    learned = learn([("rob smith", "AE N | L AE NG")] * 3)
    assert not learned.words and learned.speakers == {"rob": 0, "smith": 0}
    assert [each.reason for each in learned.suspects.values()] == ["it sounds like ann lange"] * 3


def test_a_guessed_entry_gives_way_sooner_than_a_dictionarys(learn):
    def probability(source):
        learned = learn([("wojcik", "V OY CH IH K")], noise=1.4, source=source)
        return learned.beliefs["wojcik", phones("V OY CH IH K")].probability

    assert probability("guess") > probability("lexicon") > probability("dictionary")


def test_what_stays_in_doubt_is_offered(learn):
    learned = learn([("wojcik", "V OY CH EH K")], "bayes.min_probability=1")
    assert not learned.words and ("wojcik", phones("V OY CH EH K")) in learned.doubtful
