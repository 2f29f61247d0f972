"""A lexicon's symbols as a model's phone ids, whether or not it marks stress and word position."""

import re
from collections.abc import Mapping
from pathlib import Path

from pronlearn.errors import InputError
from pronlearn.phonetics.phones import ARPABET, Inventory, Pronunciation

BEGIN, INSIDE, END, ALONE = range(4)
_POSITION_SUFFIXES = ("_B", "_I", "_E", "_S")
_POSITION = re.compile(r"(?<=.)_[BIES]$")


class PhoneSet:
    def __init__(
        self, numbers: Mapping[str, int], path: Path, inventory: Inventory = ARPABET
    ) -> None:
        """`numbers` are the model's phones, as `path` lists them."""
        ids = {name.upper(): number for name, number in numbers.items()}
        self.inventory = inventory
        self.positional = any(name.endswith("_B") for name in ids)
        marked = inventory.index.keys() - set(inventory.phones)
        self.marks_stress = any(name.partition("_")[0] in marked for name in ids)
        silences = [ids[name] for name in ("SIL", "SP", "<SIL>") if name in ids]
        if not silences:
            raise InputError("the model has no silence phone named SIL", path)
        self.silence = silences[0]
        bases = dict.fromkeys(
            _POSITION.sub("", name) for name in sorted(numbers, key=numbers.__getitem__)
        )
        self.speech_names = [name for name in bases if name.upper() in inventory.index]
        quiet = [name for name in bases if name not in self.speech_names]
        self.silence_names = sorted(quiet, key=lambda name: numbers.get(name) != self.silence)
        self.by_position: dict[str, tuple[int, ...]] = {}
        self._with_stress: dict[str, str] = {}
        suffixes = _POSITION_SUFFIXES if self.positional else ("",) * 4
        for symbol, index in inventory.index.items():
            phone = inventory.phones[index]
            # A vowel given without stress is taken as stressed, except the schwa. The bare name
            # comes last: Kaldi's recipes list it beside the marked ones, but never train it.
            usual = ("0", "1", "2") if phone == "AH" else ("1", "0", "2")
            stresses = usual if phone in inventory.vowels else ()
            given = symbol + usual[0] if symbol in inventory.vowels else symbol
            for name in (given, *(phone + stress for stress in stresses), phone):
                if all(name + suffix in ids for suffix in suffixes):
                    self.by_position[symbol] = tuple(ids[name + suffix] for suffix in suffixes)
                    self._with_stress[symbol] = name if self.marks_stress else given
                    break
            else:
                remedy = "pronlearn needs a model with the 39 ARPAbet phones."
                raise InputError(f"the model has no phone {phone}", path, remedy=remedy)

    def fit(self, pronunciation: Pronunciation, keep_stress: bool = False) -> Pronunciation:
        """The pronunciation as the output lexicon will have it: stress dropped or supplied."""
        if not (self.marks_stress or keep_stress):
            return self.inventory.unstressed(pronunciation)
        return tuple([self._with_stress[phone] for phone in pronunciation])

    def ids(self, pronunciation: Pronunciation) -> list[int]:
        table = self.by_position
        if len(pronunciation) == 1:
            return [table[pronunciation[0]][ALONE]]
        ids = [table[phone][INSIDE] for phone in pronunciation]
        ids[0], ids[-1] = table[pronunciation[0]][BEGIN], table[pronunciation[-1]][END]
        return ids
