"""Everything that a command sets up before its real work: model, names and recordings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.loading import open_model, shipped_name
from pronlearn.cache import Cache
from pronlearn.console import log
from pronlearn.decoding.abilities import Ranking, Scorer
from pronlearn.decoding.first_run import announce_compiling
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.utterances import Utterance, load_utterances
from pronlearn.errors import InputError, Problem
from pronlearn.executor import Executor
from pronlearn.formats.audio import is_telephone_band, read_audio
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import Recording, read_recordings
from pronlearn.learning.task import Task
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.settings import Settings
from pronlearn.workflows.lang import Lang, prepare_lang

_BANDWIDTH_SAMPLE = 20
_PROBLEMS_SHOWN = 10


@dataclass(frozen=True)
class Inputs:
    grammar: Path
    data: Path
    lexicon: Path | None = None
    model: Path | None = None
    test: Path | None = None
    bystanders: Path | None = None
    allow_commands: bool = False

    def refuse_to_replace(self, outputs: Iterable[Path], *also: Path | None) -> None:
        inputs = [self.grammar, self.data, self.lexicon, self.test, self.bystanders, *also]
        for output in filter(Path.exists, outputs):
            for each in inputs:
                if each and each.exists() and output.samefile(each):
                    remedy = "Choose another --out."
                    raise InputError("the output would replace this input", each, remedy=remedy)


@dataclass(frozen=True)
class Corpus:
    """Readable recordings, and the sentences that each one's transcript may stand for."""

    path: Path
    utterances: list[Utterance]
    meant: list[list[int]]  # empty without a transcript in the grammar
    skipped: dict[str, int]

    @property
    def synthetic(self) -> bool:
        return (self.path.absolute().parent / "SYNTHETIC").is_file()

    def subset(self, places: Iterable[int]) -> "Corpus":
        kept = list(places)
        utterances = [self.utterances[place] for place in kept]
        return replace(self, utterances=utterances, meant=[self.meant[place] for place in kept])


@dataclass(frozen=True, eq=False)
class Setup:
    inputs: Inputs
    settings: Settings
    recogniser: HmmRecogniser
    lang: Lang
    pronouncer: Pronouncer
    listed: dict[Path, Any]  # the recordings of each input, as read
    models: dict[Path, AcousticModel]  # that hears each input
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def open(cls, inputs: Inputs, settings: Settings, out: Path) -> "Setup":
        """Reads every list first, so that bad input stops the run before any long work."""
        if out.exists() and not out.is_dir():
            raise InputError("the output must be a directory", out)
        announce_compiling()
        grammar = read_grammar(inputs.grammar, settings.encoding, settings.name_columns)
        given = read_lexicon(inputs.lexicon, settings.encoding) if inputs.lexicon else None
        pronouncer = Pronouncer(given)
        listed = {
            path: read_recordings(path, settings.encoding, inputs.allow_commands)
            for path in (inputs.data, inputs.test, inputs.bystanders)
            if path
        }
        models = _choose_models(inputs.model, listed)
        executor = Executor(settings.nj, settings.dask)
        cache = Cache(Path(settings.cache_dir or out / "cache").absolute(), executor)
        recogniser = HmmRecogniser(
            list(models.values()), settings.search, cache, settings.keep_stress
        )
        lang = prepare_lang(grammar, pronouncer, recogniser.fit)
        setup = cls(inputs, settings, recogniser, lang, pronouncer, listed, models)
        setup.warn(grammar.notes, label="note")
        setup.warn(lang.left_out)
        return setup

    def warn(self, problems: Sequence[Problem], label: str = "warning") -> None:
        self.problems.extend(problems)
        for problem in problems[:_PROBLEMS_SHOWN]:
            log.warning("%s: %s", label, problem)
        if len(problems) > _PROBLEMS_SHOWN:
            log.warning("%s: and %d more; see problems.txt", label, len(problems) - _PROBLEMS_SHOWN)

    def corpus(self, path: Path) -> Corpus:
        listed, cache = self.listed[path], self.recogniser.cache
        utterances, unreadable = load_utterances(listed.recordings, self.models[path], cache)
        texts = [utterance.recording.text for utterance in utterances]
        meant = [self.lang.meant_by(text) if text else [] for text in texts]
        outside = [
            outside_grammar(utterance.recording, path)
            for utterance, sentences in zip(utterances, meant, strict=True)
            if utterance.recording.text and not sentences
        ]
        self.warn([*listed.problems, *unreadable])
        self.warn(outside)
        if not utterances:
            raise InputError("no usable recording: none could be read", path)
        skipped = {
            "unreadable": len(listed.problems) + len(unreadable),
            "outside_grammar": len(outside),
            "without_transcript": sum(not text for text in texts),
        }
        return Corpus(path, utterances, meant, skipped)

    def labelled(self, path: Path) -> Corpus:
        """The recordings with a transcript in the grammar, in the grammar's order.

        That order makes the recordings of a smaller nested grammar a prefix, already in the cache.
        """
        corpus = self.corpus(path)
        places = [place for place, sentences in enumerate(corpus.meant) if sentences]
        if not any(corpus.utterances[place].has_speech for place in places):
            cause = "no usable recording: none has both speech and a transcript in the grammar"
            raise InputError(cause, path, remedy="`pronlearn check` lists what is wrong.")
        bare = [each.recording.id for each in corpus.utterances if not each.recording.text]
        self.warn([Problem(f"recording {each} has no transcript", path) for each in bare])
        entry_of = self.lang.names.entry_of
        places.sort(key=lambda at: (entry_of[corpus.meant[at][0]], corpus.utterances[at].digest))
        return corpus.subset(places)

    def task(self, corpus: Corpus) -> Task:
        confusion = self.models[self.inputs.data].confusion()
        return Task(
            self.recogniser,
            self.lang.names,
            self.lang.lexicon,
            confusion,
            self._guess,
            corpus.utterances,
            self._spoken(corpus),
            range(len(corpus.utterances)),
        )

    def answer(self, ranking: Ranking) -> int | None:
        """The entry recognised, or None for no match."""
        if not ranking.sentences or ranking.confidence < self.settings.min_confidence:
            return None
        return self.lang.names.entry_of[ranking.sentences[0]]

    def _guess(
        self, words: Sequence[str], count: int
    ) -> Mapping[str, Sequence[tuple[Pronunciation, float]]]:
        return {word: self.pronouncer.guesses(word, count) for word in words}

    def _spoken(self, corpus: Corpus) -> list[int]:
        """Where a transcript gives only the entry, the audio decides which sentence was said."""
        names, lexicon = self.lang.names, self.lang.lexicon
        spoken = [sentences[0] for sentences in corpus.meant]
        unsure = [place for place, sentences in enumerate(corpus.meant) if len(sentences) > 1]
        items = []
        for place in unsure:
            sentences = [names.sentences[each] for each in corpus.meant[place]]
            words = {word: list(lexicon[word].items()) for each in sentences for word in each}
            items.append((words, sentences))
        utterances = [corpus.utterances[place] for place in unsure]
        answers = self.recogniser.map(_BestSentence(), utterances, items, "Finding carrier words")
        for place, best in zip(unsure, answers, strict=True):
            spoken[place] = corpus.meant[place][best or 0]
        return spoken


@dataclass(frozen=True)
class _BestSentence:
    def __call__(self, scorer: Scorer, item: Any) -> int:
        words, sentences = item
        number = {word: index for index, word in enumerate(words)}
        numbered = [tuple(number[word] for word in sentence) for sentence in sentences]
        vocabulary = [dict(entry) for entry in words.values()]
        scores = scorer.score_sentences(vocabulary, numbered, [1.0] * len(numbered))
        return scores.index(max(scores))


def outside_grammar(recording: Recording, path: Path) -> Problem:
    return Problem(f"recording {recording.id}: {recording.text!r} is not in the grammar", path)


def _choose_models(model: Path | None, listed: Mapping[Path, Any]) -> dict[Path, AcousticModel]:
    """One model hears every input, except that each gets the shipped GMM of its own band."""
    if shipped_name(model) != "gmm":
        return dict.fromkeys(listed, open_model(model))
    bands = {path: _mostly_telephone(each.recordings) for path, each in listed.items()}
    for path, telephone in bands.items():
        log.info("Using the %s GMM for %s", "telephone-band" if telephone else "wide-band", path)
    models = {telephone: open_model(model, telephone) for telephone in set(bands.values())}
    return {path: models[telephone] for path, telephone in bands.items()}


def _mostly_telephone(recordings: Sequence[Recording]) -> bool:
    votes = []
    for recording in recordings[:: max(len(recordings) // _BANDWIDTH_SAMPLE, 1)]:
        try:
            votes.append(is_telephone_band(read_audio(recording.audio)))
        except InputError:
            continue  # named later, with the others
    return 2 * sum(votes) > len(votes)
