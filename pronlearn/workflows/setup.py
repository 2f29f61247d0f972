"""Everything that a command sets up before its real work: model, names and recordings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.acoustic.loading import open_model, shipped_name
from pronlearn.cache import Cache
from pronlearn.console import log
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.first_run import announce_compiling
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.second_pass import adapted
from pronlearn.decoding.utterances import Utterance, load_utterances
from pronlearn.errors import InputError, Problem
from pronlearn.executor import Executor
from pronlearn.formats.audio import is_telephone_band, read_audio
from pronlearn.formats.grammar import read_grammar
from pronlearn.formats.lexicon import read_lexicon
from pronlearn.formats.recordings import Recording, RecordingList, read_recordings
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import Lexicon
from pronlearn.settings import Settings
from pronlearn.workflows.lang import Lang, prepare_lang
from pronlearn.workflows.sentences import NameFinder, unknown_words

_BANDWIDTH_SAMPLE = 20
_PROBLEMS_SHOWN = 10


@dataclass(frozen=True)
class Inputs:
    grammar: Path | None  # None for the words of the transcripts that the dictionaries lack
    data: Path
    lexicon: Path | None = None
    model: Path | None = None
    test: Path | None = None
    bystanders: Path | None = None
    allow_commands: bool = False
    second_opinion: Sequence[Path] = ()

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
    phrases: Sequence[Utterance] = ()  # others, whose transcripts have names among other words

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
    given: Lexicon  # the user's
    listed: dict[Path, RecordingList]  # the recordings of each input, as read
    models: dict[Path, AcousticModel]  # that hears each input
    opinions: Sequence[AcousticModel]
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def open(cls, inputs: Inputs, settings: Settings, out: Path) -> "Setup":
        """Reads every list first, so that bad input stops the run before any long work."""
        if out.exists() and not out.is_dir():
            raise InputError("the output must be a directory", out)
        announce_compiling()
        grammar = inputs.grammar and read_grammar(
            inputs.grammar, settings.encoding, settings.name_columns
        )
        given = read_lexicon(inputs.lexicon, settings.encoding) if inputs.lexicon else {}
        pronouncer = Pronouncer(given)
        listed = {
            path: read_recordings(path, settings.encoding, inputs.allow_commands)
            for path in (inputs.data, inputs.test, inputs.bystanders)
            if path
        }
        grammar = grammar or unknown_words(listed[inputs.data].recordings, pronouncer, inputs.data)
        models = _choose_models(inputs.model, listed)
        opinions = _open_opinions(inputs, settings, listed[inputs.data], models[inputs.data])
        executor = Executor(settings.nj, settings.dask)
        cache = Cache(Path(settings.cache_dir or out / "cache").absolute(), executor)
        recogniser = HmmRecogniser(
            [*models.values(), *opinions], settings.search, cache, settings.keep_stress
        )
        lang = prepare_lang(grammar, pronouncer, recogniser.fit)
        setup = cls(inputs, settings, recogniser, lang, pronouncer, given, listed, models, opinions)
        setup.warn(grammar.notes, label="note")
        setup.warn(lang.left_out)
        return setup

    def warn(self, problems: Sequence[Problem], label: str = "warning") -> None:
        self.problems.extend(problems)
        for problem in problems[:_PROBLEMS_SHOWN]:
            log.warning("%s: %s", label, problem)
        if len(problems) > _PROBLEMS_SHOWN:
            log.warning("%s: and %d more; see problems.txt", label, len(problems) - _PROBLEMS_SHOWN)

    def load(
        self, recordings: Sequence[Recording], model: AcousticModel
    ) -> tuple[list[Utterance], list[Problem]]:
        loaded, unreadable = load_utterances(recordings, model, self.recogniser.cache)
        return adapted(
            loaded, model, self.recogniser, self.lang.names, self.lang.lexicon
        ), unreadable

    def corpus(self, path: Path, phrases: bool = False) -> Corpus:
        """With `phrases`, a transcript may have its names among other words."""
        listed, finder = self.listed[path], NameFinder(self.lang.names)
        recordings = listed.recordings
        if self.inputs.grammar is None:
            recordings = [each for each in recordings if finder.positions(self.keys_of(each))]
        loaded, unreadable = self.load(recordings, self.models[path])
        utterances, meant, within, outside = [], [], [], []
        for utterance in loaded:
            recording = utterance.recording
            sentences = self.lang.meant_by(recording.text) if recording.text else []
            if phrases and not sentences and finder.positions(self.keys_of(recording)):
                within.append(utterance)
                continue
            if recording.text and not sentences:
                outside.append(outside_grammar(recording, path))
            utterances.append(utterance)
            meant.append(sentences)
        self.warn([*listed.problems, *unreadable])
        self.warn(outside)
        if not loaded:
            raise InputError("no usable recording: none could be read", path)
        skipped = {
            "unreadable": len(listed.problems) + len(unreadable),
            "outside_grammar": len(outside),
            "without_transcript": sum(not each.recording.text for each in loaded),
        }
        return Corpus(
            path, utterances, meant, skipped, sorted(within, key=lambda each: each.digest)
        )

    def labelled(self, path: Path, phrases: bool = False) -> Corpus:
        """The recordings with a transcript in the grammar, in an order that their content fixes."""
        corpus = self.corpus(path, phrases)
        places = [place for place, sentences in enumerate(corpus.meant) if sentences]
        usable = [*corpus.subset(places).utterances, *corpus.phrases]
        if not any(utterance.has_speech for utterance in usable):
            cause = "no usable recording: none has both speech and a transcript in the grammar"
            raise InputError(cause, path, remedy="`pronlearn check` lists what is wrong.")
        bare = [each.recording.id for each in corpus.utterances if not each.recording.text]
        self.warn([Problem(f"recording {each} has no transcript", path) for each in bare])
        entry_of = self.lang.names.entry_of
        places.sort(key=lambda at: (entry_of[corpus.meant[at][0]], corpus.utterances[at].digest))
        return corpus.subset(places)

    def keys_of(self, recording: Recording) -> list[str]:
        """The transcript as keys of the lexicon."""
        return list(map(word_key, self.pronouncer.words_of(recording.text or "")))

    def truth(self) -> Lexicon | None:
        """What is really said, if a truth.txt lies beside the recordings. For scoring only."""
        path = self.inputs.data.absolute().parent / "truth.txt"
        try:
            return keyed(read_lexicon(path)) if path.is_file() else None
        except InputError as error:
            self.warn([error.problem], "note: not scoring against the truth")
            return None

    def answer(self, ranking: Ranking) -> int | None:
        """The entry recognised, or None for no match."""
        if not ranking.sentences or ranking.confidence < self.settings.min_confidence:
            return None
        return self.lang.names.entry_of[ranking.sentences[0]]


def outside_grammar(recording: Recording, path: Path) -> Problem:
    return Problem(f"recording {recording.id}: {recording.text!r} is not in the grammar", path)


def _choose_models(
    model: Path | None, listed: Mapping[Path, RecordingList]
) -> dict[Path, AcousticModel]:
    """One model hears every input, except that each gets the shipped GMM of its own band."""
    if shipped_name(model) != "gmm":
        return dict.fromkeys(listed, open_model(model))
    bands = {path: _mostly_telephone(each.recordings) for path, each in listed.items()}
    for path, telephone in bands.items():
        log.info("Using the %s GMM for %s", "telephone-band" if telephone else "wide-band", path)
    models = {telephone: open_model(model, telephone) for telephone in set(bands.values())}
    return {path: models[telephone] for path, telephone in bands.items()}


def _open_opinions(
    inputs: Inputs, settings: Settings, data: RecordingList, main: AcousticModel
) -> list[AcousticModel]:
    if inputs.second_opinion and settings.method != "bayes":
        log.warning("warning: --second-opinion has no effect with method=%s", settings.method)
        return []
    models = {main.digest: main}
    for name in inputs.second_opinion:
        model = open_model(name, shipped_name(name) == "gmm" and _mostly_telephone(data.recordings))
        if models.setdefault(model.digest, model) is not model:
            raise InputError(f"--second-opinion {name} is a model that is already in use")
    return list(models.values())[1:]


def _mostly_telephone(recordings: Sequence[Recording]) -> bool:
    votes = []
    for recording in recordings[:: max(len(recordings) // _BANDWIDTH_SAMPLE, 1)]:
        try:
            votes.append(is_telephone_band(read_audio(recording.audio)))
        except InputError:
            continue  # named later, with the others
    return 2 * sum(votes) > len(votes)
