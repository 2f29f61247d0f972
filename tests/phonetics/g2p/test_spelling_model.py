import numpy as np
import pytest

from pronlearn.base.errors import InputError
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.g2p import model
from pronlearn.phonetics.g2p.accuracy import count_right, split_cmudict
from pronlearn.phonetics.g2p.align import align
from pronlearn.phonetics.g2p.graphones import CHUNK_COUNT, CHUNKS

TOY = {"ab": "AA B", "ba": "B AA", "bax": "B AA K S", "xa": "K S AA", "ah": "AA", "hb": "B"}
TOY_ENTRIES = [(word, tuple(phones.split())) for word, phones in TOY.items()]


@pytest.fixture(scope="module")
def split():
    return split_cmudict()


@pytest.fixture
def toy_dir(tmp_path):
    model.train(TOY_ENTRIES).save(tmp_path)
    return tmp_path


def test_the_shipped_model_is_right_on_65_percent_of_held_out_words(split):
    assert len(split.test) == 5800
    assert not split.test.keys() & (split.training.keys() | split.development.keys())
    assert count_right(model.shipped(), split.test, 1) >= 0.65 * 5800


def test_the_shipped_model_never_saw_the_held_out_words(split):
    # A 7-gram all but memorises its training words, so a leak would close this gap.
    seen, unseen = (dict(list(part.items())[:1000]) for part in (split.training, split.test))
    assert count_right(model.shipped(), seen, 1) > count_right(model.shipped(), unseen, 1) + 150


def test_the_shipped_model_is_small():
    assert (model.SHIPPED_DIR / model.FILE_NAME).stat().st_size < 9_000_000


def test_alignment_finds_silent_letters_and_pairs_and_leaves_out_acronyms():
    aligned = align([("x", ("EH", "K", "S")), *TOY_ENTRIES])
    chunks = [[" ".join(CHUNKS[code % CHUNK_COUNT]) for code in codes] for codes in aligned]
    assert chunks == [
        ["AA", "B"],
        ["B", "AA"],
        ["B", "AA", "K S"],
        ["K S", "AA"],
        ["AA", ""],
        ["", "B"],
    ]


def test_a_saved_model_reads_new_words(toy_dir):
    pronouncer = Pronouncer(g2p_dir=toy_dir)
    assert pronouncer.guesses("Xahb", 3) == [(("K", "S", "AA", "B"), 1.0)]
    assert pronouncer.guesses("Zed", 3) == pronouncer.guesses("hh", 3) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": np.array(2)}, "version 2"),
        ({"cost": np.zeros(3, np.uint8)}, "do not fit"),
        ({"token": np.array([{}], dtype=object)}, "damaged"),
    ],
)
def test_another_version_or_unsound_tables_are_refused(toy_dir, change, message):
    with np.load(toy_dir / model.FILE_NAME) as arrays:
        changed = dict(arrays) | change
    np.savez(toy_dir / model.FILE_NAME, **changed)
    with pytest.raises(InputError, match=message):
        model.load(toy_dir)


def test_a_cut_or_missing_file_is_named(toy_dir):
    path = toy_dir / model.FILE_NAME
    path.write_bytes(path.read_bytes()[:500])
    for directory in (toy_dir, toy_dir / "absent"):
        with pytest.raises(InputError, match=model.FILE_NAME):
            model.load(directory)
