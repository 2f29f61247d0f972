"""What --lexicon gives: a file's entries, or all that a run believes."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn.core.beliefs import TRUST_OF_SOURCE, Beliefs, vetoes_in
from pronlearn.errors import Problem
from pronlearn.formats.beliefs import StoredBeliefs, read_beliefs
from pronlearn.formats.changes import read_changes
from pronlearn.formats.lexicon import read_lexicon_in
from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError, pronouncer_for
from pronlearn.phonetics.normalise import keyed
from pronlearn.phonetics.phones import ARPABET, Inventory, Lexicon, without_stress
from pronlearn.settings import AlternativeSettings
from pronlearn.workflows.outputs import BELIEFS_FILE, entries_file, standing_changes

_GUESSED = frozenset(source for source, trust in TRUST_OF_SOURCE.items() if trust == "guess")


class Given(NamedTuple):
    pronouncer: Pronouncer
    beliefs: Beliefs


def read_given(
    lexicon: Path | None,
    inventory: Inventory,
    alternatives: AlternativeSettings,
    encoding: str | None = None,
    problems: list[Problem] | None = None,
) -> Given:
    doubted = doubted_sources(alternatives)
    if not lexicon or not lexicon.is_dir():
        entries = read_lexicon_in(lexicon, inventory, encoding, problems) if lexicon else {}
        return Given(pronouncer_for(inventory, entries), Beliefs(doubted))
    entries = keyed(read_lexicon_in(entries_file(lexicon), inventory, "utf-8", problems))
    baseline = keyed(read_lexicon_in(lexicon / "baseline.txt", inventory, "utf-8", problems))
    stored = stored_beliefs(lexicon, baseline, inventory)
    # A word that has changed is no guess any more.
    sources = {
        w: source for w, source in stored.sources.items() if entries.get(w) == baseline.get(w)
    }
    beliefs = Beliefs(frozenset() if stored.is_plain else doubted).with_heard(stored.heard)
    if (changes := standing_changes(lexicon)).is_file():
        beliefs = beliefs.without(vetoes_in(read_changes(changes, encoding, inventory)))
    return Given(pronouncer_for(inventory, entries, sources), beliefs)


def read_baseline(run: Path, inventory: Inventory, alternatives: AlternativeSettings) -> Given:
    """What the run believes before its changes.tsv has a say."""
    baseline = keyed(read_lexicon_in(run / "baseline.txt", inventory, "utf-8"))
    stored = stored_beliefs(run, baseline, inventory)
    beliefs = Beliefs(frozenset() if stored.is_plain else doubted_sources(alternatives))
    return Given(
        pronouncer_for(inventory, baseline, stored.sources), beliefs.with_heard(stored.heard)
    )


def doubted_sources(alternatives: AlternativeSettings) -> frozenset[str]:
    if not alternatives.allowed:
        return frozenset()
    return _GUESSED | {"lexicon"} if alternatives.own_entries else _GUESSED


def stored_beliefs(run: Path, baseline: Lexicon, inventory: Inventory) -> StoredBeliefs:
    """A run without the file, as those of earlier releases are, has only its entries to go by."""
    if not (path := run / BELIEFS_FILE).is_file():
        return StoredBeliefs(_likely_sources(baseline) if inventory == ARPABET else {}, {})
    stored = read_beliefs(path, inventory)
    known = {word: source for word, source in stored.sources.items() if source in TRUST_OF_SOURCE}
    return stored._replace(sources=known)


def _likely_sources(baseline: Lexicon) -> Mapping[str, str]:
    """An entry that is just what pronlearn would give is taken not to be the user's."""
    sources, pronouncer = {}, Pronouncer()
    for word, entry in baseline.items():
        try:
            usual = pronouncer.pronounce(word)
        except UnpronounceableError:
            continue
        if set(map(without_stress, usual.pronunciations)) == set(map(without_stress, entry)):
            sources[word] = usual.source
    return sources
