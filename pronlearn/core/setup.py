"""What recognising and learning both start from: the models, and the names with their baseline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from pronlearn.acoustic.interface import AcousticModel, Costly
from pronlearn.acoustic.mishearing import Mishearing
from pronlearn.core.beliefs import Beliefs
from pronlearn.core.lang import Lang, extra_words_of, fitted, in_symbols, prepare_lang
from pronlearn.core.sentences import NameFinder
from pronlearn.core.ways import lists_people, with_other_ways
from pronlearn.decoding.abilities import Entry, Ranking
from pronlearn.decoding.recogniser import HmmRecogniser
from pronlearn.decoding.second_pass import adapted
from pronlearn.decoding.sphinx import Sphinx, SphinxRecogniser
from pronlearn.decoding.utterances import Loaded, Utterance, load_utterances
from pronlearn.errors import Problem
from pronlearn.formats.changes import Change
from pronlearn.formats.grammar import Grammar
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import ARPABET, Lexicon, Pronunciation
from pronlearn.runner import Runner
from pronlearn.settings import Settings


class Models(NamedTuple):
    main: AcousticModel  # hears the recordings that are learned from
    mishearing: Mishearing  # the main model's
    opinions: Sequence[AcousticModel] = ()
    others: Sequence[AcousticModel] = ()  # that hear test recordings
    sphinx: Sphinx | None = None  # recognises in their place

    @property
    def close_listeners(self) -> list[AcousticModel]:
        """The opinions that are asked only where there is doubt."""
        return [each for each in self.opinions if isinstance(each, Costly)]


@dataclass(frozen=True, eq=False)
class Setup:
    settings: Settings
    models: Models
    recogniser: HmmRecogniser
    lang: Lang
    pronouncer: Pronouncer
    beliefs: Beliefs  # before anything is learned
    warn: Callable[[Sequence[Problem]], None]  # is told what is left out, as soon as it is known

    @classmethod
    def of(
        cls,
        grammar: Grammar,
        pronouncer: Pronouncer,
        models: Models,
        settings: Settings,
        beliefs: Beliefs | None = None,
        runner: Runner | None = None,
        warn: Callable[[Sequence[Problem]], None] = lambda problems: None,
    ) -> "Setup":
        every_model = [models.main, *models.others, *models.opinions]
        parts = every_model, settings.search, runner or Runner(), settings.keep_stress
        sphinx = models.sphinx
        recogniser = SphinxRecogniser(*parts, sphinx=sphinx) if sphinx else HmmRecogniser(*parts)
        lang = prepare_lang(grammar, pronouncer, recogniser.fit)
        extra_words = extra_words_of(settings.extra_words, grammar, pronouncer, recogniser.fit)
        is_english = recogniser.inventory == ARPABET
        recogniser = replace(recogniser, extra_words=extra_words, with_rivals=is_english)
        setup = cls(settings, models, recogniser, lang, pronouncer, beliefs or Beliefs(), warn)
        # PocketSphinx reads no weights, and the other methods are measured as the paper measures.
        return setup.plain() if sphinx or settings.method != "bayes" else setup

    @cached_property
    def for_calls(self) -> "Setup":
        """With the other ways to ask for people, where rivals can keep those in check."""
        is_wanted = self.settings.other_ways.allowed and self.recogniser.with_rivals
        if not is_wanted or self.lang.names.ways or not lists_people(self.lang):
            return self
        return replace(
            self, lang=with_other_ways(self.lang, self.settings.other_ways, self.entry_of)
        )

    def entry_of(self, word: str) -> Entry:
        """Of any word. It is empty if the word cannot be pronounced."""
        try:
            return self.lang.lexicon.get(word) or fitted(word, self.pronouncer, self.recogniser.fit)
        except UnpronounceableError:
            return {}

    @cached_property
    def name_finder(self) -> NameFinder:
        return NameFinder(self.lang.names)

    def targets_in(self, recording: Recording, words: Sequence[str]) -> list[int]:
        """The places of the listed words among those of its transcript."""
        places = self.name_finder.positions(words)
        if not recording.is_checked:
            return places
        # A mention that was cut from running speech has capitals only on its name.
        marked = {
            word_key(w) for w in self.pronouncer.words_of(recording.text or "") if w[0].isupper()
        }
        return sorted(
            {*places, *(at for at, w in enumerate(words) if w in marked and w in self.lang.lexicon)}
        )

    def plain(self) -> "Setup":
        """With the entries alone, and on the assumption that every call asks for a listed name."""
        recogniser = replace(self.recogniser, with_rivals=False)
        return replace(self, recogniser=recogniser, beliefs=Beliefs())

    def believed(self, entries: Lexicon, beliefs: Beliefs | None = None) -> Lexicon:
        """The entries with their alternatives, as a recogniser takes them."""
        written = partial(in_symbols, pronouncer=self.pronouncer, fit=self.recogniser.fit)
        return (beliefs or self.beliefs).added_to(entries, self.pronouncer, written)

    def written(self, row: Change) -> Pronunciation:
        """Its phones in the recogniser's symbols."""
        return in_symbols(row.word, row.with_stress, self.pronouncer, self.recogniser.fit)

    def new_row(self, word: str, phones: Pronunciation, origin: str) -> Change:
        """`word` is a key of the lexicon."""
        return Change(
            action="add",
            word=self.lang.spellings[word][0],
            pronunciation=in_symbols(word, phones, self.pronouncer, self.recogniser.fit),
            weight=1.0,
            origin=origin,
            stressed=self.pronouncer.with_stress(word, phones),
        )

    def recognise_calls(
        self, calls: Sequence[Utterance], lexicon: Lexicon, nbest: int, description: str
    ) -> list[Ranking]:
        """Of the sentences of `for_calls`. Those left in doubt get the second opinions too."""
        lang, listeners = self.for_calls.lang, self.models.close_listeners
        names, lexicon = lang.names, {**lang.lexicon, **lexicon}
        rankings = self.recogniser.recognise(
            calls, names, lexicon, nbest, description, as_call=True
        )
        unsure = [at for at, each in enumerate(rankings) if self.is_in_doubt(each)]
        if not (listeners and unsure):
            return rankings
        doubted = [calls[at] for at in unsure]
        opinions = [self.load_again(doubted, model) for model in listeners]
        groups = {
            at: heard
            for at, *heard in zip(unsure, doubted, *opinions, strict=True)
            if all(each.has_speech for each in heard)
        }
        again = self.recogniser.recognise_together(list(groups.values()), names, lexicon, nbest)
        for at, ranking in zip(groups, again, strict=True):
            rankings[at] = ranking
        return rankings

    def is_in_doubt(self, ranking: Ranking) -> bool:
        return bool(ranking.sentences) and ranking.confidence < self.settings.second_opinion_below

    def load(self, recordings: Sequence[Recording], model: AcousticModel) -> Loaded:
        loaded = load_utterances(recordings, model, self.recogniser.runner)
        names, lexicon = self.lang.names, self.lang.lexicon
        return loaded._replace(
            utterances=adapted(loaded.utterances, model, self.recogniser, names, lexicon)
        )

    def load_again(self, utterances: Sequence[Utterance], model: AcousticModel) -> list[Utterance]:
        """Under another model. One whose file has gone meanwhile is named, and has no speech."""
        loaded = self.load([each.recording for each in utterances], model)
        self.warn(loaded.unreadable)
        found = {id(each.recording): each for each in loaded.utterances}
        return [found.get(id(each.recording), replace(each, stored=None)) for each in utterances]
