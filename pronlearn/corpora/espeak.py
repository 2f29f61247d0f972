"""espeak-ng, from the espeakng-loader wheel: its spelling rules and its voices."""

import _ctypes
import ctypes
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pronlearn.corpora.ipa import to_arpabet
from pronlearn.corpora.takes import Speaker, Take
from pronlearn.errors import InputError
from pronlearn.phonetics.phones import VOWELS, Pronunciation, unstressed

ENGLISH = "en-us"

# From speak_lib.h.
_SYNCHRONOUS, _DONT_EXIT, _UTF8, _PHONEME_INPUT = 2, 0x8000, 1, 0x100
_RATE, _PITCH = 1, 3
_IPA_WITH_SEPARATOR = 0x02 | ord("_") << 8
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

_lock = threading.Lock()


def pronounce(words: Sequence[str], language: str) -> list[Pronunciation]:
    """How the spelling rules of `language` read each word."""
    pronunciations = []
    with _fresh(language) as (library, _):
        library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        for word in words:
            text = ctypes.c_char_p(word.encode())
            ipa = library.espeak_TextToPhonemes(ctypes.byref(text), _UTF8, _IPA_WITH_SEPARATOR)
            english = language == ENGLISH or b"(en)" in ipa
            pronunciations.append(to_arpabet(ipa.decode(), english))
    return pronunciations


def speak(speaker: Speaker, takes: Sequence[Take]) -> list[tuple[np.ndarray, int]]:
    """Each take's 16-bit samples and their rate."""
    chunks: list[bytes] = []

    @_Callback
    def collect(samples: int, count: int, _events: int) -> int:
        chunks.append(ctypes.string_at(samples, 2 * count) if samples else b"")
        return 0

    spoken = []
    with _fresh(f"{ENGLISH}+{speaker.voice}") as (library, rate):
        library.espeak_SetSynthCallback(collect)
        library.espeak_SetParameter(_PITCH, round(_MIDDLE_PITCH * speaker.pitch), 0)
        for take in takes:
            library.espeak_ng_SetRandSeed(ctypes.c_long(take.seed))
            library.espeak_SetParameter(_RATE, round(_WORDS_A_MINUTE * take.speed), 0)
            text = f"[[{' '.join(map(_mnemonics, take.pronunciations))}]]".encode()
            size = ctypes.c_size_t(len(text) + 1)
            library.espeak_Synth(text, size, 0, 0, 0, _UTF8 | _PHONEME_INPUT, None, None)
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


@contextmanager
def _fresh(voice: str) -> Iterator[tuple[ctypes.CDLL, int]]:
    """The library and its sample rate.

    It is loaded anew each time: it keeps state in globals, which would make a speaker's sound
    depend on who spoke before in the same process.
    """
    import espeakng_loader

    with _lock, tempfile.TemporaryDirectory() as scratch:
        library = ctypes.CDLL(espeakng_loader.get_library_path())
        data = espeakng_loader.get_data_path()
        link = Path(scratch, "espeak-ng-data")  # espeak-ng cuts a long path short
        link.symlink_to(data)
        rate = library.espeak_Initialize(_SYNCHRONOUS, 0, bytes(link), _DONT_EXIT)
        try:
            if rate <= 0 or library.espeak_SetVoiceByName(voice.encode()):
                remedy = "Set TMPDIR to a short path, or reinstall espeakng-loader."
                raise InputError(f"espeak-ng cannot load {voice} from {data}", remedy=remedy)
            yield library, rate
        finally:
            library.espeak_Terminate()
            _ctypes.dlclose(library._handle)
