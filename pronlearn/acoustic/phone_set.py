"""A lexicon's symbols as a model's phone ids, whether or not it marks stress and word position."""

import re
from collections.abc import Container, Mapping
from pathlib import Path

from pronlearn.base import limits
from pronlearn.base.errors import InputError
from pronlearn.formats.lexicon.arpabet import is_noise
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation

BEGIN, INSIDE, END, ALONE = range(4)
_POSITION_SUFFIXES = ("_B", "_I", "_E", "_S")
_POSITION = re.compile(r"(?<=.)_[BIES]$")
_SILENCES = ("SIL", "SP", "<SIL>")


def silence_in(numbers: Mapping[str, int]) -> int:
    upper = {name.upper(): number for name, number in numbers.items()}
    # Kaldi numbers the silence first, whatever it is called.
    return next((upper[name] for name in _SILENCES if name in upper), min(numbers.values()))


class PhoneSet:
    """A model with all 39 ARPAbet phones is taken as English. Any other has its own inventory."""

    def __init__(self, numbers: Mapping[str, int], path: Path, noises: Container[int] = ()) -> None:
        """`numbers` are the model's phones, as `path` lists them. Some may be known as `noises`."""
        names = sorted(numbers, key=numbers.__getitem__)
        upper = {name.upper(): numbers[name] for name in names}
        self.silence = silence_in(numbers)
        self.positional = all(
            any(name.endswith(end) for name in names) for end in _POSITION_SUFFIXES
        )
        bases: dict[str, int] = {}
        for name in names:
            bases.setdefault(_POSITION.sub("", name) if self.positional else name, numbers[name])
        english = [name for name in bases if name.upper() in ARPABET.index]
        if len({ARPABET.index[name.upper()] for name in english}) == len(ARPABET.phones):
            self.speech_names, self.inventory, ids = english, ARPABET, upper
        else:
            self.speech_names = [
                name
                for name, id_ in bases.items()
                if id_ != self.silence and id_ not in noises and not is_noise([name])
            ]
            self.inventory, ids = Inventory.of(self.speech_names), dict(numbers)
        if not 1 < len(self.inventory.phones) <= limits.MAX_PHONES:
            raise InputError(f"a model needs from 2 to {limits.MAX_PHONES} phones", path)
        quiet = [name for name in bases if name not in self.speech_names]
        self.silence_names = sorted(quiet, key=lambda name: bases[name] != self.silence)
        self.marks_stress = self.inventory == ARPABET and any(
            name[-1].isdigit() for name in english
        )
        self.by_position: dict[str, tuple[int, ...]] = {}
        self._with_stress: dict[str, str] = {}
        for symbol in self.inventory.index:
            self._look_up(symbol, ids, path)
        self._inside = {symbol: own[INSIDE] for symbol, own in self.by_position.items()}

    def _look_up(self, symbol: str, ids: Mapping[str, int], path: Path) -> None:
        inventory, suffixes = self.inventory, _POSITION_SUFFIXES if self.positional else ("",) * 4
        phone = inventory.phones[inventory.index[symbol]]
        # A vowel given without stress is taken as stressed, except the schwa. The bare name comes
        # last: Kaldi's recipes list it beside the marked ones, but never train it.
        usual = ("0", "1", "2") if phone == "AH" else ("1", "0", "2")
        stresses = usual if phone in inventory.vowels else ()
        given = symbol + usual[0] if symbol in inventory.vowels else symbol
        for name in (given, *(phone + stress for stress in stresses), phone):
            if all(name + suffix in ids for suffix in suffixes):
                self.by_position[symbol] = tuple(ids[name + suffix] for suffix in suffixes)
                self._with_stress[symbol] = name if self.marks_stress else given
                return
        raise InputError(f"the model lacks the phone {phone} in some place of a word", path)

    def fit(self, pronunciation: Pronunciation, keep_stress: bool = False) -> Pronunciation:
        """The pronunciation as the output lexicon will have it: stress dropped or supplied."""
        if not (self.marks_stress or keep_stress):
            return self.inventory.unstressed(pronunciation)
        return tuple([self._with_stress[phone] for phone in pronunciation])

    def ids(self, pronunciation: Pronunciation) -> list[int]:
        table = self.by_position
        if not self.positional:
            return list(map(self._inside.__getitem__, pronunciation))
        if len(pronunciation) == 1:
            return [table[pronunciation[0]][ALONE]]
        ids = [table[phone][INSIDE] for phone in pronunciation]
        ids[0], ids[-1] = table[pronunciation[0]][BEGIN], table[pronunciation[-1]][END]
        return ids
