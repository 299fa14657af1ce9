import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.support.level_town import SOUTH, WEST, plot, run_town

DISTRICTS = [
    {"name": "in band", "Kat": "4", "geometry": plot(100, 100, 100, 100)},
    {"name": "by height", "Hmax": "6,50", "geometry": plot(100, 100, 200, 100)},
    {"name": "tiny", "Kat": "1", "geometry": plot(2, 2, 154, 159)},
    {"name": "tower", "Kat": "15", "geometry": plot(20, 20, 0, 0)},
    {"name": "no plan", "geometry": plot(5000, 100, 0, 300)},
    {"name": "away", "Kat": "4", "geometry": plot(east_m=9000)},
]
BUILDINGS = [
    {"storeys": 4},
    {"storeys": 1, "geometry": plot(east_m=120)},
    {"geometry": plot(east_m=220)},
    {"storeys": 6, "geometry": plot(east_m=195)},
    {"storeys": 4, "geometry": None},
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """H/V points that all have 0.4 s."""
    folder = tmp_path_factory.mktemp("town")
    rows = (f"{WEST + 200 * (n % 3)},{SOUTH + 200 * (n // 3)},0.4\n" for n in range(9))
    (folder / "hv.csv").write_text("easting,northing,period\n" + "".join(rows))
    settings = {"profiles": [], "hvsr": [{"path": folder / "hv.csv"}]}
    return run_town(folder, districts=DISTRICTS, buildings=BUILDINGS, settings=settings)


def test_ground_and_storeys_to_avoid(town):
    districts = town.districts
    assert districts["period_max_s"].tolist() == pytest.approx([0.4] * 5 + [np.nan], nan_ok=True)
    assert districts[["avoid_from", "avoid_to"]][:5].to_numpy().tolist() == [[2, 6]] * 5
    assert districts["mapped_share"].round().tolist() == [1, 1, 1, 1, 0, 0]
    assert districts["advice"][4].startswith("Unsurveyed ground (about 85 %)")
    assert districts["advice"][5].startswith("The ground's period is unknown")


def test_a_building_counts_in_overlapping_districts_but_once_on_a_border(town):
    districts, probability = town.districts, town.buildings["probability"]
    assert districts["buildings_total"][:2].sum() == 4
    assert districts["buildings_high"].tolist() == [1, 0, 1, 0, 0, 0]
    assert districts["buildings_unknown"].tolist() == [0, 1, 0, 0, 0, 0]
    assert districts["expected_in_resonance"][:2].sum() == pytest.approx(probability.sum())


def test_plan_checks(town):
    districts = town.districts
    assert districts["plan_storeys"].tolist() == [4, 2, 1, 15, pd.NA, 4]
    assert districts["plan_in_band"].tolist() == [True, True, False, False, pd.NA, pd.NA]
    clear = ["clear_storeys_below", "clear_storeys_above", "clear_c_below", "clear_c_above"]
    below, above, *stiffness = districts.loc[0, clear]
    assert stiffness == pytest.approx([0.05, 0.15], abs=1e-6)
    # 7 storeys are outside the band, but with 0.7 / 0.4 they have one chance in four of being in.
    sigma_ln = np.hypot(districts["period_sigma_ln"][0], 0.25)
    chances = norm.cdf(np.log(0.6 / (0.1 * np.array([above - 1, above]))) / sigma_ln)
    assert below == 1 and chances[0] > 0.1 >= chances[1]
    assert districts["plan_in_band_share"][:4].tolist() == pytest.approx([1, 1, 0, 0])
    assert districts.loc[2:, clear].isna().all(axis=None)
    # On ground that is known exactly it would be Φ(ln 1.5 / 0.25) - Φ(ln 0.5 / 0.25).
    assert town.buildings["probability"][0] <= districts["plan_probability"][0] < 0.945
    assert districts["plan_probability"][3] < 0.005
    assert districts["plan_advice"].isna().tolist() == [False] * 4 + [True, False]
    assert districts["action"].tolist() == ["check", "check", "none", "none", "measure", "measure"]
    assert town.record["actions"]["plan_counts"] == {
        "none": 2,
        "check": 2,
        "measure": 1,
        "study": 0,
    }
    assert town.record["resonance"]["plans"] == {"checked": 4, "in_band": 2}


def test_the_advice_of_a_district_covers_every_building_in_it(small_study):
    buildings = small_study.buildings.query("period_law == 'flexible' and risk != 'unknown'")
    inside = buildings.sjoin(small_study.districts, predicate="within")
    assert len(inside) > 100
    assert inside["site_period_s"].between(inside["period_min_s"], inside["period_max_s"]).all()
    flagged = inside[inside["in_band"]]
    assert flagged["storeys_used"].between(flagged["avoid_from"], flagged["avoid_to"]).all()
    same = inside[inside["storeys_used"] == inside["plan_storeys"]]
    assert len(same) and (same["probability"] <= same["plan_probability"] + 1e-9).all()
