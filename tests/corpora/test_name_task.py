import random
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.acoustic.gmm.model import load_model
from pronlearn.base.errors import InputError
from pronlearn.base.executor import Executor
from pronlearn.formats.audio import AudioSource, read_audio
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.research.corpora.librispeech import prepare
from pronlearn.research.corpora.name_task import Occurrence, deal, find_names, make_name_task


def sentence(speaker, text):
    return Recording(f"{speaker}-0", AudioSource(Path("unread.flac")), text, speaker)


def tokens_of(names):
    return [Occurrence(name, sentence("a", name), i, 0, 1) for i, name in enumerate(names)]


def test_a_name_is_listed_or_unknown_and_said_by_few():
    texts = ["YOUNG JONES WALKED", "YOUNG ZORBLATT'S ZORBLATT", "YOUNG AL MET JONES"]
    assert find_names(map(sentence, "abc", texts)) == {"jones", "zorblatt"}


@given(st.lists(st.sampled_from(["smith", "ann", "zed", "quux", "lee"])), st.integers(1, 9))
def test_parts_are_disjoint_and_bystanders_are_never_learned(names, size):
    grammar, parts = deal(tokens_of([*names, "ann", "ann"]), size, random.Random(0))
    first, second, bystanders = ({token.name for token in own} for own in parts.values())
    assert len(set(grammar)) == len(grammar) == size
    assert first == second
    assert first.isdisjoint(bystanders)
    assert set(grammar[: len(first | bystanders)]) == first | bystanders
    assert max(Counter(token.key for own in parts.values() for token in own).values()) == 1


def test_speakers_that_the_model_was_trained_on_are_left_out(tmp_path):
    heard = [sentence("a", "JONES MET JONES")]
    options = {"size": 9, "seed": 0, "telephone": False, "training": heard}
    with pytest.raises(InputError, match="every speaker is in the training data"):
        make_name_task(heard, tmp_path, None, Pronouncer(), Executor(1), **options)


def test_too_little_speech_is_refused():
    with pytest.raises(InputError, match="no name is said twice"):
        deal(tokens_of(["ann", "lee"]), 10, random.Random(0))


@pytest.mark.parametrize("telephone", [False, True])
def test_another_recogniser_hears_the_names_in_the_clips(shared_data, tmp_path, telephone):
    pocketsphinx = pytest.importorskip("pocketsphinx")
    soxr = pytest.importorskip("soxr")
    prepare(shared_data / "LibriSpeech/train-clean-5", tmp_path / "data")
    sentences = read_recordings(tmp_path / "data").recordings[:10]
    model, task = load_model(shared_data / "kaldi-reference/model"), tmp_path / "task"
    counts = make_name_task(
        sentences, task, model, Pronouncer(), Executor(1), size=12, seed=0, telephone=telephone
    )
    names = (task / "names.txt").read_text().split()
    assert read_lexicon(task / "lexicon.txt").keys() == set(names)
    clips = [r for part in counts if counts[part] for r in read_recordings(task / part).recordings]
    assert len(clips) == sum(counts.values()) >= 13

    decoder = pocketsphinx.Decoder(lm=None, dict=None, loglevel="FATAL")
    for name, pronunciations in read_lexicon(task / "lexicon.txt").items():
        decoder.add_word(name, " ".join(next(iter(pronunciations))))
    decoder.add_jsgf_string("g", f"#JSGF V1.0; grammar g; public <g> = {' | '.join(names)};")
    decoder.activate_search("g")
    right = 0
    for clip in clips:
        audio = read_audio(clip.audio)
        assert audio.rate == (8000 if telephone else 16000)
        samples = soxr.resample(audio.samples, audio.rate, 16000).astype("int16")
        decoder.start_utt()
        decoder.process_raw(samples.tobytes(), full_utt=True)
        decoder.end_utt()
        right += bool(decoder.hyp()) and decoder.hyp().hypstr == clip.text
    assert right >= 0.6 * len(clips)  # chance is 1 in 12
