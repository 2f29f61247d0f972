"""The shipped models on real speech. A bound leaves room for about one word to change."""

import shutil
from dataclasses import replace

import pytest

from pronlearn.acoustic.endpoints import find_speech
from pronlearn.acoustic.voices import group_voices, voice_of
from pronlearn.formats.audio import read_audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings, write_data_dir
from tests.cli.test_learn import metrics

WORDS = 60


@pytest.mark.parametrize(
    ("part", "more", "mended", "false", "touched"),
    [
        ("phase1", (), 28, 3, 1),
        ("phase1-phrases", (), 28, 3, 1),
        ("phase1", ("--second-opinion", "hama"), 27, 4, 1),
        ("phase1", ("--model", "gmm"), 22, 8, 3),
    ],
    ids=["alone", "in phrases", "second opinion", "gmm"],
)
def test_wrong_entries_are_mended_and_right_ones_left(
    pronlearn, shared_data, tmp_path, part, more, mended, false, touched
):
    if "hama" in more:
        pytest.importorskip("hama")
    task = shared_data / "wrong-entries"
    words = (task / "names-1000.txt").read_text().split()[:WORDS]
    (tmp_path / "names.txt").write_text("\n".join(words))
    shutil.copy(task / "truth.txt", tmp_path)
    recordings = read_recordings(task / part).recordings
    write_data_dir(tmp_path / "data", [r for r in recordings if set(words) & set(r.text.split())])
    files = (
        "--grammar",
        tmp_path / "names.txt",
        "--data",
        tmp_path / "data",
        "--lexicon",
        task / "lexicon.txt",
    )
    assert pronlearn("learn", *files, "--out", tmp_path / "out", "folds=0", *more)[0] == 0
    counts = metrics(tmp_path / "out")["truth"]
    assert (counts["wrong_entries"], counts["right_entries"]) == (31, 29)
    assert counts["mended"] >= mended
    assert counts["additions"] - counts["true"] <= false
    assert counts["right_entries"] - counts["left_alone"] <= touched


def test_without_a_grammar_a_librispeech_folder_teaches_its_unknown_words(
    pronlearn, shared_data, tmp_path
):
    chapter = min((shared_data / "LibriSpeech/train-clean-5").glob("*/*"))
    copy = shutil.copytree(chapter, tmp_path / "subset" / chapter.parent.name / chapter.name)
    [transcript] = copy.glob("*.trans.txt")
    lines = [
        line
        for line in transcript.read_text().splitlines()
        if " THERE " in line or " WHICH " in line
    ]
    transcript.chmod(0o644)
    transcript.write_text("\n".join(lines[:5]).replace(" WHICH ", " WHEECHE "))
    assert pronlearn("learn", "--data", tmp_path / "subset", "--out", tmp_path / "out")[0] == 0
    lexicon = read_lexicon(tmp_path / "out/lexicon.txt")
    assert "THE" not in lexicon and any(each[-2:] == ("IH", "CH") for each in lexicon["WHEECHE"])


def test_other_words_under_a_name_are_reported_and_teach_nothing(pronlearn, shared_data, tmp_path):
    recordings = read_recordings(shared_data / "wrong-entries/phase1").recordings
    words = sorted({each.text for each in recordings})[:10]
    names = "Jarvis Alexander Nguyen Gomez Schultz Patel Okafor Lindqvist Murphy Yamamoto".split()  # noqa: SIM905
    renamed = [replace(r, text=names[words.index(r.text)]) for r in recordings if r.text in words]
    write_data_dir(tmp_path / "data", renamed)
    (tmp_path / "names.txt").write_text("\n".join(names))
    files = "--grammar", tmp_path / "names.txt", "--data", tmp_path / "data", "--out", tmp_path
    assert pronlearn("learn", *files, "folds=0")[0] == 0
    assert (tmp_path / "learned.txt").read_text() == ""
    assert len(metrics(tmp_path)["suspect_recordings"]) >= 0.9 * len(renamed)


def test_one_speakers_repeats_are_mostly_one_voice_and_other_peoples_not(shared_data):
    groups = {}
    for each in read_recordings(shared_data / "librinames/phase1").recordings:
        groups.setdefault(each.text, []).append(each)
    merged = {True: [], False: []}
    for own in groups.values():
        numbers = group_voices([voice_of(find_speech(read_audio(r.audio)).audio) for r in own])
        for at, (number, recording) in enumerate(zip(numbers, own, strict=True)):
            for other in range(at):
                merged[recording.speaker == own[other].speaker].append(number == numbers[other])
    same, different = (sum(merged[key]) / len(merged[key]) for key in (True, False))
    assert same > 0.55 and different < 0.1


def test_real_names_gain_on_day_one_and_again_from_one_recording(pronlearn, shared_data, tmp_path):
    task, lenient = shared_data / "spoken-stations", "min_confidence=0"
    grammar, run = ("--grammar", task / "names-13875.txt"), tmp_path / "run"
    files = "--data", task / "phase1", "--test", task / "phase2", "--out", run
    assert pronlearn("learn", *grammar, *files, lenient, "report.clips=0")[0] == 0
    before, day_one, after = (metrics(run)[f"errors_{s}"] for s in ("before", "day_one", "after"))
    assert before <= 70 and day_one <= 48 and after <= 29

    def errors(data, *more):
        assert pronlearn("recognize", *grammar, "--data", data, "--out", tmp_path, *more)[0] == 0
        return metrics(tmp_path)["errors"]

    assert errors(task / "phase2", lenient) == day_one
    assert errors(task / "phase2", lenient, "--lexicon", run) == after
