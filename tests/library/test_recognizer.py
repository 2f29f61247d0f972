import csv
import gc
import logging
import os
import random
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import pronlearn as api
from pronlearn import InputError, Recognizer
from pronlearn.decoding import name_graph
from pronlearn.formats.recordings import write_data_dir


@pytest.fixture(scope="module")
def names(small_task):
    return (small_task / "names.txt").read_text().splitlines()


@pytest.fixture(scope="module")
def recognizer(names):
    return Recognizer(names)


def answers(recognizer, calls):
    return [recognizer.recognize(samples, rate) for _, samples, rate in calls]


def assert_alike(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert [m.name for m in one.nbest] == [m.name for m in other.nbest]
        assert one.confidence == pytest.approx(other.confidence, abs=1e-3)
        assert one.nbest[0].probability == pytest.approx(other.nbest[0].probability, abs=1e-3)


@pytest.mark.parametrize("model", [None, "gmm"])
def test_it_answers_as_the_command_does(small_task, calls, tmp_path, model):
    grammar = small_task / "names.txt"
    recognizer = Recognizer(grammar, model=model)
    # A GMM's answer depends on the other recordings of a run, so it gets one at a time.
    for number, some in enumerate([calls] if model is None else [[each] for each in calls[:3]]):
        out = tmp_path / str(number)
        write_data_dir(out / "data", [replace(each, speaker=None) for each, _, _ in some])
        api.recognize(grammar=grammar, data=out / "data", out=out, model=model, settings=["nj=1"])
        rows = list(csv.DictReader((out / "nbest.tsv").read_text().splitlines(), delimiter="\t"))
        for (recording, _, _), answer in zip(some, answers(recognizer, some), strict=True):
            own = [row for row in rows if row["recording"] == recording.id]
            assert [match.name for match in answer.nbest] == [row["name"] for row in own]
            assert answer.confidence == pytest.approx(float(own[0]["confidence"]), abs=1e-3)
            assert answer.nbest[0].probability == pytest.approx(
                float(own[0]["posterior"]), abs=1e-3
            )


def test_every_form_of_the_same_audio_gives_the_same_answer(recognizer, calls):
    recording, samples, rate = calls[0]
    expected, path = recognizer.recognize(samples, rate), recording.audio.path
    untouched = samples.copy()
    files = path, str(path), path.read_bytes(), bytearray(path.read_bytes())
    arrays = (
        *(samples.astype(kind) / 32768 for kind in ("float32", "float64")),
        *(samples.astype(kind) for kind in ("float32", ">i2", "int64")),
        samples.astype("int32") << 16,
        samples[:, None],
        np.column_stack([samples, samples]),
        np.repeat(samples, 2)[::2],
        samples.tolist(),
    )
    assert expected.nbest[0].name == recording.text
    assert all(recognizer.recognize(each) == expected for each in files)
    assert all(recognizer.recognize(each, np.int64(rate)) == expected for each in arrays)
    assert np.array_equal(samples, untouched)


def test_the_callers_channel_is_found(recognizer, calls):
    _, samples, rate = calls[0]
    prompt = np.random.default_rng(0).normal(0, 3000, len(samples)).astype("int16")
    both = np.column_stack([prompt, samples])
    assert recognizer.recognize(both, rate) == recognizer.recognize(samples, rate)


@pytest.mark.parametrize("samples", [np.zeros(8000), np.ones(1, "int16"), np.full(40, 0.1)])
def test_silence_is_no_match(recognizer, samples):
    assert recognizer.recognize(samples, 8000) == api.Answer(None, 0.0, ())


@pytest.mark.parametrize(
    ("audio", "rate", "cause"),
    [
        (np.zeros(0), 8000, "no samples"),
        (np.zeros((100, 0)), 8000, "no samples"),
        (np.zeros((2, 8000)), 8000, r"shape \(2, 8000\)"),
        (np.zeros((80, 2, 2)), 8000, "shape"),
        (3.5, 8000, "shape"),
        (np.array([0.1, np.nan]), 8000, "not finite"),
        (np.array([0.1, 1e300]), 8000, "not finite"),
        (np.zeros(80, "uint8"), 8000, "array of uint8"),
        (np.zeros(80, complex), 8000, "array of complex"),
        ([[1], [1, 2]], 8000, "type list"),
        (None, 8000, "is None"),
        (np.zeros(80), None, "needs its rate"),
        (np.zeros(80), 16, "sample rate is 16 Hz"),
        (np.zeros(80), -8000, "sample rate"),
        (np.zeros(80), "8000", "whole number"),
        (np.zeros(80), float("nan"), "whole number"),
        (np.zeros(10**7, "int16"), 8000, "longer than the limit"),
        (b"", None, "empty"),
        (b"no audio" * 99, None, "not audio"),
        (b"\0\1" * 99, 8000, "frombuffer"),
        ("missing.wav", None, "no such file"),
    ],
)
def test_wrong_audio_is_refused_with_its_cause(recognizer, audio, rate, cause):
    with pytest.raises(InputError, match=cause):
        recognizer.recognize(audio, rate)


@pytest.mark.parametrize(
    ("names", "more", "cause"),
    [
        ([], {}, "empty"),
        (["Ann Lee", 7], {}, "must be a string"),
        (None, {}, "path or a list"),
        ("missing.csv", {}, "missing.csv"),
        (["Ann\0Lee"], {}, "control character"),
        (["Ann Lee"], {"lexicon": {"Ann": "AE N"}}, "lexicon must be a path"),
        (["Ann Lee"], {"model": "sphinx"}, "only through files"),
        (["Ann Lee"], {"settings": {"nbest": 3}}, "list of strings"),
        (["Ann Lee"], {"settings": ["nbest=0"]}, "bad setting nbest"),
        (["Ann Lee"], {"settings": ["search.decoder=kaldi"]}, "only search.decoder=compiled"),
    ],
)
def test_wrong_arguments_are_refused_with_their_cause(names, more, cause):
    with pytest.raises(InputError, match=cause):
        Recognizer(names, **more)


@pytest.mark.parametrize("most_changed", [0, 100], ids=["compiled again", "patched"])
def test_after_any_changes_it_answers_as_a_new_one(names, calls, monkeypatch, most_changed):
    monkeypatch.setattr(name_graph, "_MOST_CHANGED", most_changed)
    rng, changed, listed = random.Random(0), Recognizer(names[:20]), names[:20]
    word = calls[0][0].text.split()[0]
    changed.add_entry(word, "AA", 0.5)
    for name in rng.choices(names, k=40):
        if name in listed:
            changed.remove_name(name.upper())
            listed.remove(name)
        else:
            changed.add_name(name)
            changed.add_name(name.lower())
            listed.append(name)
    changed.remove_entry(word, "AA")
    assert changed.names == tuple(listed)
    assert_alike(answers(changed, calls), answers(Recognizer(listed), calls))


def test_a_removed_name_hides_no_other_in_a_narrow_search(names, calls, monkeypatch):
    monkeypatch.setattr("pronlearn.decoding.ranking._SMALL_GRAMMAR", 0)
    recognizer = Recognizer(names, settings=["search.beam=5", "nbest=1"])
    recording, samples, rate = calls[0]
    recognizer.remove_name(recording.text)
    [match] = recognizer.recognize(samples, rate).nbest
    assert match.name != recording.text


def test_an_added_full_name_beats_an_older_short_form(said):
    recognizer = Recognizer(["Laura Jane Walsh"])
    assert recognizer.recognize(said / "laura.wav").name == "Laura Jane Walsh"
    recognizer.add_name("Laura Walsh")
    assert recognizer.recognize(said / "laura.wav").name == "Laura Walsh"


def test_an_entry_lets_a_name_in_another_script_be_added(said):
    recognizer = Recognizer(["Simon Baker"])
    with pytest.raises(InputError, match="cannot pronounce"):
        recognizer.add_name("劳拉 Walsh")
    recognizer.add_entry("劳拉", ["L", "AO1", "R", "AH0"])
    recognizer.add_name("劳拉 Walsh")
    assert recognizer.recognize(said / "laura.wav").name == "劳拉 Walsh"


def test_people_of_one_name_are_told_apart_and_removed_singly(said, tmp_path):
    rows = "Name,Extension\nLaura Walsh,101\nLaura Walsh,102\nSimon Baker,103\n"
    (tmp_path / "names.csv").write_text(rows)
    recognizer = Recognizer(tmp_path / "names.csv")
    first, second, _ = recognizer.recognize(said / "laura.wav").nbest
    assert "101" in first.details and "102" in second.details
    recognizer.remove_name(f"Laura Walsh ({first.details})")
    assert recognizer.recognize(said / "laura.wav").nbest[0].details == second.details


def test_a_change_that_is_refused_changes_nothing():
    recognizer = Recognizer(["Ann Lee"])
    for cause, method, *arguments in (
        ("last name", recognizer.remove_name, "Ann Lee"),
        ("not among", recognizer.remove_name, "Bo Diddley"),
        ("empty", recognizer.add_name, " "),
        ("not one word", recognizer.add_entry, "Ann Lee", "AE N"),
        ("unknown phone 'AX'. Write AH", recognizer.add_entry, "Ann", "AX N"),
        ("no phones", recognizer.add_entry, "Ann", ""),
        ("weight", recognizer.add_entry, "Ann", "AA N", 0),
        ("last entry", recognizer.remove_entry, "Ann", "AE1 N"),
    ):
        with pytest.raises(InputError, match=cause):
            method(*arguments)
    assert recognizer.names == ("Ann Lee",)


def test_threads_get_the_answers_of_one_while_others_add_names(names, calls):
    recognizer = Recognizer(names, settings=["nbest=1"])
    expected = [each.nbest for each in answers(recognizer, calls)]
    added = [f"Extension Number {number}" for number in range(1000, 1020)]
    with ThreadPoolExecutor(8) as pool:
        heard = [pool.submit(answers, recognizer, calls) for _ in range(6)]
        list(pool.map(recognizer.add_name, added))
    assert all([answer.nbest for answer in each.result()] == expected for each in heard)
    assert set(recognizer.names) == {*names, *added}


def test_calls_leave_nothing_behind(recognizer, calls):
    content = calls[0][0].audio.path.read_bytes()

    def held_after(count):
        for _ in range(count):
            recognizer.recognize(content)
        gc.collect()
        sys._clear_type_cache()  # of bounded size, but slow to fill
        files = len(os.listdir("/proc/self/fd")) if sys.platform == "linux" else 0  # noqa: PTH208
        return tracemalloc.get_traced_memory()[0], files

    tracemalloc.start()
    try:
        (early, early_files), (late, late_files) = held_after(30), held_after(100)
    finally:
        tracemalloc.stop()
    assert late - early < 50_000 and late_files == early_files


def test_it_writes_nothing_and_prints_nothing(said, tmp_path):
    program = f"""
import logging, os, pathlib, tempfile, pronlearn
logging.basicConfig(level={logging.INFO})
if hasattr(os, "memfd_create"):  # which conda-forge's Python lacks
    tempfile.tempdir = "no such folder"
content = pathlib.Path({str(said / "laura.wav")!r}).read_bytes()
assert pronlearn.Recognizer(["Laura Walsh", "Laura Walsh", "王伟"]).recognize(content).name
assert pronlearn.pronunciations("Laura Walsh", [content], model="gmm")
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert not any(tmp_path.iterdir())
