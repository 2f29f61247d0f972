"""The spelling-to-sound model: training, guessing and its file."""

import zipfile
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from pronlearn.base.arrays import write_arrays
from pronlearn.base.config import DATA_DIR
from pronlearn.base.errors import InputError
from pronlearn.phonetics.g2p.graphones import CHUNK_COUNT, CHUNKS, LETTERS, encode_letters
from pronlearn.phonetics.g2p.ngram import STEPS_PER_NAT, Ngram, estimate
from pronlearn.phonetics.g2p.search import best_paths, linked
from pronlearn.phonetics.phones import Pronunciation

SHIPPED_DIR = DATA_DIR / "g2p"
FILE_NAME = "model.npz"
FORMAT_VERSION = 1

# Chosen on the development words of local/train_g2p.py, as was reading words from the end.
_ORDER = 7
_DISCOUNT_SCALE = 1.12
_MIN_WIDTH = 64
_MAX_WIDTH = 4096
_PATHS_PER_GUESS = 6  # several paths spell the same phones
USUAL_GUESSES = _MIN_WIDTH // _PATHS_PER_GUESS  # up to this many cost no more than one


class SpellingModel:
    """An n-gram over a word's graphones, last letter first. Token t is `graphones[t - 1]`."""

    def __init__(self, graphones: np.ndarray, ngram: Ngram) -> None:
        self._graphones = graphones
        self._ngram = ngram
        self._trie = linked(ngram)
        letter_starts = np.arange(len(LETTERS) + 1) * CHUNK_COUNT
        self._first_token = 1 + np.searchsorted(graphones, letter_starts)
        self._phones = [(), *(CHUNKS[code % CHUNK_COUNT] for code in graphones.tolist())]

    def guesses(self, word: str, n: int) -> list[tuple[Pronunciation, float]]:
        """Up to `n` unstressed pronunciations of a word in `LETTERS`, with their probabilities."""
        width = min(max(_MIN_WIDTH, _PATHS_PER_GUESS * n), _MAX_WIDTH)
        paths, costs = best_paths(self._trie, self._first_token, encode_letters(word[::-1]), width)
        if not len(paths):
            return []
        weights = np.exp((costs.min() - costs) / STEPS_PER_NAT)
        summed: dict[Pronunciation, float] = {}
        for path, weight in zip(paths[:, ::-1].tolist(), weights.tolist(), strict=True):
            if phones := tuple([phone for token in path for phone in self._phones[token]]):
                summed[phones] = summed.get(phones, 0.0) + weight
        return likeliest(summed, n)

    def save(self, directory: Path) -> None:
        arrays = {"graphones": self._graphones, **self._ngram._asdict()}
        write_arrays(directory / FILE_NAME, FORMAT_VERSION, arrays)


def likeliest(weights: dict[Pronunciation, float], n: int) -> list[tuple[Pronunciation, float]]:
    """The `n` heaviest, scaled to sum to one."""
    best = sorted(weights.items(), key=lambda item: -item[1])[: max(n, 0)]
    total = sum(weight for _, weight in best)
    return [(phones, weight / total) for phones, weight in best]


def train(entries: Sequence[tuple[str, Pronunciation]]) -> SpellingModel:
    from pronlearn.phonetics.g2p.align import align

    aligned = align(entries)
    graphones = np.unique(np.concatenate(aligned))
    sequences = [1 + graphones.searchsorted(codes[::-1]) for codes in aligned]
    return SpellingModel(graphones, estimate(sequences, _ORDER, _DISCOUNT_SCALE))


@cache
def shipped() -> SpellingModel:
    return load(SHIPPED_DIR)


def load(directory: Path) -> SpellingModel:
    path = directory / FILE_NAME
    remedy = "Build one with local/train_g2p.py."
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            if (version := arrays["version"].item()) != FORMAT_VERSION:
                cause = f"the spelling model has format version {version}, not {FORMAT_VERSION}"
                raise InputError(cause, path, remedy=remedy)
            graphones = arrays["graphones"]
            ngram = Ngram(*(arrays[field] for field in Ngram._fields))
    except FileNotFoundError:
        raise InputError("there is no spelling model here", path, remedy=remedy) from None
    except (KeyError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError("not a spelling model, or a damaged one", path, remedy=remedy) from None
    if not _is_sound(graphones, ngram):
        raise InputError("the spelling model's tables do not fit together", path, remedy=remedy)
    return SpellingModel(graphones, ngram)


def _is_sound(graphones: np.ndarray, ngram: Ngram) -> bool:
    """Whether the tables have the sizes that the compiled search takes on trust."""
    vocabulary = graphones.size + 1
    return bool(
        graphones.ndim == 1
        and graphones.dtype == np.int64
        and [array.dtype for array in ngram] == [np.uint16, np.uint16, np.uint8, np.uint8]
        and all(array.shape == (ngram.token.size,) for array in ngram)
        and ngram.child_count.sum() == ngram.token.size - 1
        and ngram.child_count[0] == vocabulary
        and np.array_equal(ngram.token[1 : vocabulary + 1], np.arange(vocabulary))
        and ngram.token.max() < vocabulary
    )
