import numpy as np
import pytest

from microzone.ground import full_drive_blows, vs_from_spt
from microzone.ground.spt import layer_thickness_m


@pytest.mark.parametrize(
    ("relation", "vs_m_s"),
    [("iyisan", 241.6), ("hasancebi_ulusay", 227.1), ("dikmen", 186.6), ("imai_tonouchi", 248.5),
     ("ohta_goto", 242.1), ((100, 0.5), 447.2)],
)  # fmt: skip
def test_vs_at_twenty_blows(relation, vs_m_s):
    assert vs_from_spt(20, relation) == pytest.approx(vs_m_s, abs=0.05)


@pytest.mark.parametrize(
    ("blows", "penetration_mm", "refusal", "expected"),
    [(12, np.nan, False, 12), (0, np.nan, False, 1), (140, np.nan, False, 100),
     (np.nan, np.nan, True, 100), (50, np.nan, True, 100), (50, 205, True, 73.17),
     (50, 120, True, 100), (50, 0, True, 100), (0, 0, True, 100), (50, 450, True, 50)],
)  # fmt: skip
def test_a_refusal_is_stiff_ground(blows, penetration_mm, refusal, expected):
    assert full_drive_blows(blows, penetration_mm, refusal) == pytest.approx(expected, abs=0.01)


def test_each_test_stands_for_the_ground_halfway_to_the_next():
    thickness_m = layer_thickness_m(np.array([0, 0, 0, 4]), np.array([1.5, 3.0, 6.0, 2.0]))
    assert thickness_m == pytest.approx([2.25, 2.25, 1.95, 2.45])
