import functools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pronlearn.phonetics.edits import all_edited, edit_costs, edited, encoded
from pronlearn.phonetics.phones import Inventory

ABC = Inventory((("a",), ("b", "c")), frozenset("a"))
WORDS = st.text("abc", min_size=1, max_size=5).map(tuple)


@given(WORDS)
def test_the_table_lists_every_single_edit(seed):
    rows = all_edited(encoded([seed], ABC)[0], 3)
    listed = [tuple(ABC.phones[at] for at in row if at >= 0) for row in rows]
    assert listed == [edited(seed, [edit], ABC) for edit in range(len(rows))]
    cuts = [(seed[:at], seed[at + skip :]) for at in range(len(seed) + 1) for skip in (0, 1)]
    assert set(listed) == {(*left, *new, *right) for left, right in cuts for new in ("", *"abc")}


@given(WORDS, WORDS, st.integers(0, 99))
def test_a_cost_is_that_of_the_cheapest_edits(seed, other, salt):
    prices = np.random.default_rng(salt).uniform(size=(2 * len(seed) + 1, 4))

    @functools.cache
    def cheapest(at, k):
        ways = [prices[2 * at + 1, 3] + cheapest(at + 1, k)] if at < len(seed) else []
        if k < len(other):
            ways.append(prices[2 * at, ABC.index[other[k]]] + cheapest(at, k + 1))
            if at < len(seed):
                ways.append(prices[2 * at + 1, ABC.index[other[k]]] + cheapest(at + 1, k + 1))
        return min(ways, default=0)

    assert np.isclose(edit_costs(prices, encoded([other, seed * 2], ABC))[0], cheapest(0, 0))
