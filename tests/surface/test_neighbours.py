"""The shortcuts in searching for neighbours change no answer."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from microzone.surface.neighbours import Territory


@pytest.mark.parametrize("rivals, ratio, reach_m", [(60, 1, np.inf), (60, 1.5, 90), (0, 0.67, 200)])
@pytest.mark.parametrize("count", [0, 1, 9, 40_000])
def test_a_territory_holds_the_points_that_all_distances_give_it(rivals, ratio, reach_m, count):
    random = np.random.default_rng(0)
    own, others = 1000 * random.random((20, 2)), 1000 * random.random((rivals, 2))
    points = 5.0 * np.argwhere(np.ones((200, 200)))[:count]
    own_m, rival_m = (cdist(points, sites).min(axis=1, initial=np.inf) for sites in (own, others))
    expected = (own_m <= reach_m) & (own_m < ratio * rival_m)
    territory = Territory(KDTree(own), KDTree(others), ratio, reach_m)
    for order in (np.arange(count), random.permutation(count)):
        assert (territory.holds(points[order]) == expected[order]).all()
