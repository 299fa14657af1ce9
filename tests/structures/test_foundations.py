"""Against tables 1 to 4 of Özgür & Bozdoğan (2022) and tables 2.1 and 2.2 of TBDY 2018."""

import numpy as np
import pytest

from microzone.ground import Profiles, average_vs, site_class
from microzone.structures import DesignSpectrum, Footing, modulus_ratio
from tests.support.published import CLASSES, DENSITY_KG_M3, MODULI_MPA, THICKNESS_M, VS_M_S
from tests.support.rounding import assert_rounds_to

PROFILES = Profiles.from_lists([THICKNESS_M] * 5, VS_M_S)

# Sides along and across, then N/mm and N·mm/rad on soils S1 to S5: vertical, rocking and sway at
# the surface, and the same three embedded by 1 m.
TABLE_4 = {
    (2.2, 2.2): [
        [2.18e7, 4.47e6, 7.37e5, 1.97e5, 1.58e4],
        [2.24e13, 4.60e12, 7.59e11, 2.03e11, 1.63e10],
        [1.75e7, 3.60e6, 5.94e5, 1.59e5, 1.28e4],
        [3.19e7, 6.54e6, 1.08e6, 2.89e5, 2.32e4],
        [6.48e13, 1.33e13, 2.19e12, 5.87e11, 4.71e10],
        [3.38e7, 6.94e6, 1.14e6, 3.06e5, 2.46e4],
    ],
    (2.2, 1.5): [
        [1.81e7, 3.72e6, 6.13e5, 1.64e5, 1.32e4],
        [1.71e13, 3.51e12, 5.78e11, 1.55e11, 1.24e10],
        [1.45e7, 2.97e6, 4.89e5, 1.31e5, 1.05e4],
        [2.77e7, 5.68e6, 9.37e5, 2.51e5, 2.01e4],
        [4.97e13, 1.02e13, 1.68e12, 4.50e11, 3.61e10],
        [3.04e7, 6.23e6, 1.03e6, 2.75e5, 2.21e4],
    ],
    (4.4, 1.5): [
        [2.70e7, 5.54e6, 9.14e5, 2.45e5, 1.96e4],
        [8.82e13, 1.81e13, 2.98e12, 7.99e11, 6.42e10],
        [2.09e7, 4.30e6, 7.08e5, 1.90e5, 1.52e4],
        [3.84e7, 7.88e6, 1.30e6, 3.48e5, 2.79e4],
        [2.09e14, 4.29e13, 7.08e12, 1.90e12, 1.52e11],
        [3.86e7, 7.92e6, 1.31e6, 3.50e5, 2.81e4],
    ],
}


def test_table_1():
    vs30_m_s = average_vs(PROFILES)
    assert vs30_m_s.round(1).tolist() == [1506.5, 762.0, 362.8, 193.4, 157.1]
    assert site_class(vs30_m_s).tolist() == CLASSES
    small_strain_mpa = [4085.20, 1045.23, 236.88, 67.32, 44.42]
    assert_rounds_to(small_strain_mpa, 0.01, DENSITY_KG_M3 * vs30_m_s**2 / 1e6)
    start_s, end_s = DesignSpectrum(1.0, [0.28, 0.32, 0.40, 0.52, 0.75]).corner_periods_s
    assert start_s == pytest.approx([0.056, 0.064, 0.080, 0.104, 0.150])
    assert end_s == pytest.approx([0.280, 0.320, 0.400, 0.520, 0.750])


def test_table_3():
    printed_m_s = np.array([1279.77, 594.94, 271.82, 172.31, 154.37])
    # A difference, not rounding: they print no depth, and no one depth gives all five to 0.01 m/s.
    assert average_vs(PROFILES, 18.82) == pytest.approx(printed_m_s, rel=2e-4)
    vs_m_s = np.array([printed_m_s - 0.005, printed_m_s + 0.005])
    assert_rounds_to(MODULI_MPA, 0.01, *DENSITY_KG_M3 * vs_m_s**2 * modulus_ratio(CLASSES, 1) / 1e6)


@pytest.mark.parametrize("sides_m", TABLE_4)
def test_table_4(sides_m):
    # The table has three digits, and the moduli behind it are printed to 0.01 MPa.
    moduli_pa = 1e6 * (MODULI_MPA + np.array([[-0.005], [0.005]]))
    rows = []
    for depth_m in (0.0, 1.0):
        springs = Footing(*sides_m, depth_m).springs(moduli_pa, 0.3)
        rows += [springs.vertical_n_m / 1e3, springs.rocking_n_m_rad * 1e3, springs.sway_n_m / 1e3]
    printed = np.array(TABLE_4[sides_m])
    assert_rounds_to(printed, 10 ** (np.floor(np.log10(printed)) - 2), *np.swapaxes(rows, 0, 1))


def test_the_two_directions_meet_at_a_square_and_part_on_a_strip():
    square, nearly = (Footing(along_m, 2.0, 1.0).springs(1e8, 0.3) for along_m in (2.0, 2 - 1e-9))
    assert vars(nearly) == pytest.approx(vars(square))
    lengthwise, crosswise = Footing(8, 2).springs(1.0, 0.0), Footing(2, 8).springs(1.0, 0.0)
    assert crosswise.rocking_n_m_rad == pytest.approx(3.2 * 4 + 0.8)
    assert crosswise.sway_n_m - lengthwise.sway_n_m == pytest.approx(0.8 * 3 / 2)


def test_a_square_is_near_the_exact_disc_of_its_area():
    radius_m = 2 / np.sqrt(np.pi)
    springs = Footing(2, 2).springs(1.0, 0.3)
    assert springs.vertical_n_m == pytest.approx(4 * radius_m / 0.7, rel=0.05)
    assert springs.sway_n_m == pytest.approx(8 * radius_m / 1.7, rel=0.03)


def test_vs_is_averaged_to_the_depth_that_rocking_reaches():
    assert Footing(32, 2, 1.5).influence_depth_m == Footing(2, 32, 1.5).influence_depth_m == 3.5


def test_modulus_ratio_interpolates_and_leaves_site_specific_ground_without_a_number():
    classes = ["ZD", "ZD", "ZD", "ZE", "ZE", "ZE", "ZF", "", "ZC"]
    sds_g = [0.1, 1.5, 3.0, 0.625, np.float32(1.0000001), 1.01, 0.2, 1.0, np.nan]
    expected = [0.9, 0.3, 0.1, 0.325, 0.05, np.nan, np.nan, np.nan, np.nan]
    np.testing.assert_allclose(modulus_ratio(classes, sds_g), expected)


def test_site_factors_interpolate_and_stop_at_the_ends_of_their_tables():
    spectrum = DesignSpectrum.for_site(0.625, 0.25, [*CLASSES, "ZF"])
    np.testing.assert_allclose(spectrum.sds_g / 0.625, [0.8, 0.9, 1.25, 1.3, 1.5, np.nan])
    np.testing.assert_allclose(spectrum.sd1_g / 0.25, [0.8, 0.8, 1.5, 2.1, 3.05, np.nan])
    assert vars(DesignSpectrum.for_site(2.0, 0.05, "ZE")) == pytest.approx(
        {"sds_g": 1.6, "sd1_g": 0.21}
    )


def test_the_four_branches_of_the_spectrum():
    periods_s = [0, 0.05, 0.1, 0.5, 2, 6, 12, np.nan]
    expected = [0.48, 0.84, 1.2, 1.2, 0.3, 0.1, 0.025, np.nan]
    np.testing.assert_allclose(DesignSpectrum(1.2, 0.6).acceleration_g(periods_s), expected)
