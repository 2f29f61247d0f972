"""beliefs.json: what a run believes beyond its lexicons."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from pronlearn import limits
from pronlearn.errors import InputError
from pronlearn.phonetics.phones import Inventory, Lexicon

VERSION = 1


class StoredBeliefs(NamedTuple):
    """Words are keys of a lexicon."""

    sources: Mapping[str, str]  # where each word's baseline came from, as the pronouncer says it
    heard: Lexicon  # the alternatives of each recorded word, which may be none
    is_plain: bool = False  # whether the run does without alternatives


def beliefs_text(beliefs: StoredBeliefs) -> str:
    by_source = defaultdict(list)
    for word, source in sorted(beliefs.sources.items()):
        by_source[source].append(word)
    heard = {
        word: {" ".join(phones): weight for phones, weight in own.items()}
        for word, own in sorted(beliefs.heard.items())
    }
    stored = {"version": VERSION, "plain": beliefs.is_plain, "heard": heard, "sources": by_source}
    return json.dumps(stored) + "\n"


def read_beliefs(path: Path, inventory: Inventory) -> StoredBeliefs:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            cause = f"not version {VERSION} of the format"
            raise InputError(cause, path, remedy="Upgrade pronlearn.")
        sources = {word: source for source, own in stored["sources"].items() for word in own}
        heard = {
            word: {tuple(phones.split()): float(weight) for phones, weight in own.items()}
            for word, own in stored["heard"].items()
        }
        for phones, weight in (pair for own in heard.values() for pair in own.items()):
            is_word = 0 < len(phones) <= limits.MAX_WORD_PHONES
            if not (is_word and 0 < weight <= 1 and all(p in inventory.index for p in phones)):
                raise ValueError
        return StoredBeliefs(sources, heard, bool(stored["plain"]))
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise InputError("the file is damaged", path, remedy="Delete it, or learn again.") from None
