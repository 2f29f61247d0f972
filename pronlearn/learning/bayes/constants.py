"""The model's numbers: those fitted to speech, and those assumed of a user's data."""

import json
from functools import cache
from typing import NamedTuple

from pronlearn.base.config import DATA_DIR

SHIPPED_CONSTANTS = DATA_DIR / "prior" / "constants.json"

TINY = 1e-300  # keeps logarithms finite

# Assumed, since the benchmarks with a truth hold no such recordings.
MISFILED = 0.005  # ε: that one recording is of something else
ALL_MISFILED = 0.001  # φ: that several speakers' recordings are all of the same other thing
UNLIKE = 0.01  # u₀: that a far entry bears no likeness at all to what is said
STRAY = 0.01  # σ: that other words are said along with the word, on a given side
REPETITION = 0.6  # ρ: the share of a recording's evidence that its speaker's others repeat


class Constants(NamedTuple):
    """local/fit_constants.py fits them. docs/method.md uses these symbols."""

    far_pull: float  # λ: how strongly a far entry is drawn towards what sounds like a word
    unrelated: float  # u: the share of far entries that tell nothing about the word
    wide_trust: float  # β_wide: the worth of a nat of the model's, in the wide band
    telephone_trust: float  # β_telephone
    misfit_distrust: float  # κ: how fast that falls where nothing fits the sound well
    pace_power: float  # γ: how fast it falls as speech slows, which adds frames but no phones
    steadiness: float  # ω: how fast it falls with more speakers, whom the model mishears alike
    own_way: float  # α: that a speaker draws a pronunciation of their own
    mishearing_rate: float  # μ: scales the counted odds, for what all speakers are misheard as
    mishearing_power: float  # τ: sharpens or flattens those odds


@cache
def load_constants() -> Constants:
    return Constants(**json.loads(SHIPPED_CONSTANTS.read_bytes()))
