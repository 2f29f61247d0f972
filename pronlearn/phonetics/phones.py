"""Pronunciations, phone inventories, and the 39 ARPAbet phones in the paper's 16 clusters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

# Upper-case ARPAbet; vowels may carry a stress digit. Example: ("P", "EY1", "N").
Pronunciation: TypeAlias = tuple[str, ...]
# Each word's pronunciations in order, with weights in (0, 1].
Lexicon: TypeAlias = Mapping[str, Mapping[Pronunciation, float]]

VOID = "-"  # the paper's void phoneme: choosing it deletes a phone


@dataclass(frozen=True)
class Inventory:
    """The phones that a model and a lexicon are written in. A vowel may add a stress digit."""

    clusters: tuple[tuple[str, ...], ...]  # of phones that are linguistically alike
    vowels: frozenset[str]

    @classmethod
    def of(cls, phones: Iterable[str]) -> "Inventory":
        """Where nothing is known of them but their names."""
        return cls(tuple((phone,) for phone in sorted(set(phones))), frozenset())

    @cached_property
    def phones(self) -> tuple[str, ...]:
        return tuple(sorted(phone for cluster in self.clusters for phone in cluster))

    @cached_property
    def index(self) -> dict[str, int]:
        """Into `phones`, with or without a stress digit."""
        return {
            phone + stress: index
            for index, phone in enumerate(self.phones)
            for stress in (("", "0", "1", "2") if phone in self.vowels else ("",))
        }

    def unstressed(self, pronunciation: Pronunciation) -> Pronunciation:
        return tuple(map(self._plain.__getitem__, pronunciation))

    @cached_property
    def _plain(self) -> dict[str, str]:
        return {symbol: self.phones[number] for symbol, number in self.index.items()}

    def with_stress_of(self, phone: str, replaced: str) -> str:
        """A vowel inherits the stress digit of the vowel that it replaces."""
        stress = replaced.removeprefix(self.phones[self.index[replaced]])
        return phone + stress if phone in self.vowels else phone


CLUSTERS: tuple[tuple[str, ...], ...] = (
    ("IY", "IH", "AY", "Y"),
    ("UW", "UH", "W"),
    ("K", "G"),
    ("M",),
    ("EY", "EH"),
    ("ER", "R", "L"),
    ("F", "V"),
    ("N", "NG"),
    ("AE", "AA", "AO", "AH", "AW"),
    ("P", "B"),
    ("S", "Z", "SH", "ZH"),
    ("TH", "DH"),
    ("OW", "OY"),
    ("T", "D"),
    ("CH", "JH"),
    ("HH",),
)
VOWELS = frozenset(phone for cluster in CLUSTERS for phone in cluster if phone[0] in "AEIOU")
ARPABET = Inventory(CLUSTERS, VOWELS)

# For code that is about English: CMUdict, spelling, IPA and the synthesisers.
PHONES, PHONE_INDEX, unstressed = ARPABET.phones, ARPABET.index, ARPABET.unstressed


def without_stress(pronunciation: Pronunciation) -> Pronunciation:
    """In any phone set. Only the ARPAbet's digits are taken for stress."""
    return tuple([PHONES[PHONE_INDEX[p]] if p in PHONE_INDEX else p for p in pronunciation])


def primary_stress(pronunciation: Pronunciation) -> Pronunciation:
    """With no digit but that of the main stress, which is all that a respelling shows."""
    plain = without_stress(pronunciation)
    return tuple(p if p.endswith("1") else own for p, own in zip(pronunciation, plain, strict=True))


def scaled_to_one(entry: dict[Pronunciation, float]) -> dict[Pronunciation, float]:
    """As in Kaldi, a word's best pronunciation weighs 1, so having several costs it nothing."""
    top = max(entry.values())
    return entry if top == 1 else {phones: weight / top for phones, weight in entry.items()}
