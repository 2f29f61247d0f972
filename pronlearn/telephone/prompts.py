"""`pronlearn prompts`: the dialplan for Asterisk, and all that it says, in a synthetic voice."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from pronlearn.base.config import DATA_DIR
from pronlearn.base.console import log, track
from pronlearn.base.errors import some_of
from pronlearn.base.written import edited_among, write_outputs
from pronlearn.engine.lang import Lang
from pronlearn.evaluation.clips import spoken
from pronlearn.formats.audio import Audio, resampled
from pronlearn.formats.grammar.sentences import labelled
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.baseline import Pronouncer
from pronlearn.phonetics.normalise import split_words, without_accents
from pronlearn.phonetics.phones import Lexicon, Pronunciation
from pronlearn.phonetics.sameness import loosely
from pronlearn.web.wav import wav_of

_RATE = 8000
_TAIL_SECONDS = 0.3  # of silence, in which a prompt's echo dies away
_PROMPTS = {
    "ask": "please say the name of the person that you want to reach",
    "spell": "sorry please spell the last name",
    "offer": "do you want",
    "yes-or-no": "please say yes or no",
    "dialling": "connecting you to",
    "no-extension": "sorry we have no extension for",
    "unknown-extension": "sorry there is no such extension",
    "operator": "connecting you to the operator",
}


def prompt_of(name: str, details: str) -> str:
    """The name of a person's sound file. It is safe in a dialplan, whatever the person's is."""
    return hashlib.sha256(labelled(name, details).encode()).hexdigest()[:16]


def write_prompts(lang: Lang, said_as: Lexicon, pronouncer: Pronouncer, out: Path) -> None:
    """`said_as` has each listed word's pronunciations, with the one to say first.

    A name that sounds like another is also spelled, or a caller would say yes to Kay for Kaye.
    """

    def words_of(text: str) -> list[Pronunciation]:
        return [next(iter(pronouncer.pronounce(w).pronunciations)) for w in split_words(text)]

    phrases = {name: words_of(text) for name, text in _PROMPTS.items()}
    written = [lang.names.sentences[own[0]] for own in lang.names.sentences_of]
    said = [[next(iter(said_as[word])) for word in words] for words in written]
    spellings = defaultdict(set)  # by sound
    for words, phones in zip(written, said, strict=True):
        spellings[loosely(sum(phones, ()))].add(words)
    for entry, (words, phones) in enumerate(zip(written, said, strict=True)):
        name, details = lang.names.entries[entry], lang.names.details.get(entry, "")
        alike = spellings[loosely(sum(phones, ()))]
        differing = (word for word in words if any(word not in other for other in alike))
        letters = re.findall("[a-z]", without_accents("".join(differing)))
        apart = [next(iter(cmudict.look_up(f"{letter}."))) for letter in letters]
        apart += words_of(_telling_apart(lang, entry)) if details else []
        phrases[f"names/{prompt_of(name, details)}"] = phones + apart
    files = {path.name: path.read_bytes() for path in (DATA_DIR / "asterisk").glob("*.conf")}
    files["pronlearn/silence.wav"] = wav_of(Audio(np.zeros(_RATE // 50, np.float32), _RATE))
    files |= _sounds(phrases)
    extensions = (lang.columns_of(entry).extension for entry in range(len(written)))
    files |= {f"pronlearn/extensions/{each}": b"" for each in extensions if each}
    if own := edited_among(out, files):
        log.info("Your own stay as they are: %s. Delete one to get it anew.", some_of(sorted(own)))
    write_outputs(out, {name: content for name, content in files.items() if name not in own})


def _telling_apart(lang: Lang, entry: int) -> str:
    columns = lang.columns_of(entry)
    namesakes = lang.entries_called(lang.names.entries[entry])
    departments = [lang.columns_of(each).department for each in namesakes]
    if (
        columns.department.isascii()
        and columns.department
        and departments.count(columns.department) == 1
    ):
        return f"in {columns.department}"
    return f"on extension {' '.join(columns.extension)}" if columns.extension else ""


def _sounds(phrases: Mapping[str, Sequence[Pronunciation]]) -> Iterator[tuple[str, bytes]]:
    tail = np.zeros(round(_TAIL_SECONDS * _RATE), np.float32)
    for name, words in track(phrases.items(), "Speaking", len(phrases)):
        samples = np.concatenate([resampled(spoken(words), _RATE).samples, tail])
        yield f"pronlearn/{name}.wav", wav_of(Audio(samples, _RATE))
