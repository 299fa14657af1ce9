import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from microzone.surface.grid import Grid
from microzone.surface.support import support_distance_m, supported_area

LATTICE = np.mgrid[0:10, 0:10].reshape(2, -1).T * 400.0


@given(st.integers(0, 1000), st.integers(1, 80), st.floats(50, 600))
def test_supported_ground_is_the_ground_near_a_site(seed, count, distance_m):
    random = np.random.default_rng(seed)
    points, probes = random.uniform(0, 2000, (count, 2)), random.uniform(-700, 2700, (2000, 2))
    area = supported_area(points, distance_m, close_gaps=False)
    inside, (nearest_m, _) = shapely.contains_xy(area, *probes.T), KDTree(points).query(probes)
    assert area.is_valid
    assert inside[nearest_m < 0.98 * distance_m].all()
    assert not inside[nearest_m > 1.01 * distance_m].any()


def test_the_ground_between_two_towns_is_not_supported():
    points = np.vstack([LATTICE, LATTICE + 30_000])
    area = supported_area(points, support_distance_m(points), close_gaps=True)
    assert [len(part.interiors) for part in area.geoms] == [0, 0]
    assert area.area < 2 * 5000**2


def test_sites_on_one_line_support_a_strip():
    points = np.column_stack([np.arange(0, 1001, 100.0), np.zeros(11)])
    assert supported_area(points, 150, close_gaps=True).bounds == pytest.approx(
        (-150, -150, 1150, 150), abs=2
    )


def test_tiles_hold_every_cell_once():
    grid = Grid.covering((3, 7, 1000, 640), 10)
    whole = np.column_stack(grid.centres(np.ones(grid.shape, bool)))
    tiles = [np.column_stack(t.centres(np.ones(t.shape, bool))) for _, _, t in grid.tiles(32)]
    assert len(tiles) == grid.count_tiles(32)
    assert sorted(np.vstack(tiles).tolist()) == sorted(whole.tolist())
