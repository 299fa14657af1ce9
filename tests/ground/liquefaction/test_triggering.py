"""Triggering against other programs' values, a worked example and the case histories."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from microzone.ground import cpt_triggering, spt_triggering, vs_from_cpt
from microzone.ground.liquefaction.triggering import cone_ln_crr

# Depth, total and effective stress; then PGA and magnitude.
CASES = {
    "A": ((3, 55, 35), {"pga_g": 0.25, "magnitude": 6.5}),
    "B": ((6, 114, 74), {"pga_g": 0.30, "magnitude": 7.5}),
    "C": ((12, 230, 130), {"pga_g": 0.40, "magnitude": 7.0}),
}
QUAKE = {"pga_g": 0.3, "magnitude": 7.5}
BOTH = pytest.mark.parametrize("method", ["tbdy", "boulanger_idriss"])


def assert_as_printed(result, names, printed):
    """Each value agrees to the last digit that is printed."""
    for name, text in zip(names.split(), printed.split(), strict=True):
        digit = 10.0 ** -len(text.partition(".")[2])
        assert getattr(result, name) == pytest.approx(float(text), abs=0.5 * digit), name


@pytest.mark.parametrize(
    ("inputs", "printed"),
    [
        ((3.0, 54.6, 42.84, 16 * 0.85, 5), "1.494 20.32 20.32 0.2194 0.903"),
        ((6.0, 114.6, 73.44, 20 * 0.95, 16), "1.141 21.68 25.62 0.3047 1.049"),
        ((9.0, 174.6, 104.04, 18, 22), "0.959 17.26 22.79 0.2537 0.832"),
        ((10.5, 204.6, 119.34, 16, 32), "0.895 14.32 21.60 0.2364 0.791"),
    ],
)
def test_tbdy_gives_every_step_of_afads_example(inputs, printed):
    result = spt_triggering(*inputs, **QUAKE, method="tbdy")
    assert_as_printed(result, "cn normalised clean_sand crr factor_of_safety", printed)


def test_tbdy_scales_by_magnitude():
    for magnitude, factor in {6: 1.770, 6.5: 1.442, 7: 1.193, 7.5: 0.9996}.items():
        result = spt_triggering(3, 55, 35, 10, 5, pga_g=0.3, magnitude=magnitude)
        assert result.magnitude_factor == pytest.approx(factor, abs=5e-4)


def test_silty_sand_past_the_pole_of_tbdy_is_too_dense():
    # With CN = 1, N1,60 = 24.6 is still sent to assessment, and its formula gives CRR = -1.7.
    result = spt_triggering(8, 150, 9.78**2, [24.1, 24.2, 24.6, 29.2], 40, **QUAKE)
    assert result.too_dense.tolist() == [False, True, True, True]
    assert result.factor_of_safety[0] > 10


@pytest.mark.parametrize(
    ("case", "n60", "fines", "printed"),
    [
        ("A", 6, 5, "0.9669 0.2469 1.700 10.20 0.1195 1.073 1.099 0.571 0.9995"),
        ("B", 12, 15, "0.9491 0.2851 1.158 17.15 0.1754 1.000 1.038 0.638 0.993"),
        ("C", 22, 35, "0.8261 0.3800 0.906 25.44 0.3007 1.131 0.959 0.858 0.571"),
    ],
)
def test_boulanger_and_idriss_for_spt(case, n60, fines, printed):
    ground, quake = CASES[case]
    result = spt_triggering(*ground, n60, fines, **quake, method="boulanger_idriss")
    names = "rd csr cn clean_sand crr magnitude_factor k_sigma factor_of_safety probability"
    assert_as_printed(result, names, printed)


@pytest.mark.parametrize(
    ("case", "cone", "printed", "vs_m_s"),
    [
        ("A", (4000, 20), "1.891 14.2 67.11 85.33 0.1208 1.074 1.100 0.578 0.959",
         (105.7, 159.1, 143.9)),
        ("B", (3000, 45), "2.406 55.5 34.83 91.98 0.1277 1.000 1.031 0.462 0.998",
         (131.5, 192.8, 170.5)),
        ("C", (14000, 100), "1.762 3.9 123.51 123.53 0.1795 1.073 0.968 0.491 0.995",
         (212.8, 290.6, 247.7)),
    ],
)  # fmt: skip
def test_cones_as_liquepy_and_groundhog(case, cone, printed, vs_m_s):
    ground, quake = CASES[case]
    names = "behaviour_index fines_pct normalised clean_sand crr magnitude_factor k_sigma"
    result = cpt_triggering(*ground, *cone, **quake)
    assert_as_printed(result, f"{names} factor_of_safety probability", printed)
    relations = ("mcgann", "andrus_pleistocene", "robertson")
    assert_allclose([vs_from_cpt(*ground, *cone, relation=r) for r in relations], vs_m_s, atol=0.05)


def test_case_histories_are_classed_as_well_as_by_other_programs(reference_data):
    spt = pd.read_excel(reference_data / "liquefaction/spt_cases.xlsx", engine="calamine")
    n60 = spt["avg Nm"] * spt["CB"] * spt["CE"] * spt["CR"] * spt["CS"]
    # The published share for TBDY starts from the table's own (N1)60. Its own CN loses two cases.
    as_tabulated = spt["(N1)60"] / np.minimum(9.78 / np.sqrt(spt["V'v"]), 1.7)
    for method, blows, limit, right in [
        ("tbdy", as_tabulated, 1.1, 196),
        ("tbdy", n60, 1.1, 194),
        ("boulanger_idriss", n60, 1.0, 201),
    ]:
        inputs = (spt["Avg Depth"], spt["Vv"], spt["V'v"], blows, spt["FC"])
        quakes = {"pga_g": spt["amax"], "magnitude": spt["M"]}
        factors = spt_triggering(*inputs, **quakes, method=method).factor_of_safety
        assert np.sum((factors < limit) == (spt["Liq"] == 1)) >= right

    # This table has no raw readings, so it tries the resistance curve alone.
    cpt = pd.read_excel(reference_data / "liquefaction/cpt_cases.xlsx", engine="calamine")
    liquefies = np.exp(cone_ln_crr(cpt["qc1N,cs"].clip(upper=211))) < cpt["CSR7.5"]
    assert np.mean(liquefies == (cpt["Liq"] == "Yes")) >= 0.852 - 0.0005


@BOTH
def test_stronger_soil_is_never_less_safe(method):
    random = np.random.default_rng(1)
    depth = random.uniform(1, 20, (200, 1))
    n60 = np.linspace(2, 80, 157)  # Under one blow, TBDY's own curve dips a little.
    fines = random.uniform(0, 100, (200, 1))
    result = spt_triggering(depth, 19 * depth, 10 * depth, n60, fines, **QUAKE, method=method)
    factor = np.minimum(result.factor_of_safety, 1e300)
    assert (factor > 0).all()
    assert (np.diff(factor) > -1e-9).all()
    assert np.isinf(result.factor_of_safety[:, -1]).all()


@BOTH
def test_the_test_days_water_sets_cn_and_the_design_water_the_load(method):
    then = spt_triggering(6, 114, 100, 12, 5, **QUAKE, method=method)
    now = spt_triggering(6, 114, 60, 12, 5, **QUAKE, method=method, test_day_stress_kpa=100)
    assert now.cn == then.cn
    assert now.csr == pytest.approx(then.csr * 100 / 60)


@BOTH
def test_dry_ground_is_safe_and_unknown_ground_unknown(method):
    result = spt_triggering(
        [0, 2, 2], [0, 36, 36], [0, 36, 30], [3, 3, np.nan], 5, **QUAKE, method=method
    )
    assert_allclose(result.factor_of_safety, [np.inf, np.inf, np.nan])
    assert np.isnan(cpt_triggering(3, 55, 35, 4000, np.nan, **QUAKE).factor_of_safety)


@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (spt_triggering, (3, 35, 55, 10, 5), {}),
        (spt_triggering, (-3, 55, 35, 10, 5), {}),
        (spt_triggering, (3, 55, 35, -1, 5), {}),
        (spt_triggering, (3, 55, 35, 10, 120), {}),
        (spt_triggering, (3, 55, 35, 10, 5), {"pga_g": 300}),
        (spt_triggering, (3, 55, 35, 10, 5), {"magnitude": np.nan}),
        (spt_triggering, (3, 55, 35, 10, 5), {"method": "seed"}),
        (cpt_triggering, (3, 55, 35, 4000, -32768), {}),
        (cpt_triggering, (3, 55, 35, 0, 20), {}),
        (cpt_triggering, (3, 55, 35, 4000, 20), {"method": "tbdy"}),
    ],
)
def test_nonsense_is_refused(function, arguments, options):
    with pytest.raises(ValueError, match=r"\w"):
        function(*arguments, **QUAKE | options)
