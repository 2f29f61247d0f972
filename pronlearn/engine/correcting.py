"""A corrector for a directory's names, and a text with its edits made."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from pronlearn.base.errors import InputError
from pronlearn.correction.corrector import Corrector, Suggestion
from pronlearn.correction.odds import load_judges
from pronlearn.correction.terms import Terms
from pronlearn.correction.text import TextToken
from pronlearn.decoding.abilities import Entry
from pronlearn.decoding.running_speech import RunningSpeech
from pronlearn.engine.setup import Setup
from pronlearn.formats.audio import AudioSource
from pronlearn.phonetics.phones import ARPABET, Lexicon


def corrector_of(setup: Setup, believed: Lexicon) -> Corrector:
    if setup.recogniser.inventory != ARPABET:
        raise InputError("correcting needs a model with the ARPAbet phones")
    lang = setup.lang
    terms = Terms(
        lang.names.as_listed().sentences, lang.spellings, believed, setup.models.main.confusion()
    )
    return Corrector(terms, entry_finder(setup), load_judges())


def entry_finder(setup: Setup) -> Callable[[str], Entry]:
    """For the words of running text."""

    return lru_cache(maxsize=2**16)(setup.entry_of)


def suggestions_for(
    tokens: Sequence[TextToken], audio: AudioSource | None, corrector: Corrector, setup: Setup
) -> list[Suggestion]:
    limits = setup.settings.correction
    speech = RunningSpeech(setup.models.main, audio, "Listening") if audio else None
    least = limits.min_probability if speech else limits.min_probability_without_audio
    return corrector.suggest(tokens, speech, least, min(limits.near_miss, least))
