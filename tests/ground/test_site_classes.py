import numpy as np
import pytest

from microzone.ground import Profiles, average_vs, profile_class, site_class


def test_the_five_profiles_of_ozgur_and_bozdogan():
    profiles = Profiles.from_lists(
        [[5, 5, 10, 10]] * 5,
        [
            [890, 1210, 1780, 2200],
            [400, 450, 1100, 1500],
            [180, 210, 500, 900],
            [140, 170, 200, 250],
            [120, 160, 180, 160],
        ],
    )
    assert average_vs(profiles) == pytest.approx([1506.5, 762.0, 362.8, 193.4, 157.1], abs=0.05)
    assert profile_class(profiles).tolist() == ["ZA", "ZB", "ZC", "ZD", "ZE"]


@pytest.mark.parametrize(
    ("vs_m_s", "expected"), [(1500, "ZB"), (760, "ZC"), (360, "ZD"), (180, "ZE")]
)
def test_a_boundary_belongs_to_the_softer_class_however_the_sum_rounds(vs_m_s, expected):
    counts = range(1, 40)
    profiles = Profiles.from_lists([[30 / n] * n for n in counts], [[vs_m_s] * n for n in counts])
    assert set(profile_class(profiles)) == {expected}


def test_asce_limits_are_in_feet():
    limits_m_s = 0.3048 * np.array([5000, 3000, 2100, 1450, 1000, 700, 500])
    names = ["A", "B", "BC", "C", "CD", "D", "DE", "E"]
    assert site_class(limits_m_s + 0.01, "asce7_22").tolist() == names[:-1]
    assert site_class(limits_m_s, "asce7_22").tolist() == names[1:]


@pytest.mark.parametrize(
    ("soil_m", "soil_vs", "rock_vs", "expected"),
    [(5, 200, 900, "E"), (20, 150, 900, "E"), (4, 200, 900, "B"), (21, 200, 900, "C"),
     (10, 400, 900, "B"), (10, 200, 800, "B"), (30, 150, 900, "D"), (2, 700, 1000, "A")],
)  # fmt: skip
def test_eurocode_e_is_thin_soft_soil_on_rock(soil_m, soil_vs, rock_vs, expected):
    profiles = Profiles.from_lists([[soil_m, 40]], [[soil_vs, rock_vs]])
    assert profile_class(profiles, "ec8").tolist() == [expected]


def test_no_vs30_is_no_class():
    assert site_class([np.nan]).tolist() == [""]
