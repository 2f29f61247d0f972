"""What callers say around a name: "uh, John Smith please".

Listed phrases are heard as such. Anything else is garbage, which gets the best pdf of each frame
less a price for each second. Every phrase and every stretch of garbage has a price as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain

import numpy as np

from pronlearn.acoustic.hmms import silence_pdfs
from pronlearn.acoustic.interface import NAT, AcousticModel
from pronlearn.base.compiled import kernel
from pronlearn.decoding.search import Margins
from pronlearn.decoding.sweeps import BACKWARDS, FORWARDS, NEVER, Sweep, carry, sweep_of
from pronlearn.phonetics.phones import Pronunciation

Phrase = Sequence[Pronunciation]  # one for each word

LEAST_PRICE = 4.0  # nats, for a listed phrase
_GARBAGE_PRICE = 6.0  # nats, for a stretch of garbage
_GARBAGE_MISFIT = 0.75  # garbage scores as a word that fits this badly
_MOST_PHRASES = 4  # on one side
_LONG_PHONES = 4  # a phrase with fewer can pass for a syllable of a name


@dataclass(frozen=True)
class ExtraWords:
    before: Sequence[Phrase]
    after: Sequence[Phrase]
    within: bool = False  # whether garbage may also stand between a sentence's words
    not_asking: Sequence[Phrase] = ()  # such as "this is", which would pass for "yes, it's"
    _ids: dict[str, list] = field(default_factory=dict, compare=False)  # by model

    @property
    def key(self) -> object:
        """Without `not_asking`, which changes only a call's confidence."""
        return self.before, self.after, self.within

    @cached_property
    def asking_only(self) -> "ExtraWords":
        before = [phrase for phrase in self.before if phrase not in self.not_asking]
        return ExtraWords(before, self.after, self.within)

    @cached_property
    def with_not_asking(self) -> "ExtraWords":
        return ExtraWords([*self.before, *self.not_asking], self.after, self.within)

    @cached_property
    def long_only(self) -> "ExtraWords":
        """Without the phrases that are as short as a syllable."""
        before, after = (
            [phrase for phrase in side if sum(map(len, phrase)) >= _LONG_PHONES]
            for side in (self.before, self.after)
        )
        return ExtraWords(before, after, self.within)

    def margins(
        self, model: AcousticModel, values: np.ndarray, best: np.ndarray, garbage: bool = True
    ) -> Margins:
        """`values` are a recording's frame scores, and `best` the best of each frame."""
        if model.digest not in self._ids:
            sides = (self.before, FORWARDS), (self.after, BACKWARDS)
            self._ids[model.digest] = [_flattened(model, *side) for side in sides]
        sweep = sweep_of(model.hmms, values, 0, len(best))
        running = np.r_[0, np.cumsum(garbage_scores(model, best), dtype=float)]
        prices = NAT * LEAST_PRICE, NAT * (_GARBAGE_PRICE if garbage else 1e20)
        before, after = self._ids[model.digest]
        return Margins(
            _margin(sweep, *before, running, *prices, FORWARDS),
            _margin(sweep, *after, running, *prices, BACKWARDS),
        )


def garbage_scores(model: AcousticModel, best: np.ndarray) -> np.ndarray:
    return best - NAT * model.calibration.shortfall(_GARBAGE_MISFIT) * model.frame_seconds


def with_garbage_as_silence(model: AcousticModel, values: np.ndarray) -> np.ndarray:
    """Frame scores in which any pause may hold other speech."""
    raised, quiet = values.copy(), silence_pdfs(model.hmms)
    raised[quiet] = np.maximum(values[quiet], garbage_scores(model, values.max(axis=0)))
    return raised


def _flattened(model: AcousticModel, phrases: Sequence[Phrase], step: int) -> list[np.ndarray]:
    """Where each phrase starts, and their phones in the order that they are crossed."""
    ids = [list(chain.from_iterable(map(model.phones.ids, phrase)))[::step] for phrase in phrases]
    parts = accumulate(map(len, ids), initial=0), chain.from_iterable(ids)
    return [np.fromiter(part, np.int32) for part in parts]


@kernel()
def _margin(
    sweep: Sweep,
    starts: np.ndarray,
    phones: np.ndarray,
    running: np.ndarray,
    phrase_price: float,
    garbage_price: float,
    step: int,
) -> np.ndarray:
    """From one end of the recording inwards. The sentence has the pause next to it."""
    size, silence = len(running), np.full(1, sweep.hmms.silence, np.int32)
    edge = 0 if step == FORWARDS else size - 1
    margin = np.full(size, NEVER)
    margin[edge] = 0
    for _ in range(_MOST_PHRASES):
        source = np.maximum(margin, carry(sweep, silence, margin, step)[1])
        for number in range(len(starts) - 1):
            said = carry(sweep, phones[starts[number] : starts[number + 1]], source, step)[-1]
            for t in range(size):
                margin[t] = max(margin[t], said[t] - phrase_price)
        entered = -np.inf
        for count in range(size):
            t = edge + step * count
            margin[t] = max(margin[t], entered + step * running[t] - garbage_price)
            entered = max(entered, source[t] - step * running[t])
    return margin
