import itertools

import numpy as np

from pronlearn.research.gmm_training.clustering import ContextStatistics, grow_tree

PHONES = [1, 2, 3, 4, 5]


def planted(frames):
    """1 and 2 sound alike, as do 3 and 4; 5 is never said. 1 starts low after 3 or 4."""
    contexts = np.array(list(itertools.product(PHONES[:4], PHONES[:4], PHONES[:4], range(3))))
    left, phone, _, state = contexts.T
    means = np.array([0, 0, 1, 20, 21.0])[phone] - 3 * ((phone == 1) & (state == 0) & (left > 2))
    sums = frames * np.column_stack([means, means**2 + 1, np.ones(len(means))])
    return ContextStatistics(contexts, sums), means


def test_the_tree_finds_a_planted_rule():
    statistics, means = planted(frames=100)
    tree, gmms = grow_tree(statistics, PHONES, leaves=7)
    assert gmms.num_pdfs == 7
    pdfs = tree.look_up(statistics.contexts[:, :3], statistics.contexts[:, 3])
    np.testing.assert_allclose(gmms.means[pdfs, 0], means, atol=0.05)
    assert tree.look_up(np.array([[0, 5, 0]]), np.array([0]))[0] not in (-1, *pdfs)


def test_too_few_frames_are_not_split():
    assert grow_tree(planted(frames=2)[0], PHONES, leaves=100)[1].num_pdfs == len(PHONES)


def test_statistics_do_not_grow_with_the_corpus():
    statistics, _ = planted(frames=1)
    doubled = statistics + statistics
    assert np.array_equal(doubled.contexts, statistics.contexts)
    assert np.array_equal(doubled.sums, 2 * statistics.sums)
