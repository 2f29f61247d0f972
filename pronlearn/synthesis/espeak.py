"""espeak-ng's voices."""

import ctypes
from collections.abc import Sequence

import numpy as np

from pronlearn.phonetics.espeak import ENGLISH, UTF8, fresh_library
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed
from pronlearn.synthesis.takes import Speaker, Take

# From speak_lib.h.
_PHONEME_INPUT = 0x100
_RATE, _PITCH = 1, 3
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)

_WORDS_A_MINUTE, _MIDDLE_PITCH = 175, 50
# espeak-ng's names for the phones, where they are not the ARPAbet in lower case.
_MNEMONICS = {
    "AA": "A:", "AE": "a", "AH": "V", "AH0": "@", "AO": "O:", "AW": "aU", "AY": "aI", "EH": "E",
    "ER": "3:", "ER0": "3", "EY": "eI", "IH": "I#", "IY": "i:", "OW": "oU", "OY": "OI", "UH": "U",
    "UW": "u:", "CH": "tS", "DH": "D", "HH": "h", "JH": "dZ", "NG": "N", "SH": "S", "TH": "T",
    "Y": "j", "ZH": "Z",
}  # fmt: skip
_WITH_R = {"AA": "A@", "AO": "O@", "EH": "e@", "IH": "i@3", "UH": "U@"}


def speak(speaker: Speaker, takes: Sequence[Take]) -> list[tuple[np.ndarray, int]]:
    """Each take's 16-bit samples and their rate."""
    chunks: list[bytes] = []

    @_Callback
    def collect(samples: int, count: int, _events: int) -> int:
        chunks.append(ctypes.string_at(samples, 2 * count) if samples else b"")
        return 0

    spoken = []
    with fresh_library(f"{ENGLISH}+{speaker.voice}") as (library, rate):
        library.espeak_SetSynthCallback(collect)
        library.espeak_SetParameter(_PITCH, round(_MIDDLE_PITCH * speaker.pitch), 0)
        for take in takes:
            library.espeak_ng_SetRandSeed(ctypes.c_long(take.seed))
            library.espeak_SetParameter(_RATE, round(_WORDS_A_MINUTE * take.speed), 0)
            text = f"[[{' '.join(map(_mnemonics, take.pronunciations))}]]".encode()
            size = ctypes.c_size_t(len(text) + 1)
            library.espeak_Synth(text, size, 0, 0, 0, UTF8 | _PHONEME_INPUT, None, None)
            spoken.append((np.frombuffer(b"".join(chunks), np.int16), rate))
            chunks.clear()
    return spoken


def _mnemonics(word: Pronunciation) -> str:
    plain = unstressed(word)
    names: list[str] = []
    for at, phone in enumerate(word):
        name = _MNEMONICS.get(phone) or _MNEMONICS.get(plain[at], phone.lower())
        # Its r is barely heard after a vowel, unless another follows.
        if (
            phone == "R"
            and at
            and plain[at - 1] in _WITH_R
            and VOWELS.isdisjoint(plain[at + 1 : at + 2])
        ):
            phone, name = word[at - 1], _WITH_R[plain[at - 1]]
            names.pop()
        names.append({"1": "'", "2": ","}.get(phone[-1], "") + name)
    return "|".join(names)  # the bar keeps T SH from being read as CH
