import csv
import json
import shutil

import pytest

import pronlearn as api
from pronlearn.acoustic.directories import shipped_gmm
from pronlearn.formats.lexicon import read_lexicon
from tests.acoustic.model_builders import relabel

OUTPUTS = ["lexicon.txt", "lexiconp.txt", "metrics.json", "changes.tsv", "report.html"]


def flags(task, out, data="phase1"):
    return "--grammar", task / "names.txt", "--data", task / data, "--out", out


def metrics(out):
    return json.loads((out / "metrics.json").read_text())


def rows(path):
    lines = path.read_text("utf-8-sig").splitlines()
    return list(csv.DictReader([x for x in lines if not x.startswith("#")], delimiter="\t"))


@pytest.fixture(scope="module")
def learned(small_task, tmp_path_factory):
    out = tmp_path_factory.mktemp("learned")
    returned = api.learn(
        grammar=small_task / "names.txt",
        data=small_task / "phase1",
        test=str(small_task / "phase2"),
        out=out,
        settings=["nj=1"],
    )
    assert returned == metrics(out)
    return out


def test_the_public_api_is_small():
    classes = "Answer Correction Edit InputError Match Recognizer Stream Variant Word"
    assert api.__all__ == [*classes.split(), "learn", "pronunciations", "recognize"]
    with pytest.raises(api.InputError, match=r"absent\.txt"):
        api.recognize(grammar="absent.txt", data=".", out="unused")


def test_the_lexicon_has_every_word_as_spelled_and_mends_some(small_task, learned):
    plain, weighted = (read_lexicon(learned / name) for name in OUTPUTS[:2])
    assert set(plain) == set((small_task / "names.txt").read_text().split())
    assert {w: list(e) for w, e in plain.items()} == {w: list(e) for w, e in weighted.items()}
    assert all(max(entry.values()) == 1 for entry in weighted.values())
    result = metrics(learned)
    assert result["synthetic"] and result["estimate"] == "test"
    assert result["truth"]["mended"] > 0 and result["errors_after"] <= result["errors_before"]


def test_recognize_confirms_what_learn_reports(pronlearn, small_task, learned, tmp_path):
    def errors(*more):
        assert pronlearn("recognize", *flags(small_task, tmp_path, "phase2"), *more)[0] == 0
        heard = set((tmp_path / "hyp.txt").read_text().lower().splitlines())
        said = set((small_task / "phase2/text").read_text().lower().splitlines())
        assert len(said - heard) == metrics(tmp_path)["errors"]
        return metrics(tmp_path)["errors"]

    reported = metrics(learned)
    errors("alternatives.allowed=false")
    assert metrics(tmp_path)["best_name_errors"] == reported["errors_before"]
    assert errors() > 0 and metrics(tmp_path)["as_calls"] == reported["as_calls_day_one"]
    calls = reported["as_calls"]
    assert errors("--lexicon", learned) == calls["wrong"] + calls["refused"]
    assert metrics(tmp_path)["no_match"] == calls["refused"]


@pytest.mark.slow
def test_the_output_does_not_depend_on_the_workers(pronlearn, small_task, learned, tmp_path):
    status, out, _ = pronlearn(
        "learn", *flags(small_task, tmp_path), "--test", small_task / "phase2", "nj=3"
    )
    assert status == 0
    assert all(
        text in out for text in ("NER before", "ERR", "synthetic", str(tmp_path / "lexicon.txt"))
    )
    for name in OUTPUTS:
        assert (tmp_path / name).read_bytes() == (learned / name).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("test", [(), ("--test", "phase1")])
def test_training_accuracy_is_never_the_result(pronlearn, small_task, learned, tmp_path, test):
    extra = [small_task / each if each == "phase1" else each for each in test]
    cache = f"cache_dir={learned / 'cache'}"
    _, out, _ = pronlearn("learn", *flags(small_task, tmp_path), *extra, "folds=2", cache)
    assert "cross-validation" in out and "second recording" not in out
    assert metrics(tmp_path)["estimate"] == "cross-validation"
    assert (tmp_path / "lexiconp.txt").read_bytes() == (learned / "lexiconp.txt").read_bytes()


def test_apply_rebuilds_the_lexicon_and_honours_edits(pronlearn, small_task, learned, tmp_path):
    run = shutil.copytree(learned, tmp_path / "run")
    assert pronlearn("apply", run)[0] == 0
    assert read_lexicon(run / "lexiconp.txt") == read_lexicon(learned / "lexiconp.txt")

    victim = next(row for row in rows(run / "changes.tsv") if row["origin"] == "learned")
    word, line = victim["word"], f"\t{victim['word']}\t{victim['pronunciation']}\t"
    edited = (run / "changes.tsv").read_text().replace("keep" + line, "Veto" + line)
    edited += f"add\t{word.upper()}\tzh oy1\t0,5\n"
    (run / "changes.tsv").write_text(edited.replace("\t", ";"), "utf-16", newline="\r\n")
    assert pronlearn("apply", run)[0] == 0
    entry = read_lexicon(run / "lexiconp.txt")[word]
    assert ("ZH", "OY") in entry and tuple(victim["pronunciation"].split()) not in entry

    # Learning again keeps a copy of the edits, and follows them when asked.
    before = (run / "changes.tsv").read_bytes()
    assert "edited" in pronlearn("learn", *flags(small_task, run), "folds=0")[2]
    assert (run / "changes.edited-1.tsv").read_bytes() == before
    pronlearn(
        "learn", *flags(small_task, run), "--changes", run / "changes.edited-1.tsv", "folds=0"
    )
    assert read_lexicon(run / "lexiconp.txt")[word] == entry
    assert not (run / "changes.edited-2.tsv").exists()


@pytest.mark.parametrize("foot", ["kept", "lost"])
def test_learning_again_honours_weights_and_deleted_rows_as_apply_does(
    pronlearn, small_task, learned, tmp_path, foot
):
    lines = (learned / "changes.tsv").read_text().splitlines()
    new = [line.split("\t") for line in lines if "\tlearned\t" in line]
    lines[lines.index("\t".join(new[0]))] = "\t".join([*new[0][:3], "0.123"])
    lines.remove("\t".join(new[1]))
    # A word's rows can all go, so long as the foot of the file remembers them.
    gone = f"\t{new[-1][1]}\t" if foot == "kept" else "# offered"
    (tmp_path / "edits.tsv").write_text("\n".join(line for line in lines if gone not in line))
    edits, cache = ("--changes", tmp_path / "edits.tsv"), f"cache_dir={learned / 'cache'}"
    assert pronlearn("apply", learned, *edits, "--out", tmp_path / "applied")[0] == 0
    assert (
        pronlearn("learn", *flags(small_task, tmp_path / "again"), *edits, "folds=0", cache)[0] == 0
    )
    applied, again, first = (
        read_lexicon(out / "lexiconp.txt")
        for out in (tmp_path / "applied", tmp_path / "again", learned)
    )
    assert again == applied and again[new[0][1]][tuple(new[0][2].split())] == 0.123
    assert sum(again[word] != first[word] for word in first) >= 2


def test_a_setting_of_another_method_gets_a_warning(pronlearn, small_task, learned, tmp_path):
    settings = "K1=1", "K2=4", "margin.min_gain=3", "folds=0", f"cache_dir={learned / 'cache'}"
    err = pronlearn("learn", *flags(small_task, tmp_path), *settings)[2]
    assert [line.split()[1] for line in err.splitlines() if "no effect" in line] == [
        "K1",
        "margin.min_gain",
    ]


def test_the_uncertain_words_are_listed_to_record_next(learned):
    listed = rows(learned / "record_next.tsv")
    assert len(listed) == metrics(learned)["record_next"] > 0
    doubtful = {row["word"] for row in rows(learned / "changes.tsv") if row["origin"] == "doubtful"}
    assert doubtful and doubtful <= {row["word"] for row in listed}
    others = [row for row in listed if row["candidate"] and row["word"] not in doubtful]
    assert all(0.2 <= float(row["probability"]) <= 0.8 for row in others)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("action,word,pronunciation\nadd,nobodyy,N OW", ":2: 'nobodyy' is not a word"),
        ("action,word,pronunciation\nadd,x,QQ", ":2: unknown phone 'QQ'"),
        ("action,word,pronunciation\nmaybe,x,N", ":2: unknown action"),
        ("action,word,pronunciation,weight\nadd,x,N,2", ":2: the weight '2'"),
        ("# pronlearn changes 2\naction,word,pronunciation", ":1: this is format 2"),
    ],
)
def test_apply_names_a_bad_row(pronlearn, learned, tmp_path, text, message):
    (tmp_path / "edits.csv").write_text(text)
    status, _, err = pronlearn(
        "apply", learned, "--changes", tmp_path / "edits.csv", "--out", tmp_path
    )
    assert status == 2 and f"edits.csv{message}" in err
    assert not (tmp_path / "lexicon.txt").exists()


def test_new_recordings_build_on_an_earlier_lexicon(pronlearn, small_task, learned, tmp_path):
    earlier = learned / "lexiconp.txt"
    status, _, _ = pronlearn(
        "learn", *flags(small_task, tmp_path, "phase2"), "--lexicon", earlier, "folds=0"
    )
    assert status == 0 and read_lexicon(tmp_path / "learned.txt")
    later = read_lexicon(tmp_path / "lexiconp.txt")
    assert all(entry.keys() <= later[word].keys() for word, entry in read_lexicon(earlier).items())
    status, _, err = pronlearn("learn", *flags(small_task, learned), "--lexicon", earlier)
    assert status == 2 and "would replace this input" in err


@pytest.mark.slow
@pytest.mark.parametrize("method", ["bayes", "margin", "paper"])
def test_a_model_with_stress_and_positions_gets_its_own_symbols(
    pronlearn, small_task, tmp_path, method
):
    model = relabel(shipped_gmm(False), tmp_path / "model", word_position=True, stress=True)
    settings = f"method={method}", "folds=0", "determination=one_pass"
    assert pronlearn("learn", *flags(small_task, tmp_path), "--model", model, *settings)[0] == 0
    symbols = {
        p for entry in read_lexicon(tmp_path / "learned.txt").values() for e in entry for p in e
    }
    assert symbols and {f"{phone}_B" for phone in symbols} <= set(
        (model / "phones.txt").read_text().split()
    )


@pytest.mark.slow
def test_keep_stress_marks_every_vowel(pronlearn, small_task, tmp_path):
    assert pronlearn("learn", *flags(small_task, tmp_path), "keep_stress=true", "folds=0")[0] == 0
    symbols = {
        p for entry in read_lexicon(tmp_path / "lexicon.txt").values() for e in entry for p in e
    }
    assert {p[-1] for p in symbols if p[0] in "AEIOU"} - {"2"} == {"0", "1"}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("k1=2", "Did you mean K1?"),
        ("K1=0", "bad setting K1=0"),
        ("r0=wide", "bad setting r0"),
        ("method=best", "one of spelling, paper"),
        ("sizes=3", "sizes"),
        ("dask=8786", "tcp://HOST:PORT"),
        ("paper", "key=value"),
    ],
)
def test_a_bad_setting_is_refused(pronlearn, small_task, tmp_path, setting, message):
    status, _, err = pronlearn("learn", *flags(small_task, tmp_path), setting)
    assert status == 2 and message in err
