"""Everything that a command sets up before its real work: model, names and recordings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pronlearn.acoustic.interface import AcousticModel
from pronlearn.cache import Cache
from pronlearn.console import log
from pronlearn.decoding.abilities import Ranking
from pronlearn.decoding.first_run import announce_compiling
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.second_pass import adapted
from pronlearn.decoding.sphinx import Sphinx, SphinxRecogniser
from pronlearn.decoding.utterances import Loaded, Utterance, load_utterances
from pronlearn.errors import InputError, Problem
from pronlearn.executor import Executor
from pronlearn.formats.grammar import read_grammar_with
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.formats.recordings import Recording, RecordingList, read_recordings
from pronlearn.phonetics.baseline import Pronouncer, pronouncer_for
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.phones import ARPABET, Lexicon
from pronlearn.settings import Settings
from pronlearn.workflows.channels import channels_taken, with_channels
from pronlearn.workflows.lang import Lang, extra_words_of, prepare_lang
from pronlearn.workflows.models import choose_models, open_opinions
from pronlearn.workflows.sentences import NameFinder, unknown_words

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
    def open(cls, inputs: Inputs, settings: Settings, out: Path, quiet: bool = False) -> "Setup":
        """Reads every list first, so that bad input stops the run before any long work."""
        if out.exists() and not out.is_dir():
            raise InputError("the output must be a directory", out)
        announce_compiling()
        grammar = inputs.grammar and read_grammar_with(settings, inputs.grammar)
        listed = {
            path: read_recordings(path, settings.encoding, inputs.allow_commands, settings.channel)
            for path in (inputs.data, inputs.test, inputs.bystanders)
            if path
        }
        sphinx = Sphinx.find(inputs.model)
        models = choose_models(None if sphinx else inputs.model, listed)
        main = models[inputs.data]
        opinions = open_opinions(inputs.second_opinion, settings, listed[inputs.data], main)
        inventory = main.phones.inventory
        if inventory != ARPABET and not inputs.lexicon:
            cause = "the model's phones are not the ARPAbet, so no shipped dictionary fits it"
            raise InputError(cause, inputs.model, remedy="Give its own as --lexicon.")
        given = (
            read_lexicon_in(inputs.lexicon, inventory, settings.encoding) if inputs.lexicon else {}
        )
        pronouncer = pronouncer_for(inventory, given)
        grammar = grammar or unknown_words(listed[inputs.data].recordings, pronouncer, inputs.data)
        cache = Cache(
            Path(settings.cache_dir or out / "cache").absolute(),
            Executor(settings.nj, settings.dask),
        )
        parts = [*models.values(), *opinions], settings.search, cache, settings.keep_stress
        recogniser = SphinxRecogniser(*parts, sphinx=sphinx) if sphinx else HmmRecogniser(*parts)
        lang = prepare_lang(grammar, pronouncer, recogniser.fit)
        extra_words = extra_words_of(settings.extra_words, grammar, pronouncer, recogniser.fit)
        recogniser = replace(recogniser, extra_words=extra_words)
        setup = cls(inputs, settings, recogniser, lang, pronouncer, given, listed, models, opinions)
        if quiet:
            return setup
        setup.warn(grammar.notes, label="note")
        setup.warn([note for each in listed.values() for note in each.notes], label="note")
        setup.warn(lang.left_out)
        return setup

    def warn(self, problems: Sequence[Problem], label: str = "warning") -> None:
        self.problems.extend(problems)
        for problem in problems[:_PROBLEMS_SHOWN]:
            log.warning("%s: %s", label, problem)
        if len(problems) > _PROBLEMS_SHOWN:
            log.warning("%s: and %d more; see problems.txt", label, len(problems) - _PROBLEMS_SHOWN)

    def load(self, recordings: Sequence[Recording], model: AcousticModel) -> Loaded:
        loaded = load_utterances(recordings, model, self.recogniser.cache)
        names, lexicon = self.lang.names, self.lang.lexicon
        return loaded._replace(
            utterances=adapted(loaded.utterances, model, self.recogniser, names, lexicon)
        )

    def _load_callers(self, recordings: Sequence[Recording], path: Path) -> Loaded:
        model = self.models[path]
        loaded = self.load(recordings, model)
        separate = [
            (u.recording, u.separate_channels) for u in loaded.utterances if u.separate_channels
        ]
        if not separate:
            return loaded
        chosen = with_channels(
            separate, self.recogniser, model, self.lang, self.settings.extra_words
        )
        self.warn([channels_taken(chosen, path)])
        return self.load([chosen.get(each.id, each) for each in recordings], model)

    def corpus(self, path: Path, phrases: bool = False) -> Corpus:
        """With `phrases`, a transcript may have its names among other words."""
        listed, finder = self.listed[path], NameFinder(self.lang.names)
        recordings = listed.recordings
        if self.inputs.grammar is None:
            recordings = [each for each in recordings if finder.positions(self.keys_of(each))]
        loaded, unreadable, partial = self._load_callers(recordings, path)
        utterances, meant, within, outside = [], [], [], []
        for utterance in loaded:
            recording = utterance.recording
            sentences = self.lang.meant_among(recording.text or "", self.settings.extra_words)
            if phrases and not sentences and finder.positions(self.keys_of(recording)):
                within.append(utterance)
                continue
            if recording.text and not sentences:
                outside.append(outside_grammar(recording, path))
            utterances.append(utterance)
            meant.append(sentences)
        self.warn([*listed.problems, *unreadable, *partial])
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
            return (
                keyed(read_lexicon_in(path, self.recogniser.inventory)) if path.is_file() else None
            )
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
