"""What changed between two studies, and the names that zones keep."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import microzone
from microzone.pipeline.revision.zone_names import keep_zone_names

FIXTURES = Path(__file__).parents[1] / "fixtures"
WEST, SOUTH = 420_000, 4_480_000
SETTINGS = {"surface.cell_m": 50, "input.crs": "EPSG:5254", "surface.suggestions": 0}


def survey(corner_s=None):
    """A period that rises eastwards, and another one in the north-east corner."""
    east, north = np.indices((8, 8)).reshape(2, -1) * 150.0
    period_s = 0.3 + east / 5000 + 0.004 * np.sin(north)
    if corner_s:
        period_s[(east > 700) & (north > 700)] = corner_s
    names = [f"MT-{n}" for n in range(64)]
    return pd.DataFrame(
        {"site_id": names, "easting": east + WEST, "northing": north + SOUTH, "period_s": period_s}
    )


def houses(*offsets_m):
    places = [shapely.Point(WEST + each, SOUTH + each) for each in offsets_m]
    return gpd.GeoDataFrame({"storeys": [15] * len(places)}, geometry=places, crs=5254)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    old = microzone.analyse(hvsr=survey(), buildings=houses(100, 950), settings=SETTINGS)
    # A building comes first in the list, which shifts the row numbers of the others.
    new = microzone.analyse(
        hvsr=survey(1.5).iloc[1:],
        buildings=houses(300, 100, 950),
        settings=SETTINGS | {"resonance.storey_height_m": 3.2},
    )
    return old.save(folder / "old").folder, new.save(folder / "new").folder


def test_it_finds_the_edit_the_ground_that_moved_and_the_building_on_it(cli, pair, tmp_path):
    outcome = cli("compare", *pair, "--json", "--out", tmp_path / "changes.gpkg")
    facts = json.loads(outcome.stdout)
    assert facts["settings"] == [{"name": "resonance.storey_height_m", "old": 3, "new": 3.2}]
    assert facts["sites"]["removed"] == ["MT-0"] and len(facts["sites"]["changed"]) == 9
    buildings = facts["buildings"]
    assert (buildings["changed"], buildings["added"], buildings["removed"]) == (1, 1, 0)
    (flagged,) = buildings["features"]
    assert (flagged["study_fid"], flagged["risk_old"], flagged["risk_new"]) == (3, "low", "high")

    ground = gpd.read_file(tmp_path / "changes.gpkg", layer="changed_ground")
    moved = ground.query("raster == 'period' and change == 'moved'").geometry.item()
    assert moved.contains(houses(950).geometry[0]) and not moved.contains(houses(300).geometry[0])
    assert len(gpd.read_file(tmp_path / "changes.gpkg", layer="changed_buildings")) == 1
    text = cli("compare", *pair).stdout
    assert "from Low to High: 1" in text and "from 3.0 to 3.2" in text


def test_a_study_does_not_differ_from_itself_in_another_crs(cli, pair, tmp_path):
    settings = SETTINGS | {"crs": "EPSG:32635", "surface.cell_m": 20}
    microzone.analyse(hvsr=survey(1.5).iloc[1:], buildings=houses(950), settings=settings).save(
        tmp_path
    )
    facts = json.loads(cli("compare", pair[1], tmp_path, "--json").stdout)
    assert [facts["buildings"][key] for key in ("changed", "added", "removed")] == [0, 0, 2]
    assert next(each for each in facts["maps"] if each["name"] == "period")["moved_share"] < 0.1
    assert "No map moved" in cli("compare", pair[0], pair[0]).stdout


@pytest.mark.parametrize("release", ["format1", "format2"])
def test_studies_of_earlier_releases_are_compared(cli, release, pair, tmp_path):
    old = next((FIXTURES / release).rglob("run.json")).parent
    for studies in ((old, pair[0]), (pair[0], old), (old, old)):
        outcome = cli("compare", *studies, "--out", tmp_path / "changes.gpkg")
        assert outcome.status == 0, outcome.stderr


def test_a_run_over_a_study_ends_with_the_changes_and_keeps_the_zones_names(cli, tmp_path):
    def run(table):
        table.to_csv(tmp_path / "hvsr.csv", index=False)
        flags = [f"--set={name}={value}" for name, value in SETTINGS.items()]
        inputs = "--hvsr", tmp_path / "hvsr.csv", "--out", tmp_path / "out"
        outcome = cli("run", *inputs, *flags, "--set=output.products=[]")
        return outcome, microzone.open_study(tmp_path / "out").zones

    def name_at(zones, east, north):
        return zones["zone_id"][zones.contains(shapely.Point(WEST + east, SOUTH + north))].item()

    first, before = run(survey())
    assert "earlier study" not in first.stdout
    assert cli("export", tmp_path / "out", "-f", "geojson").status == 0
    second, after = run(survey(0.15))  # The new zones come first in the order of periods.
    *_, causes, effects = second.stdout.splitlines()
    assert causes == "Changed since the earlier study: 1 of the files, 9 of the sites."
    assert "moved by more than their error" in effects and "out of date" in second.stderr
    assert name_at(after, 200, 200) == name_at(before, 200, 200) != after["zone_id"][0]
    assert name_at(after, 950, 950) not in set(before["zone_id"])


def test_a_name_that_was_given_up_is_not_given_again():
    def zones(*edges):
        boxes = shapely.box(edges[:-1], 0, edges[1:], 1)
        names = [f"Z{n}" for n in range(1, len(edges))]
        return gpd.GeoDataFrame({"zone_id": names}, geometry=boxes, crs=5254)

    own = pd.DataFrame({"zone_id": ["Z1"]})
    layers = {"zones": zones(0, 10), "zone_heights": own, "buildings": own}
    merged, last = keep_zone_names(layers, zones(0, 1, 9, 10))
    assert [layer["zone_id"][0] for layer in merged.values()] == ["Z2", "Z2", "Z1"]
    split, last = keep_zone_names({"zones": zones(0, 2, 10)}, merged["zones"], last)
    assert split["zones"]["zone_id"].tolist() == ["Z4", "Z2"] and last == 4
