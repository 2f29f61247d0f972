"""flite's voices, called in this process and fed phones, so that its own lexicon plays no part."""

import ctypes
from collections.abc import Iterator, Sequence
from ctypes import POINTER, c_char_p, c_float, c_int, c_short, c_void_p
from functools import cache

import numpy as np

from pronlearn.base.errors import InputError
from pronlearn.phonetics.phones import Pronunciation
from pronlearn.synthesis.takes import Speaker, Take


class _Wave(ctypes.Structure):
    _fields_ = (
        ("type", c_char_p),
        ("sample_rate", c_int),
        ("num_samples", c_int),
        ("num_channels", c_int),
        ("samples", POINTER(c_short)),
    )


class _Voice(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("features", c_void_p))


_SIGNATURES = {
    "new_utterance": (c_void_p, []),
    "utt_init": (c_void_p, [c_void_p, POINTER(_Voice)]),
    "utt_relation_create": (c_void_p, [c_void_p, c_char_p]),
    "relation_append": (c_void_p, [c_void_p, c_void_p]),
    "item_set_string": (None, [c_void_p, c_char_p, c_char_p]),
    "feat_set_float": (None, [c_void_p, c_char_p, c_float]),
    "utt_synth_tokens": (c_void_p, [c_void_p]),
    "utt_wave": (POINTER(_Wave), [c_void_p]),
    "delete_utterance": (None, [c_void_p]),
}


def speak(speaker: Speaker, takes: Sequence[Take]) -> Iterator[tuple[np.ndarray, int]]:
    """Each take's 16-bit samples and their rate."""
    flite, voice = _library(), _voice(speaker.voice)
    flite.feat_set_float(voice.contents.features, b"f0_shift", speaker.pitch)
    for take in takes:
        flite.feat_set_float(voice.contents.features, b"duration_stretch", 1 / take.speed)
        ctypes.CDLL(None).srand(take.seed)  # flite draws its breath noise from C's rand()
        utterance = flite.utt_init(flite.new_utterance(), voice)
        try:
            tokens = flite.utt_relation_create(utterance, b"Token")
            for position, word in enumerate(take.pronunciations):
                token = flite.relation_append(tokens, None)
                # flite skips a word whose phone string equals the last one's: pad them apart.
                phones = " " * position + _phones(word)
                features = {"name": "name", "phones": phones, "punc": "", "whitespace": " "}
                for key, value in features.items():
                    flite.item_set_string(token, _kept(key), value.encode())
            wave = flite.utt_wave(flite.utt_synth_tokens(utterance)).contents
            yield np.ctypeslib.as_array(wave.samples, (wave.num_samples,)).copy(), wave.sample_rate
        finally:
            flite.delete_utterance(utterance)


def _phones(word: Pronunciation) -> str:
    """flite has no secondary stress."""
    return " ".join("ax0" if phone == "AH0" else phone.lower().replace("2", "1") for phone in word)


@cache
def _kept(key: str) -> bytes:
    """flite keeps the pointer to a feature's name, not a copy."""
    return key.encode()


def _load(name: str) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(f"lib{name}.so.1", ctypes.RTLD_GLOBAL)
    except OSError:
        remedy = "Install flite, for example with `apt install flite`."
        raise InputError(f"cannot load lib{name}.so.1", remedy=remedy) from None


@cache
def _library() -> ctypes.CDLL:
    flite = _load("flite")
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(flite, name)
        function.restype, function.argtypes = result, arguments
    flite.flite_init()
    return flite


@cache
def _voice(name: str) -> "ctypes._Pointer[_Voice]":
    register = getattr(_load(f"flite_cmu_us_{name}"), f"register_cmu_us_{name}")
    register.restype = POINTER(_Voice)
    return register(None)
