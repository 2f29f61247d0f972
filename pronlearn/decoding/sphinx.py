"""PocketSphinx at the decode level: it tells the best sentence and its score, and nothing else."""

import hashlib
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from pronlearn.base.cache import fingerprint
from pronlearn.base.errors import InputError, import_extra
from pronlearn.decoding.abilities import Job, Ranking, Recognition
from pronlearn.decoding.answering import RankCall
from pronlearn.decoding.names import Names
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.utterances import Utterance
from pronlearn.formats.audio import read_audio, resampled
from pronlearn.phonetics.candidates import Lattice
from pronlearn.phonetics.phones import VOID, Lexicon, Pronunciation, without_stress

# Its default beams lose many names of a large grammar.
_SEARCH = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60, "bestpath": False}
_TRIAL = "import sys, pocketsphinx; pocketsphinx.Decoder(hmm=sys.argv[1], lm=None, dict=None)"
_SCORE_SHIFT = 2**10  # by which it divides log-likelihoods
_MOST_VARIANTS = 2000  # in one grammar; it takes quadratic time to add them


@dataclass(frozen=True)
class Sphinx:
    directory: str
    digest: str

    @staticmethod
    def is_meant_by(model: Path | None) -> bool:
        """Whether `--model` is `sphinx` or a Sphinx model's directory."""
        is_named = str(model) == "sphinx" and not Path("sphinx").is_dir()
        return model is not None and (is_named or (model / "mdef").is_file())

    @classmethod
    def find(cls, model: Path | None) -> "Sphinx | None":
        if model is None or not cls.is_meant_by(model):
            return None
        package = _package()
        directory = (
            model.absolute() if model.is_dir() else Path(package.get_model_path("en-us/en-us"))
        )
        digest = hashlib.sha256(version("pocketsphinx").encode())
        for path in sorted(filter(Path.is_file, directory.iterdir())):
            digest.update(path.read_bytes())
        # On a damaged model it ends the whole process, so another one tries it first.
        trial = subprocess.run(
            [sys.executable, "-c", _TRIAL, directory], capture_output=True, check=False
        )
        if trial.returncode:
            said = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            cause = f"PocketSphinx cannot load this model: {said.rpartition(': ')[2][:200]}"
            raise InputError(cause.rstrip(".: "), directory)
        return cls(str(directory), digest.hexdigest())


def _package() -> Any:
    return import_extra("pocketsphinx", "a Sphinx model", "sphinx")


@cache
def _decoder(sphinx: Sphinx, comparable: bool) -> Any:
    """A score is relative to the best senone computed, so comparing grammars takes them all."""
    options = {"lm": None, "dict": None, "loglevel": "FATAL", "compallsen": comparable}
    return _package().Decoder(hmm=sphinx.directory, **options, **_SEARCH)


def _load(
    decoder: Any,
    words: Sequence[Sequence[Pronunciation]],
    sentences: Sequence[tuple[tuple[int, ...], float]],
) -> None:
    """Words are known by their numbers, since its dictionary cannot hold every spelling."""
    lines = [
        f"w{number}{f'({variant})' if variant > 1 else ''} {' '.join(phones)}\n"
        for number, entry in enumerate(words)
        for variant, phones in enumerate(dict.fromkeys(map(without_stress, entry)), 1)
    ]
    with suppress(KeyError):  # the old grammar would not fit the new dictionary
        decoder.remove_search("names")
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "names.dict")).write_text("".join(lines))
        decoder.load_dict(str(path))
    if lost := next((line for line in lines if not decoder.lookup_word(line.split()[0])), None):
        cause = f"the model cannot say {lost.partition(' ')[2].strip()}"
        raise InputError(
            cause, Path(decoder.config["hmm"]), remedy="It needs the 39 ARPAbet phones."
        )
    states: dict[tuple[int, ...], int] = {(): 0}  # 1 is the end
    arcs = {}
    for sentence, weight in sentences:
        for size in range(1, len(sentence) + 1):
            last = size == len(sentence)
            target = 1 if last else states.setdefault(sentence[:size], len(states) + 1)
            arcs[states[sentence[: size - 1]], target, f"w{sentence[size - 1]}"] = (
                weight if last else 1.0
            )
    transitions = [
        (source, target, weight, word) for (source, target, word), weight in arcs.items()
    ]
    decoder.add_fsg("names", decoder.create_fsg("names", 0, 1, transitions))
    decoder.activate_search("names")


def _decode(decoder: Any, utterance: Utterance) -> tuple[tuple[int, ...], float]:
    audio = resampled(read_audio(utterance.recording.audio), int(decoder.config["samprate"]))
    decoder.reinit_feat()  # or its estimate of the noise would carry over from the last recording
    decoder.start_utt()
    decoder.process_raw(
        np.clip(audio.samples, -32768, 32767).astype("<i2").tobytes(), full_utt=True
    )
    decoder.end_utt()
    if (heard := decoder.hyp()) is None or heard.score <= 0:
        return (), -math.inf
    words = tuple(int(word[1:]) for word in heard.hypstr.split())
    return words, _SCORE_SHIFT * math.log(heard.score)


class _OneName:
    """All that a job at the decode level may ask about a recording."""

    def __init__(self, sphinx: Sphinx, utterance: Utterance) -> None:
        self._decoder, self._utterance = _decoder(sphinx, True), utterance

    def best_score(self, words: Sequence[Sequence[Lattice]]) -> float:
        best, sentence = -math.inf, tuple(range(len(words)))
        for entries in product(*map(_in_batches, words)):
            _load(self._decoder, entries, [(sentence, 1.0)])
            heard, score = _decode(self._decoder, self._utterance)
            best = max(best, score if heard == sentence else -math.inf)
        return best


def _in_batches(lattices: Sequence[Lattice]) -> Iterator[list[Pronunciation]]:
    choices = (each for lattice in lattices for each in product(*lattice))
    listed = filter(None, (tuple(phone for phone in each if phone != VOID) for each in choices))
    while batch := list(islice(listed, _MOST_VARIANTS)):
        yield batch


@dataclass(frozen=True)
class _Ask:
    sphinx: Sphinx
    job: Any

    def __call__(self, question: tuple[Utterance, Any]) -> bytes:
        utterance, item = question
        answer = self.job(_OneName(self.sphinx, utterance), item) if utterance.has_speech else None
        return json.dumps(answer).encode()


_loaded: dict[Sphinx, str] = {}  # the grammar that each process's decoder holds


@dataclass(frozen=True)
class _Recognise:
    sphinx: Sphinx
    key: str
    words: list[list[Pronunciation]]
    weights: Sequence[float]
    numbers: dict[tuple[int, ...], int]  # of the sentences

    def __call__(self, utterance: Utterance) -> bytes:
        decoder = _decoder(self.sphinx, False)
        if _loaded.pop(self.sphinx, None) != self.key:
            _load(
                decoder, self.words, [(each, self.weights[n]) for each, n in self.numbers.items()]
            )
        _loaded[self.sphinx] = self.key
        heard, score = _decode(decoder, utterance) if utterance.has_speech else ((), 0)
        found = heard in self.numbers
        return json.dumps(
            [[self.numbers[heard]], [score], 1.0] if found else [[], [], 0.0]
        ).encode()


@dataclass(frozen=True, eq=False)
class SphinxRecogniser(HmmRecogniser):
    """PocketSphinx decodes. What it cannot answer goes to the models, which propose variants."""

    sphinx: Sphinx = field(kw_only=True)
    scores_as_it_decodes = False

    def recognise(
        self,
        utterances: Sequence[Utterance],
        names: Names,
        lexicon: Lexicon,
        nbest: int,
        description: str,
    ) -> list[Ranking]:
        """One sentence each, with a confidence of 1."""
        number = {word: index for index, word in enumerate(names.words)}
        sentences = [tuple(number[word] for word in each) for each in names.sentences]
        first = {each: index for index, each in reversed(list(enumerate(sentences)))}
        words = [list(lexicon[word]) for word in names.words]
        key = fingerprint(self.sphinx.digest, sentences, names.weights, words)
        job = _Recognise(self.sphinx, key, words, names.weights, dict(sorted(first.items())))
        entries = self.runner.map(job, key, utterances, [u.digest for u in utterances], description)
        return [Ranking(*json.loads(entry.read())) for entry in entries]

    def recognise_each(
        self, recognitions: Sequence[Recognition], nbest: int, description: str
    ) -> list[list[Ranking]]:
        return [self.recognise(*each, nbest, description) for each in recognitions]

    def recognise_among_words(
        self, recognitions: Sequence[Recognition], description: str
    ) -> list[list[Ranking]]:
        return self.recognise_each(recognitions, 1, description)

    def answer(
        self, ranker: RankCall, calls: Sequence[Sequence[Utterance]], description: str
    ) -> list[Ranking]:
        search, firsts = ranker.entries.search, [call[0] for call in calls]
        return self.recognise(firsts, search.names, search.lexicon, 1, description)

    def map(
        self, job: Job, utterances: Sequence[Utterance], items: Sequence[Any], description: str
    ) -> Iterator[Any]:
        if not getattr(job, "decodes_only", False):
            return super().map(job, utterances, items, description)
        questions = list(zip(utterances, items, strict=True))
        keys = [fingerprint(utterance.digest, item) for utterance, item in questions]
        key = fingerprint(self.sphinx.digest, self._key_of(job))
        entries = self.runner.map(_Ask(self.sphinx, job), key, questions, keys, description)
        return (json.loads(entry.read()) for entry in entries)
