import numpy as np
import pytest
from scipy.stats import binomtest

from microzone.structures.damage import damaged_share, neighbour_correlation, share_difference


@pytest.mark.parametrize(("hit", "count"), [(0, 20), (1, 29), (81, 263), (5, 5)])
def test_independent_buildings_get_wilson_s_interval(hit, count):
    found = damaged_share(np.arange(count) < hit, np.arange(count), 0.5)
    assert found[1:] == pytest.approx(binomtest(hit, count).proportion_ci(0.9, "wilson"))


def test_intervals_hold_when_neighbours_fare_alike():
    random, block = np.random.default_rng(1), np.repeat(np.arange(30), 20)
    is_first, held, naive, no_difference = block % 2 == 0, [], [], []
    for _ in range(500):
        damaged = random.random(block.size) < random.beta(1.2, 2.8, 30)[block]  # A mean of 0.3.
        correlation = neighbour_correlation(damaged, block)
        for tally, alike in ((held, correlation), (naive, 0)):
            share = damaged_share(damaged, block, alike)
            tally.append(share.low <= 0.3 <= share.high)
        halves = (damaged_share(damaged[r], block[r], correlation) for r in (is_first, ~is_first))
        difference = share_difference(*halves)
        no_difference.append(difference.low <= 0 <= difference.high)
    assert np.mean(held) == pytest.approx(0.9, abs=0.04)
    assert np.mean(no_difference) == pytest.approx(0.9, abs=0.04)
    assert np.mean(naive) < 0.65
