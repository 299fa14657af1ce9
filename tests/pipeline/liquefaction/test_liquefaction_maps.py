"""A town that is loose sand in the west and dense in the east."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.stats import norm

import microzone
from microzone.model.rasters import read_raster

WEST, SOUTH, CRS = 424_000, 4_477_000, "EPSG:5254"


def run_town(folder, blows_in_the_west, products=()):
    x, y, depth = (each.ravel() for each in np.mgrid[0:1201:200, 0:601:300, 1.5:20:1.5])
    tests = {"site_id": [f"{a:g}-{b:g}" for a, b in zip(x, y, strict=True)], "depth": depth}
    tests |= {"easting": WEST + x, "northing": SOUTH + y, "water_depth": 1, "fines": 10}
    tests |= {"spt_n": np.where(x < 500, blows_in_the_west, 49), "energy_ratio": 70}
    pd.DataFrame(tests).to_csv(folder / "holes.csv", index=False)
    places = {"easting": WEST + np.array([100, 1100]), "northing": SOUTH + 300, "storeys": 3}
    pd.DataFrame(places).to_csv(folder / "buildings.csv", index=False)
    boxes = [
        shapely.box(WEST + a, SOUTH, WEST + b, SOUTH + 600) for a, b in ((0, 1000), (900, 1200))
    ]
    gpd.GeoDataFrame({"name": ["both", "east"]}, geometry=boxes, crs=CRS).to_file(folder / "d.gpkg")
    files = {"boreholes": "holes.csv", "buildings": "buildings.csv", "districts": "d.gpkg"}
    settings = {kind: [{"path": folder / name}] for kind, name in files.items()}
    settings |= {"input.crs": CRS, "surface.cell_m": 50, "surface.suggestions": 0}
    settings |= {
        "liquefaction.magnitude": 7,
        "liquefaction.pga_g": 0.3,
        "output.products": products,
    }
    return microzone.run(out=folder / "out", settings=settings)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return run_town(tmp_path_factory.mktemp("town"), 7, ["report"])


def test_holes_with_an_index_of_zero_count(town):
    assert town.record["surfaces"]["lpi"]["count"] == 21
    west, east = town.buildings["lpi"]
    assert west == pytest.approx(town.sites["lpi"].max(), rel=0.3)
    assert 0 <= east < 0.5


def test_the_probability_follows_from_the_index_and_its_sigma_and_is_validated(town):
    names = ("lpi", "lpi_sigma", "liquefaction_probability")
    lpi, sigma, chance = (read_raster(town.raster_path(name))[0] for name in names)
    assert_allclose(chance, norm.sf(np.log(6), np.log1p(lpi), sigma), atol=1e-5)
    scores = town.record["liquefaction"]["validation"]
    assert (scores["holes"], scores["observed"]) == (21, 9)
    assert scores["brier"] < scores["brier_without_map"] / 2


def test_buildings_areas_query_and_the_report_say_where_the_ground_is_zf(town, cli):
    assert town.buildings["liquefaction_note"].fillna("").str.contains("ZF").tolist() == [
        True,
        False,
    ]
    assert_allclose(town.layer("districts")["liquefiable_share"], [0.5, 0], atol=0.06)
    assert town.zones["lpi_max"].max() > 15
    west, east = (f"{p.x},{p.y}" for p in town.buildings.geometry.to_crs(4326))
    assert "may liquefy" in cli("query", town.folder, "--at", west).stdout
    assert (
        json.loads(cli("query", town.folder, "--at", east, "--json").stdout)["rasters"][
            "liquefiable"
        ]
        == 0
    )
    assert "liquefy at 9 of the 21" in (town.folder / "report.html").read_text("utf-8")


def test_a_town_where_nothing_liquefies_is_mapped_as_such(tmp_path):
    town = run_town(tmp_path, 48)
    assert town.buildings[["lpi", "liquefaction_probability"]].to_numpy().max() < 0.01
    assert not town.buildings["liquefiable"].any()


def test_one_hole_makes_no_map_but_its_surroundings_are_told_of_zf(tmp_path, cli):
    places = {
        "easting": WEST + np.array([0, 100, 900, 1000]),
        "northing": SOUTH + np.arange(4) * 60,
    }
    tables = {
        "boreholes": {"site_id": "A", "depth": [3, 6], "spt_n": 5, "water_depth": 1}
        | {"easting": WEST, "northing": SOUTH},
        "hvsr": places | {"f0": [1.0, 1.1, 2.0, 2.2]},
        "buildings": places | {"storeys": 3},
    }
    settings = {"input.crs": CRS, "surface.cell_m": 50, "surface.suggestions": 0}
    settings |= {"liquefaction.magnitude": 7, "liquefaction.pga_g": 0.3, "output.products": []}
    for kind, table in tables.items():
        pd.DataFrame(table).to_csv(tmp_path / f"{kind}.csv", index=False)
        settings[kind] = [{"path": tmp_path / f"{kind}.csv"}]
    study = microzone.run(out=tmp_path / "out", settings=settings)
    assert "lpi" not in study.rasters
    told = study.buildings["liquefaction_note"].fillna("").str.contains("ZF")
    assert told.tolist() == [True, True, False, False]
    near = study.buildings.geometry.to_crs(4326).iloc[1]
    assert "may liquefy" in cli("query", study.folder, "--at", f"{near.x},{near.y}").stdout


def test_the_cad_drawing_outlines_liquefiable_ground(town, cli, tmp_path):
    cli("export", town.folder, "--format", "dxf", "--out", tmp_path / "plan.dxf")
    lines = gpd.read_file(tmp_path / "plan.dxf").query("Layer == 'MZ_LIQUEFIABLE'")
    assert lines.total_bounds[2] == pytest.approx(WEST + 500, abs=100)


def test_wells_alone_are_told_what_they_lack(cli, tmp_path):
    wells = {"longitude": [29.1, 29.11, 29.12], "latitude": [40.4, 40.42, 40.41], "water_depth": 2}
    pd.DataFrame(wells).to_csv(tmp_path / "wells.csv", index=False)
    outcome = cli("run", "--boreholes", tmp_path / "wells.csv", "--out", tmp_path / "out")
    assert "water depths alone" in outcome.stderr
