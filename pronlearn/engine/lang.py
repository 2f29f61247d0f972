"""A user's grammar and lexicon, as the recogniser's names with their baseline pronunciations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product, takewhile

from pronlearn.base.errors import InputError, Problem
from pronlearn.base.settings import ExtraWordSettings
from pronlearn.decoding.extra_words import ExtraWords, Phrase
from pronlearn.decoding.names import Names
from pronlearn.formats.grammar import Grammar
from pronlearn.formats.grammar.sentences import Columns, Hints, labelled
from pronlearn.formats.grammar.spoken_forms import LESSER
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import match_key, split_words, word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, scaled_to_one, without_stress

_MOST_READINGS = 3  # of a phrase around the name

_EntryKey = tuple[tuple[str, ...] | str, str]  # its words, whatever their case, and its details


@dataclass(frozen=True, eq=False)
class Lang:
    """As Kaldi's lang directory: what the recogniser may hear, and how it is said."""

    names: Names
    lexicon: Lexicon  # by word key
    spellings: dict[str, list[str]]  # each word key as the grammar spells it
    left_out: list[Problem]  # sentences that cannot be pronounced
    entry_keys: Sequence[_EntryKey]  # [entry]
    columns: Mapping[_EntryKey, Columns] = field(default_factory=dict)
    has_people: bool | None = False  # as a Grammar has it
    hints: Hints = field(default_factory=Hints)

    def columns_of(self, entry: int) -> Columns:
        return self.columns.get(self.entry_keys[entry], Columns())

    def meant_by(self, transcript: str) -> list[int]:
        """The sentences a transcript may stand for: all of an entry's, or the one it spells."""
        return self._exact.get(_keys(transcript)) or self._loose.get(match_key(transcript), [])

    def meant_among(self, transcript: str, extra: ExtraWordSettings) -> list[int]:
        """As `meant_by`, where the name may have listed words around it."""
        if not transcript:
            return []
        if (found := self.meant_by(transcript)) or not extra.allowed:
            return found
        words = match_key(transcript).split()
        before, after = (
            {word for phrase in each for word in match_key(phrase).split()}
            for each in (extra.before, extra.after)
        )
        starts = range(len(list(takewhile(before.__contains__, words))) + 1)
        ends = range(len(list(takewhile(after.__contains__, reversed(words)))) + 1)
        parts = (
            " ".join(words[a : len(words) - b]) for a, b in sorted(product(starts, ends), key=sum)
        )
        return next(filter(None, map(self._loose.get, parts)), [])

    def entries_of(self, sentences: Iterable[int]) -> list[list[list]]:
        """For each sentence, each word's pronunciations with their weights, as a job takes them."""
        words = (self.names.sentences[each] for each in sentences)
        return [[list(self.lexicon[word].items()) for word in each] for each in words]

    def entries_called(self, name: str) -> list[int]:
        """Those with this name; or the one with this name and its details in brackets."""
        names, words = self.names, _keys(name) or name
        alike = [entry for entry, (own, _) in enumerate(self.entry_keys) if own == words]
        labels = (
            (entry, labelled(names.entries[entry], own)) for entry, own in names.details.items()
        )
        return alike or [entry for entry, label in labels if label.casefold() == name.casefold()]

    def joined(self, other: "Lang") -> "Lang":
        """With the other's one entry at the end, unless it is here already."""
        [key], old, new = other.entry_keys, self.names, other.names
        if any(words == key[0] for words, _ in self.entry_keys):
            return self
        sentences, weights = [*old.sentences, *new.sentences], [*old.weights, *new.weights]
        entry_of = [*old.entry_of, *[len(old.entries)] * len(new.sentences)]
        # As in a list that is read whole, a shorter form gives way to someone's full name.
        said = set(new.sentences)
        shared = [at for at, words in enumerate(sentences) if words in said]
        ways = (
            [*map(old.way_of, range(len(old.sentences))), *new.ways] if old.ways or new.ways else []
        )
        starts_an_entry = {at: at == 0 or entry_of[at - 1] != entry_of[at] for at in shared}
        is_full = {at: starts_an_entry[at] and not any(ways[at : at + 1]) for at in shared}
        full_names = {sentences[at] for at in shared if is_full[at]}
        for at in shared:
            if sentences[at] in full_names and not is_full[at]:
                weights[at] = min(weights[at], LESSER)
        names = Names(sentences, weights, entry_of, [*old.entries, *new.entries], old.details, ways)
        lexicon, spellings = {**other.lexicon, **self.lexicon}, other.spellings | self.spellings
        entry_keys = [*self.entry_keys, key]
        return replace(
            self, names=names, lexicon=lexicon, spellings=spellings, entry_keys=entry_keys
        )

    def without(self, entries: Sequence[int]) -> "Lang":
        """Their words stay in the lexicon."""
        old, gone = self.names, set(entries)
        kept = [entry for entry in range(len(old.entries)) if entry not in gone]
        number = dict(zip(kept, range(len(kept)), strict=True))
        rest = old.only([at for at, entry in enumerate(old.entry_of) if entry not in gone])
        names = replace(
            rest,
            entry_of=[number[entry] for entry in rest.entry_of],
            entries=[old.entries[entry] for entry in kept],
            details={number[entry]: own for entry, own in old.details.items() if entry not in gone},
        )
        return replace(self, names=names, entry_keys=[self.entry_keys[entry] for entry in kept])

    def restricted_to(self, names: Names) -> "Lang":
        return replace(
            self, names=names, lexicon={word: self.lexicon[word] for word in names.words}
        )

    def spelled(self, lexicon: Lexicon) -> Lexicon:
        """By the user's spellings, sorted."""
        pairs = ((each, lexicon[word]) for word in lexicon for each in self.spellings[word])
        return dict(sorted(pairs, key=lambda pair: pair[0]))

    @cached_property
    def _exact(self) -> dict[object, list[int]]:
        return self._index(self.names.sentences, map(_keys, self.names.entries))

    @cached_property
    def _loose(self) -> dict[object, list[int]]:
        sentences = (match_key(" ".join(words)) for words in self.names.sentences)
        return self._index(sentences, map(match_key, self.names.entries))

    def _index(
        self, sentence_keys: Iterable[object], entry_keys: Iterable[object]
    ) -> dict[object, list[int]]:
        index: dict[object, list[int]] = {}
        for key, sentences in zip(entry_keys, self.names.sentences_of, strict=True):
            index.setdefault(key, sentences)
        # Only after the names themselves, since another way to ask may be someone's whole name.
        for sentence, key in sorted(
            enumerate(sentence_keys), key=lambda p: bool(self.names.way_of(p[0]))
        ):
            index.setdefault(key, [sentence])
        return index


def prepare_lang(
    grammar: Grammar,
    pronouncer: Pronouncer,
    fit: Callable[[Pronunciation], Pronunciation],
    known: Lexicon | None = None,
) -> Lang:
    """The entries of `known` stand in for the pronouncer's."""
    lexicon = dict(known or {})
    spellings: dict[str, list[str]] = {}
    left_out = []

    entry_numbers: dict[_EntryKey, int] = {}
    entries: list[str] = []
    details: dict[int, str] = {}
    columns: dict[_EntryKey, Columns] = {}
    weights: dict[tuple[tuple[str, ...], int], float] = {}
    for text, entry, weight, line, detail in grammar.sentences:
        words = pronouncer.words_of(text)
        keys = tuple(map(word_key, words))
        try:
            if not words:
                raise UnpronounceableError("it has nothing to say aloud")
            for word, key in zip(words, keys, strict=True):
                if key not in lexicon:
                    lexicon[key] = fitted(word, pronouncer, fit)
        except UnpronounceableError as error:
            cause = f"{text!r} can never be recognised: {error.problem.cause}"
            left_out.append(Problem(cause, grammar.path, line, error.problem.remedy))
            continue
        for word, key in zip(words, keys, strict=True):
            if word not in (own := spellings.setdefault(key, [])):
                own.append(word)
        # Entries that differ only in letter case are one entry, in its first spelling.
        entry_words = keys if entry == text and len(keys) == text.count(" ") + 1 else _keys(entry)
        number = entry_numbers.setdefault(entry_key := (entry_words or entry, detail), len(entries))
        if number == len(entries):
            entries.append(entry)
            if own_columns := grammar.columns.get((entry, detail)):
                columns[entry_key] = own_columns
            details |= {number: detail} if detail else {}
        weights[keys, number] = max(weight, weights.get((keys, number), 0.0))
    if not entries:
        first = f". For one, {left_out[0].cause}" if left_out else ""
        raise InputError(f"no name in the grammar can be pronounced{first}", grammar.path)
    sentences, entry_of = [keys for keys, _ in weights], [number for _, number in weights]
    names = Names(sentences, list(weights.values()), entry_of, entries, details)
    in_use = {word: lexicon[word] for word in names.words}
    beside = columns, grammar.has_people, grammar.hints
    return Lang(names, in_use, spellings, left_out, list(entry_numbers), *beside)


def extra_words_of(
    settings: ExtraWordSettings,
    grammar: Grammar,
    pronouncer: Pronouncer,
    fit: Callable[[Pronunciation], Pronunciation],
) -> ExtraWords | None:
    if not (settings.allowed or grammar.garbage_around):
        return None

    def readings(phrases: Iterable[str]) -> list[Phrase]:
        found: list[Phrase] = []
        for words in filter(None, map(split_words, phrases)):
            with suppress(UnpronounceableError):  # in another language
                entries = [fitted(word, pronouncer, fit) for word in words]
                found += islice(product(*entries), _MOST_READINGS)
        return found

    before, after, not_asking = map(
        readings, (settings.before, settings.after, settings.not_asking)
    )
    return ExtraWords(before, after, grammar.garbage_within, not_asking)


def fitted(
    word: str, pronouncer: Pronouncer, fit: Callable[[Pronunciation], Pronunciation]
) -> dict[Pronunciation, float]:
    """A word's baseline in the recogniser's symbols."""
    entry: dict[Pronunciation, float] = {}
    listed = pronouncer.given.get(word_key(word))  # much the quicker way to a long lexicon
    for phones, weight in (listed or pronouncer.pronounce(word).pronunciations).items():
        written = in_symbols(word, phones, pronouncer, fit)
        entry[written] = max(weight, entry.get(written, 0.0))
    return scaled_to_one(entry)


def in_symbols(
    word: str,
    phones: Pronunciation,
    pronouncer: Pronouncer,
    fit: Callable[[Pronunciation], Pronunciation],
) -> Pronunciation:
    """The recogniser may want stress where there is none."""
    written = fit(phones)
    lacks_stress = written != phones == without_stress(phones)
    return fit(pronouncer.with_stress(word, phones)) if lacks_stress else written


def _keys(text: str) -> tuple[str, ...]:
    return tuple(map(word_key, split_words(text)))
