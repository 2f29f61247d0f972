"""A toy language in which each phone is a pair of tones, so that the true boundaries are known."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import soundfile

from pronlearn.phonetics.phones import PHONES

RATE = 16000
_TONES = dict(zip(PHONES, combinations(np.geomspace(300, 3300, 10), 2), strict=False))
# Two phones of different linguistic clusters that are nearly the same sound.
_TONES["M"] = tuple(1.02 * tone for tone in _TONES["N"])

# Settings for which training takes a few seconds.
SMALL = [
    *("mono.iterations=8", "mono.gaussians=200"),
    *("tri.iterations=3", "tri.leaves=200", "tri.gaussians=300"),
    *("lda_mllt.iterations=3", "lda_mllt.leaves=200", "lda_mllt.gaussians=300"),
    *("sat.iterations=3", "sat.leaves=200", "sat.gaussians=300"),
]


@dataclass(frozen=True)
class ToneCorpus:
    data: Path
    lexicon: Path
    spans: dict  # recording id: [(word, start, end)]

    @property
    def flags(self):
        return ["--data", str(self.data), "--lexicon", str(self.lexicon)]


def write_corpus(directory, recordings, seed=0):
    """A data directory and a lexicon. Every seed has the same words."""
    naming = np.random.default_rng(0)
    phones = np.concatenate([naming.permutation(PHONES) for _ in range(4)]).reshape(-1, 3)
    words = {"".join(word).lower(): word for word in phones.tolist()}
    data, lexicon = directory / "data", directory / "lexicon.txt"
    data.mkdir(parents=True)
    lexicon.write_text("".join(f"{word} {' '.join(said)}\n" for word, said in words.items()))

    random, spans = np.random.default_rng(seed), {}
    for number in range(recordings):
        parts, spoken = [np.zeros(RATE // 8)], []
        for word in random.choice(list(words), random.integers(1, 5)).tolist():
            start = sum(map(len, parts)) / RATE
            parts += [_phone(phone, random) for phone in words[word]]
            spoken.append((word, start, sum(map(len, parts)) / RATE))
            parts.append(np.zeros(RATE // 10 * random.integers(2)))
        samples = np.concatenate([*parts, np.zeros(RATE // 8)])
        key = f"speaker{number % 2}-{number:03}"
        soundfile.write(data / f"{key}.wav", samples + random.normal(0, 0.003, len(samples)), RATE)
        spans[key] = spoken
    tables = {
        "wav.scp": lambda key: data / f"{key}.wav",
        "utt2spk": lambda key: key.partition("-")[0],
        "text": lambda key: " ".join(word.upper() for word, _, _ in spans[key]),
    }
    for name, value in tables.items():
        (data / name).write_text("".join(f"{key} {value(key)}\n" for key in sorted(spans)))
    return ToneCorpus(data, lexicon, spans)


def _phone(phone, random):
    time = np.arange(int(RATE * random.uniform(0.06, 0.14))) / RATE
    tones = np.array(_TONES[phone]) * random.uniform(0.98, 1.02)
    return 0.1 * np.sin(2 * np.pi * np.outer(time, tones)).sum(axis=1)
