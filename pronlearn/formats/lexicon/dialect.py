"""The symbols that a user's dictionary is written in, and ARPAbet entries put into them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.formats.lexicon.arpabet import SPELLINGS, EntryError, is_noise
from pronlearn.formats.lexicon.ipa import from_ipa, is_ipa
from pronlearn.phonetics.normalise import keyed, word_key
from pronlearn.phonetics.notation import Notation
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress

_TYPOS = 0.02  # the largest share of entries with unknown symbols in an ARPAbet dictionary


def foreign_share(entries: Iterable[Sequence[str]]) -> float:
    """The share of the entries that have a symbol outside the ARPAbet."""
    spoken = [each for each in entries if not is_noise(each)]
    return sum(not SPELLINGS.keys() >= set(each) for each in spoken) / max(len(spoken), 1)


def notation_of(dictionary: Lexicon, path: Path) -> Notation | None:
    """None for the ARPAbet. Other symbols that cannot be learned are refused."""
    entries = [phones for entry in dictionary.values() for phones in entry if phones]
    if 2 * sum(bool(re.search("._[ES]$", phones[-1])) for phones in entries) > len(entries):
        cause = "this dictionary marks each phone's place, as Kaldi's align_lexicon.txt does"
        raise InputError(cause, path, remedy="Give the lexicon.txt of its dict directory.")
    share = foreign_share(entries)
    try:
        return Notation(dictionary) if share > _TYPOS else None
    except InputError as error:
        if share < 0.5:
            return None
        cause = f"this dictionary is not in ARPAbet, and {error.problem.cause}"
        raise InputError(cause, path, remedy="Give your recogniser's whole dictionary.") from None


def in_symbols_of(dictionary: Lexicon, path: Path, lexicon: Lexicon) -> Lexicon:
    """`lexicon` is in ARPAbet, with stress. An entry that the dictionary has stays as it has it."""
    if not (notation := notation_of(dictionary, path)):
        return lexicon
    known, written = keyed(dictionary), {}
    read = (
        _read_ipa if is_ipa(" ".join(p) for e in dictionary.values() for p in e) else notation.read
    )
    for word, entry in lexicon.items():
        readings = {}
        for own in known.get(word_key(word), ()):
            with suppress(EntryError, KeyError):
                readings[read(own)] = own
        weights: dict[Pronunciation, float] = {}
        for phones, weight in entry.items():
            try:
                symbols = readings.get(without_stress(phones)) or notation.write(phones)
            except KeyError as error:
                cause = f"no word here shows how to write {error.args[0]}, which {word[:60]!r} has"
                raise InputError(cause, path, remedy="Give a larger dictionary.") from None
            if not symbols:
                raise InputError(f"cannot write {word[:60]!r} in this dictionary's symbols", path)
            weights[symbols] = max(weight, weights.get(symbols, 0))
        written[word] = weights
    return written


def _read_ipa(symbols: Pronunciation) -> Pronunciation:
    return without_stress(from_ipa(" ".join(symbols)))
