import csv
import shutil

import numpy as np
import pytest
import soundfile

import pronlearn as api
from pronlearn import InputError, pronunciations


def test_it_learns_what_the_command_does(said, tmp_path):
    files = sorted(said.glob("aoife-*.wav"))
    (folder := tmp_path / "data/Aoife Byrne").mkdir(parents=True)
    for file in files:
        shutil.copy(file, folder)
    (tmp_path / "names.txt").write_text("Aoife Byrne\n")
    api.learn(
        grammar=tmp_path / "names.txt", data=folder.parent, out=tmp_path, settings=["folds=0"]
    )
    lines = (tmp_path / "changes.tsv").read_text("utf-8-sig").splitlines()
    rows = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    [row] = (each for each in rows if each["origin"] == "learned")

    aoife, byrne = pronunciations("Aoife Byrne", files)
    best = aoife.variants[0]
    assert " ".join(best.phones) == row["pronunciation"] and aoife.speakers == int(row["speakers"])
    assert best.probability == pytest.approx(float(row["probability"]), abs=0.005)
    assert [each.probability < 0.1 for each in aoife.variants if not each.is_new] == [True]
    assert byrne.variants[0] == api.Variant(
        ("B", "ER", "N"), "ˈbɝn", "bern", pytest.approx(1, abs=0.1), False
    )


def test_one_recording_may_come_in_any_form(said):
    path = said / "laura.wav"
    samples, rate = soundfile.read(path)
    expected = pronunciations("Laura Walsh", [path])
    assert [word.variants[0].is_new for word in expected] == [False, False]
    assert pronunciations("Laura Walsh", str(path)) == expected
    assert pronunciations("Laura Walsh", path.read_bytes()) == expected
    assert pronunciations("Laura Walsh", samples, rate) == expected
    assert pronunciations("Laura Walsh", [path, np.zeros(800)], rate) == expected


def test_only_the_words_that_were_said_are_given(said):
    words = pronunciations("Walsh, Dr. Laura J. (Sales)", said / "laura.wav")
    assert [word.spelling for word in words] == ["Laura", "Walsh"]


def test_a_recording_of_something_else_leaves_the_entries_standing(said):
    for word in pronunciations("Peter Jackson", said / "laura.wav"):
        assert word.speakers == 0 and not word.variants[0].is_new


@pytest.mark.parametrize(
    ("name", "recordings", "more", "cause"),
    [
        ("Ann Lee", [], {}, "no recordings"),
        ("Ann Lee", None, {}, r"recordings\[0\]: the audio is None"),
        ("Ann Lee", [np.zeros(800)], {"rate": 8000}, "no recording has any speech"),
        ("Ann Lee", [np.zeros(800), "gone.wav"], {"rate": 8000}, r"\[1\]: gone.wav: no such file"),
        ("Ann Lee", [np.zeros(800)], {}, "needs its rate"),
        ("", ["a.wav"], {}, "empty"),
        (["Ann Lee"], ["a.wav"], {}, "must be a string"),
        ("Ann Lee", ["a.wav"], {"settings": ["method=paper"]}, "only method=bayes"),
    ],
)
def test_wrong_arguments_are_refused_with_their_cause(name, recordings, more, cause):
    with pytest.raises(InputError, match=cause):
        pronunciations(name, recordings, **more)
