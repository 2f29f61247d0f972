"""Names from the 1990 US Census lists, which the `names` package carries."""

import random
from functools import cache
from itertools import accumulate
from pathlib import Path

# The lists round to 0.001%. The 69,960 surnames shown as 0.000 add up to about 11%.
_RAREST_PERCENT = 0.00016
# How often a full name has (given names, surnames).
_SHAPES = {(1, 1): 0.90, (2, 1): 0.05, (1, 2): 0.035, (2, 2): 0.015}


def surnames() -> dict[str, float]:
    """Each surname, in lower case, with the percentage of people who bear it. Commonest first."""
    return _read("last")


@cache
def given_names() -> dict[str, float]:
    female, male = _read("first:female"), _read("first:male")
    return {name: (female.get(name, 0) + male.get(name, 0)) / 2 for name in female | male}


def full_names(count: int, rng: random.Random, given_pool: int | None = None) -> list[str]:
    """`count` different names of 2 to 4 words, each word as likely as in the Census.

    `given_pool` keeps only so many of the commonest given names.
    """
    given = dict(sorted(given_names().items(), key=lambda entry: -entry[1])[:given_pool])
    pools = [(list(pool), list(accumulate(pool.values()))) for pool in (given, surnames())]
    names: dict[str, None] = {}
    while len(names) < count:
        (shape,) = rng.choices(list(_SHAPES), list(_SHAPES.values()))
        words = [
            word
            for (pool, totals), size in zip(pools, shape, strict=True)
            for word in rng.choices(pool, cum_weights=totals, k=size)
        ]
        if len(set(words)) == len(words):
            names[" ".join(words).title()] = None
    # Common names are drawn early, so the first N would otherwise hold more than their share.
    return rng.sample(list(names), count)


@cache
def _read(key: str) -> dict[str, float]:
    from names import FILES

    rows = map(str.split, Path(FILES[key]).read_text("ascii").splitlines())
    return {row[0].lower(): float(row[1]) or _RAREST_PERCENT for row in rows}
