"""The baseline pronunciation of any word: the user's dictionary, CMUdict, then its spelling."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pronlearn.base.errors import InputError
from pronlearn.base.limits import MAX_NAME_CHARACTERS, MAX_WORD_PHONES
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.normalise import keyed, split_words, without_accents, word_key
from pronlearn.phonetics.phones import (
    ARPABET,
    VOWELS,
    Inventory,
    Lexicon,
    Pronunciation,
    unstressed,
)
from pronlearn.phonetics.readings import expansions, is_initials, numeral_readings, split_parts
from pronlearn.phonetics.stress import with_stress
from pronlearn.phonetics.transliterate import transliterated

if TYPE_CHECKING:
    from pronlearn.phonetics.g2p.model import SpellingModel

MAX_READINGS = 6  # of a word put together from parts

_Weighted = dict[Pronunciation, float]
_SIBILANTS = frozenset(("S", "Z", "SH", "ZH", "CH", "JH"))
_VOICELESS = frozenset(("P", "T", "K", "F", "TH"))
_MAYBE_ACRONYM = re.compile("[a-z]{2}|[^aeiouy']{3,5}")


class UnpronounceableError(InputError):
    """A word that no dictionary holds and that cannot be sounded out."""


@dataclass(frozen=True, slots=True)
class Pronounced:
    """A word's pronunciations, in order, with weights in (0, 1], and where they come from.

    The source is lexicon, cmudict, spelling, expansion, letters, parts or transliteration.
    """

    pronunciations: dict[Pronunciation, float]
    source: str


class Pronouncer:
    """Pronounces words. Spellings with one `word_key` get one answer.

    `g2p_dir` holds a spelling model to use in place of the shipped one. `sources` says, by word
    key, where those entries of `user_lexicon` came from that a run wrote and not the user.
    """

    def __init__(
        self,
        user_lexicon: Lexicon | None = None,
        g2p_dir: Path | None = None,
        sources: Mapping[str, str] | None = None,
    ) -> None:
        self._user = keyed(user_lexicon or {})
        self._g2p_dir, self._sources = g2p_dir, sources or {}

    def __getstate__(self) -> dict[str, Any]:
        return {"_user": self._user, "_g2p_dir": self._g2p_dir, "_sources": self._sources}

    @property
    def given(self) -> Lexicon:
        """The user's entries, by word key."""
        return self._user

    def source_of(self, key: str) -> str:
        """As `pronounce` gives it, but at no cost for a word that it has met."""
        if key in self._user:
            return self._sources.get(key, "lexicon")
        return self._met.get(key) or self.pronounce(key).source

    def pronounce(self, word: str) -> Pronounced:
        key = word_key(word)
        if own := self._user.get(key) or self._own(without_accents(key)):
            return Pronounced(dict(own), self._sources.get(key, "lexicon"))
        if len(key) > MAX_NAME_CHARACTERS:
            raise _refusal(word, f"it has over {MAX_NAME_CHARACTERS} characters")
        latin = transliterated(key)
        text = without_accents(latin)
        if foreign := _first_foreign(text):
            name = unicodedata.name(foreign, f"U+{ord(foreign):04X}")
            raise _refusal(word, f"only Latin, Cyrillic and Greek letters can be read, not {name}")
        said = self._say(text)
        if not said.pronunciations:
            raise _refusal(word, "it has nothing to say aloud")
        within = {p: w for p, w in said.pronunciations.items() if len(p) <= MAX_WORD_PHONES}
        if not within:
            raise _refusal(word, f"it would have over {MAX_WORD_PHONES} phones")
        self._met[key] = said.source if latin == key else "transliteration"
        return Pronounced(within, self._met[key])

    @cached_property
    def _met(self) -> dict[str, str]:
        return {}

    def words_of(self, text: str) -> tuple[str, ...]:
        """As `split_words`, but words stay together where the user has an entry for them all."""
        words, joined = split_words(text), []
        if self._most_words == 1:
            return words
        while words:
            sizes = range(min(len(words), self._most_words), 1, -1)
            size = next((n for n in sizes if word_key(" ".join(words[:n])) in self._user), 1)
            joined.append(" ".join(words[:size]))
            words = words[size:]
        return tuple(joined)

    @cached_property
    def _most_words(self) -> int:
        return max((key.count("_") + 1 for key in self._user), default=1)

    def guesses(self, word: str, n: int) -> list[tuple[Pronunciation, float]]:
        """The spelling model's `n` best unstressed pronunciations; their probabilities sum to 1.

        There are none for what is not read as it is spelled: St., J.R., III, 3rd, other scripts.
        """
        text = without_accents(transliterated(word_key(word)))
        parts = split_parts(text)
        if n < 1 or not parts or len(text) > MAX_NAME_CHARACTERS or _first_foreign(text):
            return []
        if not all(map(_is_written_out, parts)):
            return []
        from pronlearn.phonetics.g2p.model import likeliest

        best = self._spelled(parts[0], n)
        for part in parts[1:]:
            tails = self._spelled(part, n)
            best = likeliest({head + tail: p * q for head, p in best for tail, q in tails}, n)
        return likeliest({phones: p for phones, p in best if len(phones) <= MAX_WORD_PHONES}, n)

    def with_stress(self, word: str, phones: Pronunciation) -> Pronunciation:
        """`phones` with stress digits: as the dictionaries stress the word, where they do."""
        from pronlearn.phonetics.prior import load_prior

        key = word_key(word)
        known = [*self._user.get(key, ()), *cmudict.look_up(without_accents(key))]
        if not known:
            with suppress(UnpronounceableError):
                known += self.pronounce(word).pronunciations
        return with_stress(phones, known, load_prior().stress, ARPABET)

    @cached_property
    def _model(self) -> "SpellingModel":
        from pronlearn.phonetics.g2p.model import load, shipped

        return shipped() if self._g2p_dir is None else load(self._g2p_dir)

    def _spelled(self, text: str, n: int) -> list[tuple[Pronunciation, float]]:
        """One search serves a word's entry, its alternatives and its prior."""
        from pronlearn.phonetics.g2p.model import USUAL_GUESSES, likeliest

        if n > USUAL_GUESSES:
            return self._model.guesses(text, n)
        if text not in self._guessed:
            self._guessed[text] = dict(self._model.guesses(text, USUAL_GUESSES))
        return likeliest(self._guessed[text], n)

    @cached_property
    def _guessed(self) -> dict[str, _Weighted]:
        return {}

    @cached_property
    def _accented(self) -> dict[str, _Weighted]:
        """The user's accented words, under their plain spellings."""
        return keyed({k: v for k, v in self._user.items() if not k.isascii()}, without_accents)

    def _own(self, text: str) -> _Weighted | None:
        return self._user.get(text) or self._accented.get(text)

    def _say(self, text: str) -> Pronounced:
        """Pronounce lower-case text without accents. Punctuation alone has no pronunciation."""
        if own := self._own(text):
            return Pronounced(own, "lexicon")
        if is_initials(text):
            return _equally([_letter_names(text)], "letters")
        if own := self._own(text[:-1] if text.endswith(".") else f"{text}."):
            return Pronounced(own, "lexicon")
        if phrases := expansions(text):
            return _equally(map(self._phrase, phrases), "expansion")
        listed = cmudict.look_up(text)
        if phrases := numeral_readings(text):
            # Xi and Vi are names before they are numbers.
            spoken = map(self._phrase, phrases[:1] if listed else phrases)
            return _equally([*listed, *spoken], "expansion")
        if listed:
            return _equally(listed, "cmudict")
        parts = split_parts(text)
        if parts != [text]:
            return self._join(parts)
        if (bare := text.rstrip(".").strip("'")) != text:
            return self._say(bare)
        return self._sound_out(text)

    def _sound_out(self, text: str) -> Pronounced:
        """Pronounce a single part that no dictionary lists."""
        if plural := re.fullmatch("(.*[a-z0-9])'s|(.*[0-9])s", text):
            stem = self._say(plural[1] or plural[2])
            source = "spelling" if stem.source == "spelling" else "parts"
            return Pronounced({_with_s(p): w for p, w in stem.pronunciations.items()}, source)
        if "'" in text:
            closed = text.replace("'", "")
            if own := self._own(closed):
                return Pronounced(own, "lexicon")
            if listed := cmudict.look_up(closed):
                return _equally(listed, "cmudict")
        guessed = [phones for phones, _ in self._spelled(text, 1)]
        if _MAYBE_ACRONYM.fullmatch(text):
            syllabic = [phones for phones in guessed if VOWELS.intersection(phones)]
            return _equally([_letter_names(text), *syllabic], "letters")
        return _equally(guessed, "spelling")

    def _phrase(self, phrase: str) -> Pronunciation:
        """Plain words, each in its first pronunciation."""
        phones: Pronunciation = ()
        for word in phrase.split():
            found = self._own(word) or cmudict.look_up(word) or self._sound_out(word).pronunciations
            phones += next(iter(found))
        return phones

    def _join(self, parts: list[str]) -> Pronounced:
        """The parts in a row, preferring readings that keep to each part's first choices."""
        if len(parts) < 2:
            return self._say(parts[0]) if parts else Pronounced({}, "parts")
        readings: list[tuple[int, Pronunciation, float]] = [(0, (), 1.0)]
        for part in parts:
            tails = _distinct(self._say(part).pronunciations.items())
            longer = [
                (departures + rank, head + tail, weight * tail_weight)
                for departures, head, weight in readings
                for rank, (tail, tail_weight) in enumerate(tails.items())
            ]
            readings = sorted(longer, key=lambda reading: reading[0])[:MAX_READINGS]
        return Pronounced(_distinct((phones, weight) for _, phones, weight in readings), "parts")


def _distinct(weighted: Iterable[tuple[Pronunciation, float]]) -> _Weighted:
    """Without the pronunciations that differ from an earlier one only in stress."""
    first: dict[Pronunciation, tuple[Pronunciation, float]] = {}
    for phones, weight in weighted:
        first.setdefault(unstressed(phones), (phones, weight))
    return dict(first.values())


def _equally(pronunciations: Iterable[Pronunciation], source: str) -> Pronounced:
    weighted = dict.fromkeys(pronunciations, 1.0)
    return Pronounced(weighted if source == "cmudict" else _distinct(weighted.items()), source)


def _letter_names(text: str) -> Pronunciation:
    names = [cmudict.look_up(f"{letter}.")[0] for letter in text if letter.isalpha()]
    return tuple(phone for name in names for phone in name)


def _with_s(stem: Pronunciation) -> Pronunciation:
    if stem[-1] in _SIBILANTS:
        return (*stem, "IH" if stem == unstressed(stem) else "IH0", "Z")
    return (*stem, "S" if stem[-1] in _VOICELESS else "Z")


def _is_written_out(part: str) -> bool:
    if expansions(part) or (numeral_readings(part) and not cmudict.look_up(part)):
        return False
    return part.replace("'", "").isalpha()


def _first_foreign(text: str) -> str | None:
    """A letter that has no Latin form, or the trace of one lost to a wrong encoding."""
    if text.isascii():
        return None
    for character in text:
        lost = character == "\ufffd" or unicodedata.category(character) == "Cs"
        if lost or (character.isalnum() and not character.isascii()):
            return character
    return None


def _refusal(word: str, reason: str) -> UnpronounceableError:
    shown = word if len(word) <= 60 else f"{word[:60]}…"
    remedy = "Give its pronunciation in a lexicon (--lexicon), or respell it."
    return UnpronounceableError(f"cannot pronounce {shown!r}: {reason}", remedy=remedy)


class OwnPronouncer(Pronouncer):
    """For a model with its own phones, where the user's lexicon is all that is known."""

    def pronounce(self, word: str) -> Pronounced:
        if own := self._user.get(word_key(word)) or self._own(without_accents(word_key(word))):
            return Pronounced(dict(own), "lexicon")
        cause = f"the lexicon lacks {word[:60]!r}, and the model's phones are not the ARPAbet"
        raise UnpronounceableError(cause, remedy="Add it to --lexicon.")

    def guesses(self, word: str, n: int) -> list[tuple[Pronunciation, float]]:
        return []

    def with_stress(self, word: str, phones: Pronunciation) -> Pronunciation:
        return phones


def pronouncer_for(
    inventory: Inventory, lexicon: Lexicon, sources: Mapping[str, str] | None = None
) -> Pronouncer:
    return (Pronouncer if inventory == ARPABET else OwnPronouncer)(lexicon, sources=sources)
