"""espeak-ng, from the espeakng-loader wheel, and its spelling rules."""

import _ctypes
import ctypes
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pronlearn.base.errors import InputError
from pronlearn.phonetics.espeak_ipa import to_arpabet
from pronlearn.phonetics.phones import Pronunciation

ENGLISH = "en-us"

# From speak_lib.h.
UTF8 = 1
_SYNCHRONOUS, _DONT_EXIT = 2, 0x8000
_IPA_WITH_SEPARATOR = 0x02 | ord("_") << 8

_lock = threading.Lock()


def pronounce(words: Sequence[str], language: str) -> list[Pronunciation]:
    """How the spelling rules of `language` read each word."""
    pronunciations = []
    with fresh_library(language) as (library, _):
        library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        for word in words:
            text = ctypes.c_char_p(word.encode())
            ipa = library.espeak_TextToPhonemes(ctypes.byref(text), UTF8, _IPA_WITH_SEPARATOR)
            english = language == ENGLISH or b"(en)" in ipa
            pronunciations.append(to_arpabet(ipa.decode(), english))
    return pronunciations


@contextmanager
def fresh_library(voice: str) -> Iterator[tuple[ctypes.CDLL, int]]:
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
            unload = getattr(_ctypes, "FreeLibrary" if os.name == "nt" else "dlclose")
            unload(library._handle)
