import numpy as np
import pytest

from microzone.surface.overlap import find_overlap


def overlap(points, reference_points, offset):
    return find_overlap(
        points, np.full(len(points), offset), reference_points, np.zeros(len(reference_points))
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_step_between_adjoining_districts_is_no_offset(seed):
    points = np.random.default_rng(seed).uniform(0, 3000, (120, 2))
    is_east = points[:, 0] > 1500 + 200 * np.sin(points[:, 1] / 400)
    found = overlap(points[is_east], points[~is_east], 0.6)
    assert not found.offset.any()
    assert found.is_among.mean() < 0.05


def test_a_ring_of_sites_round_a_plain_does_not_vouch_for_it():
    plain = np.mgrid[-5:6, -5:6].reshape(2, -1).T * 150.0
    angles = np.arange(6) * np.pi / 3
    ring = 1500 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert not overlap(plain, ring, 0.6).weight.any()


def test_an_offset_seen_in_one_district_widens_the_error_of_another():
    random = np.random.default_rng(0)
    reference, among, far = random.uniform(0, 2000, (3, 40, 2))
    found = overlap(np.vstack([among, far + 9000]), reference, 0.4)
    assert found.weight[:40].min() > 0.5
    assert not found.is_among[40:].any()
    assert found.offset[40:] == pytest.approx(0, abs=1e-6)
    assert found.shared_sigma[40:] == pytest.approx(0.4)


def test_sites_that_alternate_along_a_traverse_stand_among_each_other():
    line = np.column_stack([np.arange(10) * 150.0, np.zeros(10)])
    assert overlap(line + np.array([75, 0]), line, 0.3).is_among.all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_single_row_down_a_valley_is_no_offset_however_small(sign):
    points = np.mgrid[-4:5, 0:7].reshape(2, -1).T * 300.0
    points += np.random.default_rng(0).uniform(-30, 30, points.shape)
    in_row = abs(points[:, 0]) < 100
    found = overlap(*(points[in_row], points[~in_row])[::sign], 0.5)
    assert not found.is_among.any()
    assert not found.offset.any()
