import json

import numpy as np
import pytest
import soundfile

from pronlearn.formats.audio import read_audio
from pronlearn.formats.audio_line import through_telephone
from pronlearn.formats.recordings import read_recordings, write_data_dir
from tests.cli.test_learn import metrics, rows


@pytest.fixture(scope="module")
def clips(small_task, tmp_path_factory):
    """Eight (name, audio) pairs that even the GMM recognises with the baseline."""
    import pronlearn

    out = tmp_path_factory.mktemp("baseline")
    pronlearn.recognize(
        grammar=small_task / "names.txt", data=small_task / "phase1", out=out, model="gmm"
    )
    best = {row["recording"]: row for row in rows(out / "nbest.tsv") if row["rank"] == "1"}
    recordings = read_recordings(small_task / "phase1").recordings
    right = [each for each in recordings if best[each.id]["name"].lower() == each.text.lower()]
    right.sort(key=lambda each: -float(best[each.id]["confidence"]))
    return list({best[each.id]["name"]: read_audio(each.audio) for each in right[::-1]}.items())[
        -8:
    ]


def write_data(directory, recordings):
    """`recordings` maps an id to its transcript, samples and rate."""
    directory.mkdir()
    for key, (_, samples, rate) in recordings.items():
        soundfile.write(directory / f"{key}.wav", np.asarray(samples).astype(np.int16), rate)
    (directory / "wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in recordings))
    (directory / "text").write_text(
        "".join(f"{k} {text}\n" for k, (text, *_) in recordings.items())
    )
    return directory


def plain(clips):
    return {f"r{n}": (name, audio.samples, audio.rate) for n, (name, audio) in enumerate(clips)}


def heard(out):
    return dict(line.split(" ", 1) for line in (out / "hyp.txt").read_text().splitlines())


@pytest.fixture
def recognize(pronlearn, small_task, tmp_path):
    def run(data, *more, grammar=small_task / "names.txt"):
        return pronlearn(
            "recognize", "--grammar", grammar, "--data", data, "--out", tmp_path, *more
        )

    return run


@pytest.mark.parametrize("model", ["neural", "gmm"])
def test_silence_noise_and_other_speech_match_nothing(recognize, clips, tmp_path, model):
    rate, random = clips[0][1].rate, np.random.default_rng(0)
    noise, time = random.normal(size=2 * rate), np.arange(2 * rate) / rate
    junk = {
        "silence": np.zeros(rate),
        "hiss": 2000 * noise,
        "rumble": 30 * np.cumsum(noise),
        "surges": 2000 * noise * (1 + np.sin(2 * np.pi * 3 * time)),
        "beeps": 5000 * np.sin(2 * np.pi * 440 * time) * (time % 0.4 < 0.2) + 10 * noise,
        "click": 9000 * noise[:200],
        "chatter": np.concatenate([audio.samples[::-1] for _, audio in clips[:4]]),
    }
    data = write_data(tmp_path / "data", plain(clips) | {k: ("", v, rate) for k, v in junk.items()})
    assert recognize(data, "--model", model)[0] == 0
    assert heard(tmp_path) == {k: v[0] for k, v in plain(clips).items()} | dict.fromkeys(
        junk, "<no-match>"
    )


@pytest.mark.parametrize("level", [0, 20])
def test_long_silence_around_a_name_is_harmless(recognize, clips, tmp_path, level):
    pad = level * np.random.default_rng(0).normal(size=8 * clips[0][1].rate)
    padded = {k: (text, np.r_[pad, x, pad], rate) for k, (text, x, rate) in plain(clips).items()}
    recognize(write_data(tmp_path / "data", padded))
    assert (metrics(tmp_path)["scored"], metrics(tmp_path)["errors"]) == (8, 0)


@pytest.mark.parametrize("model", ["neural", "gmm"])
def test_telephone_test_recordings_are_heard_in_their_own_band(
    pronlearn, small_task, clips, tmp_path, model
):
    wide = write_data(tmp_path / "wide", plain(clips))
    narrow = write_data(tmp_path / "narrow", plain([(n, through_telephone(a)) for n, a in clips]))
    files = "--grammar", small_task / "names.txt", "--data", wide, "--test", narrow
    _, _, err = pronlearn("learn", *files, "--out", tmp_path, "--model", model)
    assert metrics(tmp_path)["errors_before"] <= 2
    if model == "gmm":
        assert f"wide-band GMM for {wide}" in err and f"telephone-band GMM for {narrow}" in err


def test_an_answer_does_not_depend_on_other_speakers(recognize, small_task, tmp_path):
    recordings = read_recordings(small_task / "phase1").recordings
    newcomer = recordings[0].speaker
    write_data_dir(tmp_path / "few", [each for each in recordings if each.speaker != newcomer])
    recognize(tmp_path / "few")
    few, packs = rows(tmp_path / "nbest.tsv"), set(tmp_path.glob("cache/*/*.pack"))
    recognize(small_task / "phase1")
    assert [row for row in rows(tmp_path / "nbest.tsv") if newcomer not in row["recording"]] == few
    # The newcomer's recordings alone are extracted, encoded and decoded.
    heads = [
        p.read_bytes().partition(b"\n")[0] for p in set(tmp_path.glob("cache/*/*.pack")) - packs
    ]
    redone = sum(len(json.loads(head)[0]) for head in heads)
    assert redone == 3 * sum(each.speaker == newcomer for each in recordings)
    recognize(small_task / "phase1", f"cache_dir={tmp_path / 'empty'}")
    assert [row for row in rows(tmp_path / "nbest.tsv") if newcomer not in row["recording"]] == few


@pytest.mark.parametrize("model", ["neural", "gmm"])
def test_kaldis_decoder_gives_the_same_n_best(recognize, clips, tmp_path, model):
    data, lists = write_data(tmp_path / "data", plain(clips)), []
    for decoder in ("compiled", "kaldi"):
        recognize(
            data,
            "--model",
            model,
            f"search.decoder={decoder}",
            "search.beam=5000",
            "search.max_active=0",
            "nbest=3",
            "extra_words.allowed=false",
        )
        lists.append([(row["recording"], row["name"]) for row in rows(tmp_path / "nbest.tsv")])
    assert len(lists[0]) == 24 and lists[0] == lists[1]


def test_bad_recordings_are_named_and_counted_and_the_run_goes_on(
    pronlearn, recognize, small_task, clips, tmp_path
):
    data = write_data(
        tmp_path / "data", plain(clips) | {"stranger": ("Nobody Known", *plain(clips)["r0"][1:])}
    )
    (data / "r1.wav").unlink()
    (data / "r2.wav").write_text("not audio")
    for _ in range(2):  # the second run is from the cache
        status, _, err = recognize(data)
        assert status == 0 and all(f"recording {key}" in err for key in ("r1", "r2", "stranger"))
    result = metrics(tmp_path)
    assert (
        result["scored"],
        result["skipped"]["unreadable"],
        result["skipped"]["outside_grammar"],
    ) == (6, 2, 1)

    (tmp_path / "names.txt").write_text(
        (small_task / "names.txt").read_text() + "王小明\nJon Lee\nJohn Li\n"
    )
    (tmp_path / "lexicon").write_text("a QQ\nb B IY\nc ZZ\n")
    files = "--grammar", tmp_path / "names.txt", "--data", data
    status, out, _ = pronlearn("check", *files, "--lexicon", tmp_path / "lexicon")
    assert status == 2 and "Problems: 6." in out
    for text in (
        "r1",
        "r2",
        "stranger",
        "names.txt:31",
        "王小明",
        "lexicon:1",
        "lexicon:3",
        "'Jon Lee', 'John Li'",
    ):
        assert text in out
    status, _, err = pronlearn("learn", *files, "--out", tmp_path / "learned", "folds=0")
    assert status == 0 and "王小明" in err and "recording r2" in err
    assert "Jon Lee\tJohn Li" in (tmp_path / "learned/collisions.tsv").read_text()
    assert (
        pronlearn("check", "--grammar", small_task / "names.txt", "--data", small_task / "phase1")[
            0
        ]
        == 0
    )


def test_what_stops_a_run(pronlearn, recognize, small_task, clips, tmp_path):
    data = write_data(tmp_path / "data", {"r": ("Nobody Known", *plain(clips)["r0"][1:])})
    (tmp_path / "empty.txt").write_text("\n")
    (tmp_path / "lexicon.txt").write_text("ann AE N\nlee L XX\n")
    learn = (
        "learn",
        "--grammar",
        small_task / "names.txt",
        "--data",
        data,
        "--out",
        tmp_path / "out",
    )
    for (status, _, err), message in (
        (recognize(data, grammar=tmp_path / "empty.txt"), "empty.txt"),
        (recognize(data, "--lexicon", tmp_path / "lexicon.txt"), "lexicon.txt:2"),
        (pronlearn(*learn), "no usable recording"),
    ):
        assert status == 2 and message in err


def test_results_keep_the_grammars_spelling_and_tags_name_the_entry(
    pronlearn, recognize, clips, tmp_path
):
    # Every recording says two names: the first plays the carrier phrase.
    (carrier, lead), *rest = clips
    spelled = [name.upper().replace("E", "É", 1) for name, _ in rest]
    choices = " | ".join(
        f"{name} {{out={json.dumps(name, ensure_ascii=False)}}}" for name in spelled
    )
    grammar = tmp_path / "calls.jsgf"
    grammar.write_text(
        f"#JSGF V1.0 UTF-8;\ngrammar calls;\npublic <call> = [{carrier}] ({choices});\n"
    )
    calls = {
        k: (t.lower(), np.r_[lead.samples, x], rate) for k, (t, x, rate) in plain(rest).items()
    }
    data = write_data(tmp_path / "data", calls)
    assert recognize(data, grammar=grammar)[0] == 0
    assert list(heard(tmp_path).values()) == spelled and metrics(tmp_path)["errors"] == 0
    pronlearn("learn", "--grammar", grammar, "--data", data, "--out", tmp_path, "folds=0")
    assert metrics(tmp_path)["suspect_recordings"] == []
    assert metrics(tmp_path)["lexicon"]["recorded_words"] == metrics(tmp_path)["lexicon"]["words"]


def test_only_an_encoder_gives_a_second_opinion_on_calls(recognize, small_task):
    status, _, messages = recognize(small_task / "phase2", "--second-opinion", "gmm")
    assert status == 2 and "Use whisper" in messages


def test_a_names_weight_lowers_its_score_and_its_confidence(recognize, clips, tmp_path):
    data, best = write_data(tmp_path / "data", plain(clips[:1])), []
    for weight in (1000, 1):
        grammar = tmp_path / "names.jsgf"
        grammar.write_text(
            f"#JSGF V1.0;\ngrammar g;\npublic <n> = /{weight}/ {clips[0][0]} | /1000/ Zoe;"
        )
        recognize(data, grammar=grammar)
        best.append(rows(tmp_path / "nbest.tsv")[0])
    drop = float(best[0]["score"]) - float(best[1]["score"])
    assert drop == pytest.approx(10 * np.log(1000), abs=0.05)
    assert float(best[0]["confidence"]) > float(best[1]["confidence"]) > 0.9
