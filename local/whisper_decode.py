"""Whisper as a recogniser of names: its transcript is matched to the nearest name.

Nearness is the edit distance of the letters plus that of the phones, each as a share of the length.
For the benchmarks. It needs the extra `benchmark`.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import soxr
import torch
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from transformers import WhisperForConditionalGeneration, WhisperProcessor
from transformers.utils import logging

from pronlearn.phonetics.baseline import Pronouncer, UnpronounceableError
from pronlearn.phonetics.normalise import match_key
from pronlearn.phonetics.phones import PHONE_INDEX

RATE = 16000
MOST_TOKENS = 20  # spares it the time of a transcript that runs on
PROMPT_TOKENS = 223


class NearestName:
    def __init__(self, names: Sequence[str], pronouncer: Pronouncer) -> None:
        self._names, self._pronouncer = names, pronouncer
        self._letters, self._phones = zip(*map(self._written_and_said, names), strict=True)

    def __call__(self, transcript: str) -> str:
        pairs = zip(self._written_and_said(transcript), (self._letters, self._phones), strict=True)
        by_letters, by_phones = (
            cdist([own], listed, scorer=Levenshtein.normalized_distance)[0] for own, listed in pairs
        )
        return self._names[int(np.argmin(by_letters + by_phones))]

    def _written_and_said(self, text: str) -> tuple[str, str]:
        """The second has a character for each phone."""
        words, phones = match_key(text).split(), list[str]()
        for word in words:
            with suppress(UnpronounceableError):
                phones += next(iter(self._pronouncer.pronounce(word).pronunciations))
        return "".join(words), "".join(chr(ord("0") + PHONE_INDEX[phone]) for phone in phones)


class Whisper:
    """Greedy decoding in English, on one thread."""

    def __init__(self, model: str) -> None:
        logging.set_verbosity_error()
        torch.set_num_threads(1)
        self._processor = WhisperProcessor.from_pretrained(model)
        self._model = WhisperForConditionalGeneration.from_pretrained(model)

    def __call__(
        self, samples: np.ndarray, rate: int, most_tokens: int = MOST_TOKENS, prompt: str = ""
    ) -> str:
        wave = soxr.resample(samples / np.float32(32768), rate, RATE)
        inputs = self._processor(wave, sampling_rate=RATE, return_tensors="pt").input_features
        how = {"language": "en", "max_new_tokens": most_tokens}
        if prompt:  # as OpenAI's own program does, it keeps the end of one that is too long
            ids = self._processor.get_prompt_ids(prompt, return_tensors="pt")
            how["prompt_ids"] = torch.cat([ids[:1], ids[1:][-PROMPT_TOKENS:]])
        tokens = self._model.generate(inputs, **how)
        return str(self._processor.batch_decode(tokens, skip_special_tokens=True)[0])
