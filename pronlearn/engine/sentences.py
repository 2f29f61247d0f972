"""Ordinary transcribed speech: the names within it, and the words that no dictionary has."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.decoding.names import Names
from pronlearn.formats.grammar import Grammar, Sentence
from pronlearn.formats.recordings import Recording
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import word_key

_GUESSED = ("spelling", "transliteration", "letters")  # of Pronounced's sources


class NameFinder:
    def __init__(self, names: Names) -> None:
        self._sentences = set(names.sentences)
        self._lengths = sorted(set(map(len, names.sentences)))

    def positions(self, words: Sequence[str]) -> list[int]:
        """Of the words that belong to a whole sentence of the grammar."""
        found = {
            at
            for length in self._lengths
            for start in range(len(words) - length + 1)
            if tuple(words[start : start + length]) in self._sentences
            for at in range(start, start + length)
        }
        return sorted(found)


def keys_of(recording: Recording, pronouncer: Pronouncer) -> list[str]:
    """The transcript as keys of the lexicon."""
    return list(map(word_key, pronouncer.words_of(recording.text or "")))


def unknown_words(
    recordings: Iterable[Recording], pronouncer: Pronouncer, path: Path | None
) -> Grammar:
    """The transcripts' words whose pronunciation is a guess, each as a name of its own."""
    spellings: dict[str, str] = {}
    for recording in recordings:
        for word in pronouncer.words_of(recording.text or ""):
            spellings.setdefault(word_key(word), word)
    unknown = [word for _, word in sorted(spellings.items()) if _is_guessed(word, pronouncer)]
    if not unknown:
        cause = (
            "the dictionaries have every word of the transcripts"
            if spellings
            else "there are no transcripts"
        )
        raise InputError(cause, path, remedy="Give the words to learn as --grammar.")
    return Grammar(path or Path("the transcripts"), tuple(Sentence(word, word) for word in unknown))


def _is_guessed(word: str, pronouncer: Pronouncer) -> bool:
    try:
        return pronouncer.pronounce(word).source in _GUESSED
    except UnpronounceableError:
        return True  # so that it is reported
