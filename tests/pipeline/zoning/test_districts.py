import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine

from microzone.pipeline.zoning.cells import cell_ranges
from microzone.surface import polygon_cells
from tests.pipeline.level_town import plot, run_town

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
    return run_town(tmp_path_factory.mktemp("town"), districts=DISTRICTS, buildings=BUILDINGS)


def test_ground_and_storeys_to_avoid(town):
    districts = town.districts
    assert districts["period_max_s"].tolist() == pytest.approx([0.4] * 5 + [np.nan], nan_ok=True)
    assert districts[["avoid_from", "avoid_to"]][:5].to_numpy().tolist() == [[2, 6]] * 5
    assert districts["mapped_share"].round().tolist() == [1, 1, 1, 1, 0, 0]
    assert districts["advice"][4].endswith("Part of this area is off the period map.")
    assert districts["advice"][5] == "Off the period map."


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
    assert districts.loc[0, clear].tolist() == pytest.approx([1, 7, 0.05, 0.15])
    assert districts.loc[2:, clear].isna().all(axis=None)
    # On ground that is known exactly it would be Φ(ln 1.5 / 0.25) - Φ(ln 0.5 / 0.25).
    assert town.buildings["probability"][0] <= districts["plan_probability"][0] < 0.945
    assert "The nearest clear counts are 1 and 7." in districts["plan_advice"][0]
    assert "a lower building of 2–6 storeys" in districts["plan_advice"][3]
    assert districts["plan_probability"][3] < 0.005 and "up to 1 %" in districts["plan_advice"][3]
    assert districts["plan_advice"][4:].isna().all()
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


def test_cell_ranges_agree_with_testing_every_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(polygon_cells, "_STRIP_ROWS", 16)
    monkeypatch.setattr(polygon_cells, "_CELLS_AT_ONCE", 700)
    monkeypatch.setattr(polygon_cells, "_POLYGONS_AT_ONCE", 41)
    random = np.random.default_rng(4)
    values = random.uniform(0.1, 2, (40, 50)).astype("float32")
    values[:8, :20] = -1
    grid = {"crs": 5254, "transform": Affine(10, 0, 0, 0, -10, 400), "nodata": -1}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 50, 40, 1, dtype="float32", **grid
    ) as file:
        file.write(values, 1)
    scatters = (
        random.uniform(-50, 520, 2) + random.normal(0, size, (7, 2)) for size in [2, 20, 150] * 40
    )
    polygons = [shapely.make_valid(shapely.Polygon(corners)) for corners in scatters]
    polygons += [
        shapely.box(100, 100, 200, 150),
        shapely.box(-100, -100, 900, 900).difference(shapely.box(15, 15, 485, 385)),
        shapely.box(500, 0, 600, 100),
    ]
    (found,) = cell_ranges([tmp_path / "a.tif"], np.array([*polygons, None]))

    west, north = np.meshgrid(np.arange(0, 500, 10), np.arange(400, 0, -10))
    cells = shapely.box(west + 1e-4, north - 10 + 1e-4, west + 10 - 1e-4, north - 1e-4)
    shapely.prepare(polygons)
    for index, polygon in enumerate(polygons):
        touched = pd.Series(values[shapely.intersects(polygon, cells) & (values > 0)])
        np.testing.assert_equal(
            [found.lowest[index], found.highest[index]], [touched.min(), touched.max()]
        )
    mapped = shapely.box(0, 0, 500, 400).difference(shapely.box(0, 320, 200, 400))
    shares = shapely.area(shapely.intersection(polygons, mapped)) / shapely.area(polygons)
    large = shapely.area(polygons) > 3000
    np.testing.assert_allclose(found.mapped_share[:-1][large], shares[large], atol=0.04)
    assert np.isnan(found.lowest[-1])
