"""The rules that hold between the maps of any study, on seeded synthetic towns."""

import os

import numpy as np
import pytest
import shapely

from tests.support.random_town import CELL_M, RandomTown, cell_centres
from tests.support.surveys import sampled

SEEDS = range(int(os.environ.get("MICROZONE_TOWNS", "2")))
OF_THE_GROUND = ("period", "period_fundamental", "vs30", "amplification", "kg", "bedrock_depth")


@pytest.fixture(scope="module", params=SEEDS)
def town(request):
    return RandomTown(request.param)


@pytest.fixture(scope="module")
def study(town, tmp_path_factory):
    return town.analyse(tmp_path_factory.mktemp("town"), {"surface.suggestions": 2})


def cells(study, name):
    return study.raster(name)[0].astype(float)


def test_lower_bounds_shorten_no_map_and_clear_no_building(town, study):
    bounds = study.sites["site_id"][study.sites["period_is_lower_bound"]]
    without = town.analyse(
        profiles=town.profiles[~town.profiles["site_id"].isin(bounds)],
        boreholes=town.boreholes[~town.boreholes["site_id"].isin(bounds)],
    )
    for name in ("period", "period_fundamental"):
        ratio = cells(study, name) / cells(without, name)
        assert np.nanmin(ratio) >= 1 - 1e-6
    buildings = study.buildings
    by_a_bound = buildings["period_is_lower_bound"] & (
        buildings["governing_period"] == "fundamental"
    )
    assert set(buildings["risk"][by_a_bound]) <= {"low", "possible", "unknown"}


def test_sites_move_nothing_outside_their_own_unit(town, study):
    def changed(table, column, factor):
        is_on_clay = town.unit_at(table["easting"], table["northing"]) == "clay"
        return table.assign(**{column: table[column].mask(is_on_clay, table[column] * factor)})

    other = town.analyse(
        hvsr=changed(town.hvsr, "period_s", 1.5), profiles=changed(town.profiles, "vs_m_s", 0.7)
    )
    units = town.unit_at(*cell_centres(study))
    for name in ("period", "period_sigma", "vs30", "vs30_sigma", "kg", "bedrock_depth"):
        ratio = cells(other, name) / cells(study, name)
        assert np.nanmax(abs(ratio[np.isin(units, ["rock", "sand"])] - 1)) < 1e-6, name
    assert (
        np.nanmedian(
            cells(other, "period")[units == "clay"] / cells(study, "period")[units == "clay"]
        )
        > 1.3
    )


def test_the_unit_without_sites_is_unknown_and_gets_the_first_suggestion(town, study):
    units = town.unit_at(*cell_centres(study))
    is_off_fill = ~shapely.dwithin(town.units["fill"], shapely.points(*cell_centres(study)), 22)
    for name in OF_THE_GROUND:
        is_blank = np.isnan(cells(study, name))
        assert is_blank[units == "fill"].all(), name
        assert not is_blank[is_off_fill].any(), name
    buildings = study.buildings
    standing = buildings.geometry.x, buildings.geometry.y
    assert buildings["geology_unit"].tolist() == town.unit_at(*standing).tolist()
    on_fill = buildings[buildings["geology_unit"] == "fill"]
    assert set(on_fill["risk"]) == {"unknown"}
    assert on_fill["reason"].str.contains("the unit 'fill").all()
    assert study.layer("survey_suggestions")["geology_unit"][0] == "fill"
    assert "'fill (Fill)'" in study.findings.query("code == 'unit_unsampled'")["message"].iloc[0]


def test_rock_is_told_from_soil(study):
    assert study.layer("geology").query("is_rock")["unit"].tolist() == ["rock"]


def test_bedrock_is_under_every_hole_that_missed_it_and_under_the_ground(town, study):
    holes = study.sites[study.sites["bedrock_is_lower_bound"].fillna(False)]
    holes = holes[~holes.dwithin(study.layer("geology").boundary.union_all(), 43)]
    mapped_m = sampled(study, "bedrock_depth", holes.geometry.x, holes.geometry.y)
    assert (mapped_m >= 0.9999 * holes["bedrock_depth_m"]).all()
    ground_m = cells(study, "bedrock_elevation") + cells(study, "bedrock_depth")
    assert np.nanmax(abs(ground_m - town.height_m(*cell_centres(study)))) < 1


def test_the_ranges_hold_the_truth(town, study):
    centres = [axis.ravel() for axis in cell_centres(study)]
    on_soil = np.isin(town.unit_at(*centres), ["sand", "clay"])
    on_soil &= ~np.isnan(cells(study, "period").ravel())
    for name, truth in (
        ("period_fundamental", town.period_s),
        ("bedrock_depth", town.bedrock_depth_m),
    ):
        error = np.log(cells(study, name).ravel() / truth(*centres))[on_soil]
        assert np.mean(abs(error) <= 1.645 * cells(study, f"{name}_sigma").ravel()[on_soil]) > 0.8
        assert np.sqrt(np.mean(error**2)) < 0.3


def clear_of_fill(town, study):
    """The unit of each cell. One that may touch the unsampled fill is left out."""
    centres = cell_centres(study)
    is_near = shapely.dwithin(town.units["fill"], shapely.points(*centres), 0.71 * CELL_M)
    return np.where(is_near, "", town.unit_at(*centres))


def names(study, name):
    codes = np.nan_to_num(cells(study, name)).astype(int)
    return np.array(["", *study.rasters[name].classes])[codes]


def test_water_is_under_the_ground_and_under_dry_holes_and_its_range_holds(town, study):
    depth_m, sigma_m = cells(study, "water_depth"), cells(study, "water_depth_sigma")
    assert np.nanmin(depth_m) >= 0
    dry = study.sites[study.sites["water_is_lower_bound"].fillna(False)]
    dry = dry[~dry.dwithin(study.layer("geology").boundary.union_all(), 22)]
    mapped_m = sampled(study, "water_depth", dry.geometry.x, dry.geometry.y)
    # A cell's centre may lie 2 m lower than its hole.
    assert not (mapped_m < dry["water_depth_m"] - 2.2).any()  # A cell beside the fill is blank.
    centres = cell_centres(study)
    on_soil = np.isin(town.unit_at(*centres), ["sand", "clay"])
    is_held = abs(depth_m - town.water_depth_m(*centres)) <= 1.645 * sigma_m
    assert is_held[on_soil].mean() > 0.8


def test_the_index_its_probability_the_status_and_zf_tell_one_story(town, study):
    status, units = names(study, "liquefaction_status"), clear_of_fill(town, study)
    lpi, chance = cells(study, "lpi"), cells(study, "liquefaction_probability")
    wet_m = 20 - cells(study, "water_depth").clip(0, 20)
    assert not (lpi > wet_m**2 / 4 + 1e-3).any()
    assert ((lpi > 5) == (chance > 0.5)).all()
    assert (chance[status == "clear"] < 0.1).all()
    assert (lpi[units == "rock"] == 0).all()
    assert ((status == "liquefiable") == (cells(study, "liquefiable") == 1)).all()
    assert ((status == "not_cleared") == (names(study, "liquefaction_missing") != "")).all()
    is_zf, has_class = names(study, "site_class") == "ZF", names(study, "site_class") != ""
    assert (is_zf == (status == "liquefiable"))[has_class].all()
    assert (is_zf == np.isnan(cells(study, "sds")))[has_class].all()


def test_only_ground_that_cannot_liquefy_is_cleared_and_most_of_it_is(town, study):
    status, units = names(study, "liquefaction_status"), clear_of_fill(town, study)
    on_fill = study.buildings.query("geology_unit == 'fill'")
    assert set(on_fill["liquefaction_missing"]) == {"unit"}
    assert set(status[units == "rock"]) == {"clear"}
    assert "clear" not in status[units == "sand"]
    assert "liquefiable" not in status[units == "clay"]
    assert np.mean(status[units == "sand"] == "liquefiable") > 0.9
    assert np.mean(status[units == "clay"] == "clear") > 0.2


def test_a_building_a_site_and_their_cells_have_one_status_and_one_class(study):
    def under(layer, name):
        codes = np.nan_to_num(sampled(study, name, layer.geometry.x, layer.geometry.y)).astype(int)
        return np.array(["", *study.rasters[name].classes])[codes]

    buildings, sites = study.buildings, study.sites[study.sites["site_class"] != ""]
    assert (buildings["liquefaction_status"] == under(buildings, "liquefaction_status")).all()
    assert (buildings["tbdy_class"].fillna("") == under(buildings, "site_class")).all()
    is_liquefiable = buildings["liquefaction_status"] == "liquefiable"
    assert set(buildings["action"][is_liquefiable]) == {"study"}
    sites = sites[~sites.dwithin(study.layer("geology").boundary.union_all(), 22)]
    assert ((sites["site_class"] == "ZF") == (under(sites, "site_class") == "ZF")).all()
