"""Features drawn from the model itself, so that a test knows exactly what was said."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from pronlearn.acoustic.ctc.scoring import CtcModel
from pronlearn.acoustic.gmm.scoring import GmmModel
from pronlearn.acoustic.hmms import row_of
from pronlearn.acoustic.loading import open_model
from pronlearn.acoustic.mishearing import load_mishearing
from pronlearn.acoustic.neural.features import BANDS
from pronlearn.base.cache import Cache, fingerprint
from pronlearn.base.executor import Executor
from pronlearn.base.settings import SearchSettings
from pronlearn.decoding.names import Names
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.scorer import HmmScorer
from pronlearn.learning.task import Sample, Task
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.phones import ARPABET, PHONES
from pronlearn.phonetics.sameness import sound_of
from pronlearn.phonetics.stress import with_stress
from tests.acoustic.model_builders import KINDS, build_model

INF = float("inf")
ALL_KINDS = ["gmm", "neural", "ctc", *KINDS]


def phones(text):
    return tuple(text.split())


def say(gmm, text, seed=0, noise=1.0):
    """`text` is phones, with | between words and SIL as a word for a pause."""
    random, hmms, gmms = np.random.default_rng(seed), gmm.hmms, gmm.kaldi.gmms
    ids = [hmms.silence]
    for word in map(phones, text.split("|")):
        ids += [hmms.silence] if word == ("SIL",) else gmm.phones.ids(word)
    ids.append(hmms.silence)
    frames = []
    for left, phone, right in zip(ids, ids[1:], ids[2:], strict=False):
        for state in range(hmms.length[phone]):
            pdf = hmms.pdf[row_of(hmms, left, phone, right, state)]
            first, last = gmms.offsets[pdf : pdf + 2]
            g = first + np.argmax(gmms.weights[first:last])
            spread = noise * random.normal(size=(random.integers(2, 4), gmms.dim))
            frames.append(
                gmms.means_invvars[g] / gmms.inv_vars[g] + spread / gmms.inv_vars[g] ** 0.5
            )
    return np.concatenate(frames).astype(np.float32)


def listen(gmm, text, seed=0, noise=1.0):
    return HmmScorer(gmm, say(gmm, text, seed, noise), INF)


def model_of_kind(kind, directory):
    """A model for each topology and phone set that the searches meet."""
    if kind in ("gmm", "neural"):
        return open_model(Path(kind))
    if kind == "ctc":
        emitter = SimpleNamespace(tokens=["<blank>", *PHONES], digest="", frame_seconds=0.02)
        return CtcModel.of(emitter, directory / "tokens.txt")
    return open_model(build_model(directory, **KINDS[kind]))


def listen_with_any(model, text, seed=0):
    """Only a GMM can say `text`. Other models hear noise."""
    if isinstance(model, GmmModel):
        return listen(model, text, seed)
    width = (
        1 + len(PHONES) if isinstance(model, CtcModel) else model.network.weights["output"].shape[1]
    )
    return HmmScorer(model, np.random.default_rng(seed).normal(size=(26, width)).astype("f4"), INF)


@dataclass
class Spoken:
    """Stands in for an Utterance."""

    matrix: np.ndarray
    model: str

    def __post_init__(self):
        self.key = self.digest = fingerprint(self.matrix)
        self.has_speech, self.voice, self.is_telephone = True, np.zeros(BANDS), False

    def encoded(self):
        return self.matrix


def make_task(
    gmm,
    cache_dir,
    lexicon,
    names,
    recordings,
    noise=1.0,
    seed=0,
    guesses=None,
    readings=None,
    source="guess",
):
    """`lexicon` has phones as text. The search is exact.

    `recordings` are (name, phones said), or those and a speaker; by default each has its own.
    """
    exact, prior = SearchSettings("compiled", INF, 0, INF), load_language().prior
    samples = [
        Sample(
            phones(name),
            range(len(phones(name))),
            speaker[0] if speaker else f"speaker {number}",
            [Spoken(say(gmm, said, 1000 * seed + number, noise), gmm.digest)],
        )
        for number, (name, said, *speaker) in enumerate(recordings)
    ]
    return Task(
        HmmRecogniser([gmm], exact, Cache(cache_dir, Executor(1))),
        Names.of([phones(name) for name in names]),
        {word: {phones(each): 1.0 for each in said.split(",")} for word, said in lexicon.items()},
        gmm.confusion(),
        load_language(),
        load_mishearing(),
        lambda words, count: {word: (guesses or {}).get(word, [])[:count] for word in words},
        lambda words: readings or {},
        lambda word: source,
        lambda word, said: with_stress(said, (), prior.stress, ARPABET),
        lambda word, said: sound_of(with_stress(said, (), prior.stress, ARPABET)),
        samples,
        [names.index(name) for name, *_ in recordings],
        range(len(recordings)),
    )


def right_with(task, lexicon):
    """Which recordings a real decode with `lexicon` gets right."""
    rankings = task.recogniser.recognise(task.utterances, task.names, lexicon, 1, "")
    return [task.heard_right(*pair) for pair in enumerate(rankings)]
