import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from microzone.pipeline.buildings.nearest_profiles import NearestProfiles
from tests.support.level_town import SOUTH, WEST, plot, position, run_town

HAZARD = {"hazard.ss": 0.75, "hazard.s1": 0.3}
SQUARE = plot(12, 12)
ROWS = [
    {"storeys": 5, "geometry": SQUARE},
    {"storeys": 3, "geometry": SQUARE},
    {"storeys": 9, "geometry": SQUARE},
    {"storeys": 5, "measured_period": 0.5},
    {"storeys": 5, "geometry": shapely.Point(WEST + 150, SOUTH + 150)},
    {"storeys": 5, "geometry": plot(east_m=380, north_m=370)},
    {"storeys": 5, "geometry": None},
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """ZD with a period of 0.62 s, and ZF at the north-east corner."""
    folder = tmp_path_factory.mktemp("town")
    return run_town(folder, vs_m_s=200 / 0.62, marked=[8], buildings=ROWS, settings=HAZARD)


def test_one_building_worked_by_hand(town):
    reduction = 0.9 - 0.4 * (0.9 / 2.5 - 0.1) / 0.3
    modulus = 1800 * (200 / 0.62) ** 2 * reduction
    sway = modulus * 6 / 1.7 * 9.2 * (1 + (1 / 6) ** 0.8)
    rocking = modulus * 6**3 / 0.7 * 4 * (1 + 1 / 6 + 1.6 / 1.35 / 36)
    stiffness = 0.7 * 5 * 144 * 1200 * (2 * np.pi / 0.5) ** 2
    period_s = 0.5 * np.sqrt(1 + stiffness / sway + stiffness * 10.5**2 / rocking)
    expected = {
        "sds_g": 0.9,
        "sd1_g": 0.6,
        "sae_g": 0.9,
        "shear_modulus_mpa": modulus / 1e6,
        "sway_spring_mn_m": sway / 1e6,
        "rocking_spring_mnm_rad": rocking / 1e6,
        "stiffness_ratio": 10.5 / (200 / 0.62 * reduction**0.5 * 0.5),
        "period_flexible_base_s": period_s,
        "building_period_s": 0.5,
    }
    building = town.buildings.iloc[0]
    assert building[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    assert (building["tbdy_class"], building["interaction_matters"]) == ("ZD", True)


def test_lengthening_moves_buildings_into_and_out_of_the_band(town):
    buildings = town.buildings
    assert buildings["band_shift"][:3].tolist() == ["none", "into", "out_of"]
    assert buildings["risk"].equals(buildings["risk_fixed_base"])
    counts = {"computed": 3, "matters": 3, "into_band": 1, "out_of_band": 1, "site_specific": 1}
    assert town.record["interaction"]["counts"] == counts


@pytest.mark.parametrize(
    ("row", "note"),
    [(3, "already includes"), (4, "no footprint"), (5, "site-specific"), (6, "No Vs")],
)
def test_what_cannot_be_put_on_springs_gets_a_note_and_no_number(town, row, note):
    building = town.buildings.iloc[row]
    assert note in building["interaction_note"]
    assert building[["period_flexible_base_s", "stiffness_ratio", "band_shift"]].isna().all()


def test_marked_ground_has_no_spectrum(town, cli):
    building = town.buildings.iloc[5]
    assert building["tbdy_class"] == "ZF"
    assert building[["sds_g", "sae_g", "shear_modulus_mpa"]].isna().all()
    said = cli("query", town.folder, "--at", position(390, 390)).stdout
    assert "class ZF, and needs a site-specific study. The input gives this class." in said


def test_the_flexible_base_can_decide_under_any_class_code(tmp_path, town):
    settings = {
        **HAZARD,
        "interaction.verdict": "flexible_base",
        "interaction.assumed_footprint_m2": 144,
        "site_class.code": "ec8",
    }
    buildings = run_town(tmp_path, vs_m_s=200 / 0.62, buildings=ROWS, settings=settings).buildings
    assert buildings["in_band"][:3].tolist() == [True, True, False]
    assert buildings["risk_fixed_base"].equals(town.buildings["risk"])
    lengthened_s = town.buildings["period_flexible_base_s"][0]
    expected_s = [lengthened_s, 0.5, lengthened_s]
    assert buildings["building_period_s"][[0, 3, 4]].tolist() == pytest.approx(expected_s)
    assert buildings["reason"].str.contains("flexible base")[[0, 3]].tolist() == [True, False]


def test_soft_ground_under_strong_shaking_keeps_its_spectrum_but_gets_no_springs(tmp_path):
    settings = {"hazard.ss": 1.0, "hazard.s1": 0.3}
    building = run_town(tmp_path, vs_m_s=150, buildings=ROWS[:1], settings=settings).buildings.iloc[
        0
    ]
    assert (building["tbdy_class"], building["sds_g"]) == ("ZE", pytest.approx(1.1))
    assert np.isnan(building["period_lengthening"])
    assert "site-specific" in building["interaction_note"]


def test_the_nearest_profile_is_scaled_to_the_mapped_vs30():
    points = [shapely.Point(0, 0), None, shapely.Point(100, 0), shapely.Point(90, 0)]
    sites = gpd.GeoDataFrame({"vs30_m_s": [200, 500, 300, np.nan]}, geometry=points)
    layers = pd.DataFrame(
        {"site": [0, 0, 1, 2], "thickness_m": [10, np.inf, 5, 5], "vs_m_s": [100, 400, 500, 300]}
    )
    places = np.array([10, 80, 10, np.nan]), np.array([0, 0, 0, np.nan])
    nearest = NearestProfiles.find(sites, layers, places, np.array([220, 300, 200, np.nan]))
    np.testing.assert_allclose(nearest.distance_m, [10, 20, 10, np.nan])
    vs_m_s = nearest.average_vs_m_s(np.array([20, 8, 5, 5.0]))
    np.testing.assert_allclose(vs_m_s, [1.1 * 160, 300, 100, np.nan])
