"""How a dictionary writes sounds, learned from the words that it shares with CMUdict."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from pronlearn.base.errors import InputError
from pronlearn.phonetics import cmudict
from pronlearn.phonetics.normalise import word_key
from pronlearn.phonetics.phones import Lexicon, Pronunciation, without_stress

LEAST_SHARED = 100  # words

_MOST_SHARED = 12_000  # more would cost time and change little
_LEAST_AGREEMENT = 0.5  # of the phones of shared words, that are written in their usual way
_ROUNDS = 3
_BACK_OFF = 2.0  # counts
_UNSEEN_COST = (9.0, 7.0, 14.0)  # nats for a symbol to become none, one or two never seen for it
_EDGE, _SKIPPED = "", " "  # in a context: the edge of a word, and a symbol that became none
_NEVER_SEEN: Counter[Pronunciation] = Counter()

_Pair = tuple[Pronunciation, Pronunciation]
_Context = tuple[str, ...]
_Chances = dict[Pronunciation, float]


class Notation:
    """Raises InputError, with only a cause, if the dictionary does not show its notation."""

    def __init__(self, dictionary: Lexicon) -> None:
        self._pairs = _shared(dictionary)
        if len(self._pairs) < LEAST_SHARED:
            shared = f"it shares {len(self._pairs)} words with CMUdict"
            raise InputError(f"{shared}, and {LEAST_SHARED} are needed to learn its symbols")
        if self._writer.agreement < _LEAST_AGREEMENT:
            raise InputError("its symbols do not follow English sounds, or have no spaces between")

    def write(self, phones: Pronunciation) -> Pronunciation:
        """From ARPAbet with stress. A KeyError names a phone that no shared word has."""
        return self._writer(phones)

    def read(self, symbols: Pronunciation) -> Pronunciation:
        """To ARPAbet without stress. A KeyError names a symbol that no shared word has."""
        return self._reader(symbols)

    @cached_property
    def _writer(self) -> "_Table":
        return _Table(self._pairs, lambda phone: phone.rstrip("012"))

    @cached_property
    def _reader(self) -> "_Table":
        return _Table([(own, without_stress(phones)) for phones, own in self._pairs], str)


def _shared(dictionary: Lexicon) -> list[_Pair]:
    """CMUdict's entry and the dictionary's. Words with several go by the closest in length.

    A long dictionary is sampled, but each of its symbols keeps some words.
    """
    step, seen, pairs = max(len(dictionary) // _MOST_SHARED, 1), Counter[str](), []
    for number, (word, entry) in enumerate(dictionary.items()):
        has_rare_symbol = any(seen[symbol] < 20 for own in entry for symbol in own)
        if (number % step == 0 or has_rare_symbol) and (listed := cmudict.look_up(word_key(word))):
            for own in entry:
                pairs.append((min(listed, key=lambda each: abs(len(each) - len(own))), own))
                seen.update(own)
    return pairs


class _Table:
    """What each symbol becomes: no symbol of the other set, one, or two.

    That depends on the last symbol written and on the two that follow. Counts in a narrow context
    are smoothed by those in a wider one.
    """

    def __init__(self, pairs: Sequence[_Pair], plain: Callable[[str], str]) -> None:
        self._plain = plain
        self._counts: dict[_Context, Counter[Pronunciation]] = defaultdict(Counter)
        self._choices: dict[_Context, Pronunciation] = {}
        aligned = _aligned([(tuple(map(plain, source)), target) for source, target in pairs])
        for (source, _), parts in zip(pairs, aligned, strict=True):
            last = _EDGE
            for at, part in enumerate(parts or ()):
                for context in self._contexts(*_window(source, at, last)):
                    self._counts[context][part] += 1
                last = part[-1] if part else last + _SKIPPED
        # By the widest context alone, since narrow ones can learn anything by heart.
        widest = [own for context, own in self._counts.items() if len(context) == 1]
        usual = sum(max((n for part, n in own.items() if part), default=0) for own in widest)
        self.agreement = usual / sum(len(source) for source, _ in pairs)

    def __call__(self, source: Pronunciation) -> Pronunciation:
        written: list[str] = []
        last = _EDGE
        for at in range(len(source)):
            if (window := _window(source, at, last)) not in self._choices:
                self._choices[window] = self._likeliest(window)
            written += (part := self._choices[window])
            last = part[-1] if part else last + _SKIPPED
        return tuple(written)

    def _likeliest(self, window: _Context) -> Pronunciation:
        widest, *others = self._contexts(*window)
        if not (counts := self._counts.get(widest)):
            raise KeyError(widest[0])
        own, by_left, by_right, *by_both = (self._counts.get(each, _NEVER_SEEN) for each in others)
        alone = _smoothed(
            own, {part: count / counts.total() for part, count in counts.most_common(8)}
        )
        left, right = _smoothed(by_left, alone), _smoothed(by_right, alone)
        # The two sides count as independent witnesses.
        odds = {part: left[part] * right[part] / alone[part] for part in alone}
        chances = {part: each / sum(odds.values()) for part, each in odds.items()}
        for narrower in by_both:
            chances = _smoothed(narrower, chances)
        return max(chances, key=chances.__getitem__)

    def _contexts(self, last: str, own: str, following: str, beyond: str) -> list[_Context]:
        return [
            (self._plain(own),),
            ("alone", own),
            ("left", own, last),
            ("right", own, self._plain(following)),
            ("both", own, last, following),
            ("further", own, last, following, beyond),
        ]


def _window(source: Pronunciation, at: int, last: str) -> _Context:
    """The last symbol written, the one at `at`, and the two after it."""
    return (last, *source[at : at + 3], _EDGE, _EDGE)[:4]


def _smoothed(counts: Counter[Pronunciation], wider: _Chances) -> _Chances:
    total = counts.total() + _BACK_OFF
    return {part: (counts[part] + _BACK_OFF * chance) / total for part, chance in wider.items()}


def _aligned(pairs: Sequence[_Pair]) -> list[list[Pronunciation] | None]:
    """For each pair, what each source symbol became. Pairs of equal length give the first costs."""
    aligned: list[list[Pronunciation] | None]
    aligned = [[(each,) for each in b] if len(a) == len(b) else None for a, b in pairs]
    for _ in range(_ROUNDS):
        counts: dict[str, Counter[Pronunciation]] = defaultdict(Counter)
        for (source, _), parts in zip(pairs, aligned, strict=True):
            for symbol, part in zip(source, parts or (), strict=False):
                counts[symbol][part] += 1
        costs = {
            (symbol, part): math.log((own.total() + 1) / count)
            for symbol, own in counts.items()
            for part, count in own.items()
        }
        aligned = [_align(source, target, costs) for source, target in pairs]
    return aligned


def _align(
    source: Pronunciation, target: Pronunciation, costs: dict[tuple[str, Pronunciation], float]
) -> list[Pronunciation] | None:
    """None if the target is more than twice as long."""
    if len(source) == len(target):
        parts: list[Pronunciation] = [(each,) for each in target]
        if all(costs.get(pair, math.inf) < 4 for pair in zip(source, parts, strict=True)):
            return parts  # as most are, which spares the search
    # For each number of target symbols used: the least cost, and the parts that give it.
    best: dict[int, tuple[float, list[Pronunciation]]] = {0: (0.0, [])}
    for done, symbol in enumerate(source, 1):
        so_far, best = best, {}
        for used, (cost, parts) in so_far.items():
            for size in range(min(2, len(target) - used) + 1):
                if abs(used + size - done * len(target) / len(source)) > 2.5:
                    continue
                part = target[used : used + size]
                total = cost + costs.get((symbol, part), _UNSEEN_COST[size])
                if total < best.get(used + size, (math.inf,))[0]:
                    best[used + size] = total, [*parts, part]
    return best[len(target)][1] if len(target) in best else None
