"""All that is believed of how words are said: their entries, and weighted alternatives."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

from pronlearn.core.decisions import Decisions
from pronlearn.formats.changes import mark
from pronlearn.learning.bayes.alternatives import GUESSES, Alternatives, from_prior
from pronlearn.learning.bayes.prior import Clues
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.language import load_language
from pronlearn.phonetics.origins import readings_by_origin
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress
from pronlearn.phonetics.sameness import loosely

# How far an entry may be trusted, by where the pronouncer found it.
TRUST_OF_SOURCE = {
    "lexicon": "lexicon",
    **dict.fromkeys(("cmudict", "expansion", "parts"), "dictionary"),
    **dict.fromkeys(("spelling", "letters", "transliteration"), "guess"),
}

Writer = Callable[[str, Pronunciation], Pronunciation]  # of a word's phones, in a model's symbols


@dataclass(frozen=True)
class Beliefs:
    """Words are keys of a lexicon. The default has no alternatives at all."""

    doubted: Set[str] = frozenset()  # the sources whose entries get their prior's alternatives
    heard: Lexicon = field(default_factory=dict)  # the posterior's, of each recorded word
    ruled_out: Set[str] = frozenset()  # as `marks_of` gives them
    _priors: dict[str, Alternatives] = field(default_factory=dict, compare=False)

    def with_heard(self, heard: Lexicon) -> "Beliefs":
        return replace(self, heard={**self.heard, **heard}) if self.doubted else self

    def replaced_by(self, later: "Beliefs") -> "Beliefs":
        """Of the same baseline, so the priors that were worked out still hold."""
        return replace(self, heard=later.heard if self.doubted else {}, ruled_out=later.ruled_out)

    def without(self, marks: Set[str]) -> "Beliefs":
        return replace(self, ruled_out={*self.ruled_out, *marks})

    def added_to(self, entries: Lexicon, pronouncer: Pronouncer, written: Writer) -> Lexicon:
        """Each entry, followed by its alternatives."""
        if not self.doubted:
            return entries
        unheard = [word for word in entries if word not in self.heard]
        self._work_out_priors([word for word in unheard if word not in self._priors], pronouncer)
        believed = dict(entries)
        for word, entry in entries.items():
            alternatives = self.heard.get(word, self._priors.get(word))
            if alternatives and (word in self.heard or _is_unchanged(word, entry, pronouncer)):
                believed[word] = self._joined(word, entry, alternatives, written)
        return believed

    def _joined(
        self,
        word: str,
        entry: Mapping[Pronunciation, float],
        alternatives: Mapping[Pronunciation, float],
        written: Writer,
    ) -> dict[Pronunciation, float]:
        joined, known = dict(entry), set(map(without_stress, entry))
        for phones, weight in alternatives.items():
            is_vetoed = self.ruled_out and not self.ruled_out.isdisjoint(marks_of(word, phones))
            if phones not in known and not is_vetoed:
                joined.setdefault(written(word, phones), weight)
        return joined

    def _work_out_priors(self, words: Sequence[str], pronouncer: Pronouncer) -> None:
        entries, trust = {}, {}
        for word in words:
            if (source := _source_of(word, pronouncer)) in self.doubted:
                entries[word] = map(without_stress, pronouncer.pronounce(word).pronunciations)
                trust[word] = TRUST_OF_SOURCE[source]
        guesses = {word: own for word in entries if (own := pronouncer.guesses(word, GUESSES))}
        readings = readings_by_origin(list(guesses))
        clues = {word: Clues.of(entries[word], guesses[word], readings[word]) for word in guesses}
        found = from_prior(clues, trust, load_language()) if clues else {}
        self._priors.update({word: found.get(word, {}) for word in words})


def marks_of(word: str, phones: Pronunciation) -> set[str]:
    """A veto also rules out what differs only where dictionaries disagree."""
    return {mark(word, phones), mark(word, loosely(phones))}


def vetoes_in(decisions: Decisions) -> Set[str]:
    """Those of a person and of the guard. An open doubt is none."""
    vetoed = (row for row in decisions.rows.values() if not (row.is_in_use or row.is_open_doubt))
    return decisions.vetoed.union(*(marks_of(row.word, row.pronunciation) for row in vetoed))


def _source_of(word: str, pronouncer: Pronouncer) -> str:
    try:
        return pronouncer.source_of(word)
    except UnpronounceableError:
        return ""


def _is_unchanged(word: str, entry: Mapping[Pronunciation, float], pronouncer: Pronouncer) -> bool:
    """Once a person has said how a word goes, guesses at it only do harm."""
    baseline = pronouncer.pronounce(word).pronunciations
    return set(map(without_stress, entry)) == set(map(without_stress, baseline))
