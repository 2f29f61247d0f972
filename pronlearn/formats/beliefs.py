"""beliefs.json: where each word's baseline came from, and so how far a run trusts it."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.phonetics.phones import Inventory, Lexicon, Pronunciation

VERSION = 2  # 1 also had the alternatives, which are now in decisions.json


class StoredBeliefs(NamedTuple):
    sources: Mapping[str, str]  # by word key, as the pronouncer says them
    is_plain: bool = False  # whether the run does without alternatives


def beliefs_text(beliefs: StoredBeliefs) -> str:
    by_source = defaultdict(list)
    for word, source in sorted(beliefs.sources.items()):
        by_source[source].append(word)
    return json.dumps({"version": VERSION, "plain": beliefs.is_plain, "sources": by_source}) + "\n"


def read_beliefs(path: Path, inventory: Inventory) -> tuple[StoredBeliefs, Lexicon]:
    """With the alternatives of version 1, by word key."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] not in (1, VERSION):
            cause = f"not version {VERSION} of the format"
            raise InputError(cause, path, remedy="Upgrade pronlearn.")
        sources = {word: source for source, own in stored["sources"].items() for word in own}
        heard = stored["heard"] if stored["version"] == 1 else {}
        alternatives = {word: weights_from_json(own, inventory) for word, own in heard.items()}
        return StoredBeliefs(sources, bool(stored["plain"])), alternatives
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise InputError("the file is damaged", path, remedy="Delete it.") from None


def weights_from_json(
    stored: Mapping[str, float], inventory: Inventory
) -> dict[Pronunciation, float]:
    """Raises ValueError unless all are pronunciations with their weights."""
    weights = {tuple(phones.split()): float(weight) for phones, weight in stored.items()}
    for phones, weight in weights.items():
        is_word = 0 < len(phones) <= limits.MAX_WORD_PHONES
        if not (is_word and 0 < weight <= 1 and all(p in inventory.index for p in phones)):
            raise ValueError
    return weights
