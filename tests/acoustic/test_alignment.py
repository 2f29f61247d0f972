import logging
from dataclasses import replace

import numpy as np
import pytest

from pronlearn.acoustic.gmm.alignment import align_words
from pronlearn.acoustic.gmm.model import load_model
from pronlearn.base.executor import Executor
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import read_recordings
from tests.acoustic.model_builders import relabel
from tests.acoustic.tone_speech import write_corpus


@pytest.fixture(scope="module")
def unheard(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("unheard"), recordings=20, seed=1)


def spans_by_id(model_dir, corpus, recordings=None, lexicon=None):
    recordings = recordings or read_recordings(corpus.data).recordings
    lexicon = lexicon or read_lexicon(corpus.lexicon)
    aligned = align_words(load_model(model_dir), recordings, lexicon, Executor(1))
    return {recording.id: spans for recording, spans in aligned}


@pytest.mark.parametrize("step", ["mono", "tri", "lda_mllt"])
def test_a_trained_model_finds_the_true_boundaries(tone_models, unheard, step):
    found, errors = spans_by_id(tone_models / step, unheard), []
    for key, truth in unheard.spans.items():
        for span, (word, start, end) in zip(found[key], truth, strict=True):
            assert span.word == word
            errors += [abs(span.start - start), abs(span.end - end)]
    assert np.quantile(errors, 0.9) < 0.05


def test_stress_and_word_position_change_nothing(tone_models, unheard, tmp_path):
    marked = relabel(tone_models / "tri", tmp_path, word_position=True, stress=True)
    assert spans_by_id(marked, unheard) == spans_by_id(tone_models / "tri", unheard)


def test_the_variant_spoken_is_chosen_over_its_own_beginning(tone_models, unheard):
    lexicon = read_lexicon(unheard.lexicon)
    wider = {word: {next(iter(said))[:2]: 1.0} | said for word, said in lexicon.items()}
    model_dir = tone_models / "tri"
    assert spans_by_id(model_dir, unheard, lexicon=wider) == spans_by_id(model_dir, unheard)


def test_bad_recordings_are_named_and_the_rest_aligned(tone_models, tmp_path, caplog):
    corpus = write_corpus(tmp_path, recordings=5, seed=2)
    good, unknown, untranscribed, too_short, missing = read_recordings(corpus.data).recordings
    (corpus.data / f"{missing.id}.wav").unlink()
    recordings = [
        replace(unknown, text="zebra"),
        replace(untranscribed, text=None),
        replace(too_short, text=f"{too_short.text} " * 30),
        missing,
        good,
    ]
    with caplog.at_level(logging.WARNING):
        assert list(spans_by_id(tone_models / "mono", corpus, recordings)) == [good.id]
    assert f"{unknown.id}: 'zebra' is not in the lexicon" in caplog.text
    assert f"{untranscribed.id} has no transcript" in caplog.text
    assert f"{too_short.id} does not fit its transcript" in caplog.text
    assert f"{missing.id}.wav: no such file" in caplog.text
