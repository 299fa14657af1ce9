import numpy as np
import pystrata
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from microzone.ground import (
    SoilCurves,
    darendeli,
    hardin_drnevich,
    hardin_gmax_kpa,
    seed_idriss,
    vucetic_dobry,
)
from microzone.ground.soil_kinds import soil_kind

PSI_KPA = 6.894757


def at(curves, strain_pct):
    axis = np.log(curves.strain_pct)
    values = (curves.modulus_ratio, curves.damping_pct)
    return [np.interp(np.log(strain_pct), axis, each) for each in values]


@pytest.mark.parametrize(
    ("name", "curves"),
    [
        *(
            (f"Vucetic & Dobry (91), PI={pi}", vucetic_dobry(pi))
            for pi in (0, 15, 30, 50, 100, 200)
        ),
        ("Seed & Idriss, Sand Mean", seed_idriss()),
    ],
)
def test_charts_equal_pystratas(name, curves):
    modulus, damping = (
        pystrata.site.NonlinearProperty.from_published(name, kind)
        for kind in ("mod_reduc", "damping")
    )
    assert_allclose(curves.strain_pct, 100 * modulus.strains, rtol=1e-3)
    assert_allclose(curves.modulus_ratio, modulus.values)
    assert_allclose(curves.damping_pct, 100 * damping.values)


def test_plasticity_between_charts_is_interpolated():
    assert at(vucetic_dobry(40), 0.1) == pytest.approx([0.60, 7.5])


@given(st.floats(5, 3000), st.floats(0, 100), st.floats(1, 8))
def test_darendeli_equals_pystratas(stress_kpa, plasticity, ocr):
    ours = darendeli(stress_kpa, plasticity, ocr)
    theirs = pystrata.site.DarendeliSoilType(
        18, plasticity, ocr, stress_kpa, strains=ours.strain_pct / 100
    )
    assert_allclose(ours.modulus_ratio, theirs.mod_reduc.values, rtol=1e-9)
    assert_allclose(ours.damping_pct, 100 * theirs.damping.values, rtol=1e-3)


def test_hardins_gmax_in_the_papers_units():
    assert hardin_gmax_kpa(0.973, 16 * PSI_KPA) / PSI_KPA == pytest.approx(1230 * 4 / 1.973 * 4)
    round_grained = hardin_gmax_kpa(0.67, 25 * PSI_KPA, round_grains=True)
    assert round_grained / PSI_KPA == pytest.approx(2630 * 1.5**2 / 1.67 * 5)
    assert hardin_gmax_kpa(1, 100, 40, 4) / hardin_gmax_kpa(1, 100) == pytest.approx(4**0.3)


@pytest.mark.parametrize(
    ("soil", "ratio", "damping_pct"),
    [("dry_sand", 0.6354, 10.549), ("saturated_sand", 0.5466, 9.123), ("cohesive", 0.4272, 14.568)],
)
def test_hardin_drnevich_at_the_reference_strain(soil, ratio, damping_pct):
    # With K0 = 1 the strength is half of this 1 kg/cm2, and the reference strain is 0.1 %.
    curves = hardin_drnevich(soil, 500 * 98.0665, 98.0665, k0=1)
    assert at(curves, 0.1) == pytest.approx([ratio, damping_pct], rel=2e-3)


@pytest.mark.parametrize(
    "table",
    [
        ([0.1, 0.01], [1, 0.9], [1, 2]),
        ([0, 0.01], [1, 0.9], [1, 2]),
        ([0.01, 0.1], [100, 90], [1, 2]),
        ([0.01, 0.1], [1, np.nan], [1, 2]),
        ([0.01, 0.1], [1, 0.9], [1, 50]),
    ],
)
def test_impossible_curves_are_refused(table):
    with pytest.raises(ValueError):
        SoilCurves(*table)


@pytest.mark.parametrize(
    ("description", "kind"),
    [
        ("Firm, brown, sandy CLAY with gravel", "clay"),
        ("Sand sized fragments in a matrix of SILT", "silt"),
        ("silty sand with clay", "sand"),
        ("Moderately weathered SANDSTONE", "rock"),
        ("Completely decomposed GRANITE (Sandy SILT)", "silt"),
        ("ÇAKILLI KUMLU KİL", "clay"),
        ("Killi silt", "silt"),
        ("kil bantlı silt", "silt"),
        ("silt mercekli kum, az çakıl", "sand"),
        ("Kil taşı", "rock"),
        ("kireçtaşı", "rock"),
        ("SM", "sand"),
        ("GW-GM", "gravel"),
        ("CH", "clay"),
        ("sandy", None),
        ("", None),
    ],
)
def test_the_principal_soil_is_found(description, kind):
    assert soil_kind(description) == kind
