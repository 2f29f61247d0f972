"""One edit, in every copy of the words. The shapes follow each maker's schema or SDK."""

import json
import re
from pathlib import Path

import pytest

from pronlearn.formats.transcripts import parse_transcript
from pronlearn.formats.transcripts.copies import Copies

WRONG = ["Mary", "met", "Mary", "Saul,", "then", "Mary", "left."]
RIGHT = ["Mary", "met", "Marisol,", "then", "Mary", "left."]
TIMES = {7: [(n, n + 1) for n in range(7)], 6: [(0, 1), (1, 2), (2, 4), (4, 5), (5, 6), (6, 7)]}


def timed(words):
    return [(word, *span) for word, span in zip(words, TIMES[len(words)], strict=True)]


def deepgram(words):
    text = " ".join(words)
    listed = [
        {"word": w.lower().strip(",."), "start": a + 0.0, "end": b + 0.0, "punctuated_word": w}
        for w, a, b in timed(words)
    ]
    paragraphs = {
        "transcript": f"\nSpeaker 0: {text}",
        "paragraphs": [{"sentences": [{"text": text, "start": 0.0, "end": 7.0}]}],
    }
    best = {"transcript": text, "words": listed, "paragraphs": paragraphs}
    utterances = [{"start": 0.0, "end": 7.0, "transcript": text, "words": listed}]
    topics = {"segments": [{"start_word": 1, "end_word": len(words) - 1}]}
    channels = [{"alternatives": [best]}]
    return {"results": {"channels": channels, "utterances": utterances, "topics": topics}}


def google(words):
    listed = [{"startTime": f"{a}s", "endTime": f"{b}s", "word": w} for w, a, b in timed(words)]
    runner_up = {"transcript": "Mary met Mary Sol then Mary left"}
    first = {"alternatives": [{"transcript": " ".join(words), "words": listed}, runner_up]}
    with_speakers = {"alternatives": [{"words": [each | {"speakerTag": 1} for each in listed]}]}
    return {"results": [first, with_speakers]}


def with_punctuation_apart(words, times):
    for word, start, end in timed(words):
        yield {"alternatives": [{"content": word.strip(",.")}], **times(start, end)}
        if word[-1] in ",.":
            yield {"alternatives": [{"content": word[-1]}], "type": "punctuation"}


def amazon(words):
    items = with_punctuation_apart(words, lambda a, b: {"start_time": f"{a}", "end_time": f"{b}"})
    ids = [n for n in range(9) if words is WRONG or n != 3]
    return {
        "results": {
            "transcripts": [{"transcript": " ".join(words)}],
            "items": [{"id": n, **item} for n, item in zip(ids, items, strict=True)],
            "audio_segments": [{"id": 3, "transcript": " ".join(words), "items": ids}],
        }
    }


def speechmatics(words):
    results = with_punctuation_apart(words, lambda a, b: {"start_time": a, "end_time": b})
    return {
        "metadata": {"transcription_config": {"additional_vocab": [{"content": "Mary Saul"}]}},
        "results": list(results),
        "translations": {"de": [{"content": "Mary traf Mary Saul, und danach ging Mary wieder."}]},
    }


def assembly(words):
    listed = [{"text": w, "start": 1000 * a, "end": 1000 * b} for w, a, b in timed(words)]
    whole = {"text": " ".join(words), "words": listed}
    person = {"entity_type": "person_name", "text": " ".join(words[2:-3]).strip(",")}
    return whole | {"utterances": [whole | {"start": 0, "end": 7000}], "entities": [person]}


def whisperx(words):
    listed = [{"word": w, "start": a + 0.0, "end": b + 0.0} for w, a, b in timed(words)]
    segment = {"start": 0.0, "end": 7.0, "text": " " + " ".join(words), "words": listed}
    return {"segments": [segment], "word_segments": listed}


def whisper_cpp(words):
    def offsets(start, end):
        return {"offsets": {"from": 1000 * start, "to": 1000 * end}}

    tokens = [{"text": f" {w}", **offsets(a, b)} for w, a, b in timed(words)]
    segment = {**offsets(0, 7), "text": " " + " ".join(words)}
    return {"transcription": [segment | {"tokens": [{"text": "[_BEG_]"}, *tokens]}]}


def edited(text, name="a.txt", span=(2, 4), new="Marisol"):
    transcript = parse_transcript(text.encode(), Path(name))
    [passage] = transcript.passages
    copies = Copies(passage)
    assert copies.are_in_every_copy(*span)
    return transcript.text_with(copies.changes(*span, new)), passage, copies.seconds_of(*span)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "shape", [deepgram, google, amazon, speechmatics, assembly, whisperx, whisper_cpp]
)
def test_json_comes_out_as_if_the_recogniser_had_been_right(shape, indent):
    text, passage, seconds = edited(json.dumps(shape(WRONG), indent=indent))
    assert json.loads(text) == shape(RIGHT)
    assert (" ".join(passage.keys), seconds) == ("mary met mary saul then mary left", (2, 4))


def test_json_lines_keep_their_lines():
    def lines(words):
        rows = ({"word": w, "start": a, "end": b} for w, a, b in timed(words))
        return "".join(json.dumps(row) + "\n" for row in rows)

    assert edited(lines(WRONG), "a.jsonl")[0] == lines(RIGHT)


def test_a_manifests_truth_is_left_alone():
    row = {"text": "ask Mary Saul", "pred_text": "ask Mary Saul"}
    assert json.loads(edited(json.dumps(row), span=(1, 3))[0]) == row | {"pred_text": "ask Marisol"}


def test_channels_in_another_order_are_followed():
    said = ["ask Lora about it", "no Lora left early"] * 30
    document = {
        "channels": [{"transcript": f"{n} {text}"} for n, text in enumerate(said)],
        "utterances": [{"text": f"{n} {text}"} for n, text in reversed(list(enumerate(said)))],
    }
    text = edited(json.dumps(document), span=(2, 3), new="Laura")[0]
    assert re.findall(r"\d+ \w+ Laura", text) == ["0 ask Laura"] * 2


def test_a_copy_with_other_words_is_noticed():
    document = {"text": "we ask Lora Walsh now", "segments": [{"text": "we ask Nora Walsh now"}]}
    [passage] = parse_transcript(json.dumps(document).encode(), Path("a.json")).passages
    assert [Copies(passage).are_in_every_copy(n, n + 1) for n in (2, 3)] == [False, True]


def subtitles(*cues):
    times = (f"{n}\n00:00:{n:02},000 --> 00:00:{n + 1:02},000" for n in range(len(cues)))
    return "".join(f"{when}\n{cue}\n\n" for when, cue in zip(times, cues, strict=True))


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        (["I met Mary\nSaul, and left"], ["I met Marisol,\nand left"]),
        (["I met Mary\nSaul,\nand left"], ["I met Marisol,\nand left"]),
        (["I met Mary", "Saul and left"], ["I met Marisol", "and left"]),
        (
            [" \nI met Mary", "I met Mary\n ", "I met Mary\nSaul and", "Saul and\nleft"],
            [" \nI met Marisol", "I met Marisol\n ", "I met Marisol\nand", "and\nleft"],
        ),
        (
            ["I met", "I met Mary", "I met Mary Saul and left"],
            ["I met", "I met Marisol", "I met Marisol and left"],
        ),
        (
            ["<u>I</u> met Mary Saul and left", "I met <u>Mary</u> Saul and left"],
            ["<u>I</u> met Marisol and left", "I met <u>Marisol</u> and left"],
        ),
    ],
    ids=["wrapped", "a line of its own", "two cues", "rolling", "growing", "highlighted"],
)
def test_captions_are_read_once_and_edited_wherever_they_show(wrong, right):
    text, passage, _ = edited(subtitles(*wrong))
    assert (text, " ".join(passage.keys)) == (subtitles(*right), "i met mary saul and left")


def test_pieces_of_a_word_stay_pieces():
    text = edited(subtitles(" I", " met", " Mate", "us", " now"), span=(2, 3), new="Mateusz")[0]
    assert text == subtitles(" I", " met", " Mate", "usz", " now")
