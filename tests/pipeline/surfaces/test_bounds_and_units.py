"""Synthetic surveys in which a bound could pass for a value, or one unit for another."""

import json
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import microzone
from microzone.model.settings.load import load_settings
from microzone.pipeline.geology import NO_UNIT, Geology
from tests.support.surveys import CRS, SOUTH, WEST, sampled, site_rows

CASES = Path(__file__).parents[2] / "cases" / "ground"
EAST_M, NORTH_M = np.mgrid[0:4, 0:4].reshape(2, -1) * 250.0 + 125
IS_WEST = EAST_M < 500


@cache
def case(name):
    settings = {"surface.cell_m": 100, "surface.suggestions": 1}
    return microzone.analyse(CASES / name, settings=settings)


def box(west, south, east, north):
    return shapely.box(WEST + west, SOUTH + south, WEST + east, SOUTH + north)


def halves(**columns):
    shapes = [box(0, 0, 500, 1000), box(500, 0, 1000, 1000)]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


def analyse(**inputs):
    boundary = gpd.GeoDataFrame(geometry=[box(3, 3, 997, 997)], crs=CRS)
    settings = {"input.crs": CRS, "surface.cell_m": 70, "surface.suggestions": 0}
    return microzone.analyse(boundary=boundary, settings=settings, **inputs)


def columns(rows, *layers, prefix="V"):
    sites = site_rows(EAST_M[rows], NORTH_M[rows], prefix)
    parts = [sites.assign(**layer) for layer in layers]
    return pd.concat(parts).sort_index(kind="stable")


@pytest.mark.parametrize("name", ["short-holes", "refusal-on-boulder", "lower-bound-hv-shallow"])
def test_columns_that_end_above_rock_clear_nothing_and_flag_nothing(name):
    study = case(name)
    assert study.sites["period_is_lower_bound"].all()
    assert study.sites["bedrock_is_lower_bound"].all()
    assert "bedrock_depth" not in study.rasters
    assert study.buildings[["risk", "action", "in_band"]].values.tolist() == [
        ["possible", "measure", False]
    ]
    assert study.zones["advice"].str.contains("measure the ground's period").all()


def test_a_refusal_in_fill_does_not_stiffen_the_ground():
    assert case("refusal-on-boulder").sites["vs30_m_s"].max() < 250


def test_short_cones_do_not_shorten_the_period_of_the_peaks_round_them():
    study = case("short-cone-among-hv")
    block = study.buildings.iloc[0]
    assert block["governing_period_s"] == pytest.approx(1.27, rel=0.05)
    assert block["risk"] == "low"
    assert study.rasters["period_fundamental"].minimum > 1
    assert "period_lower_bound" not in study.rasters


def test_a_bound_lifts_the_fundamental_but_hides_no_measured_peak():
    study = analyse(
        hvsr=site_rows(
            EAST_M, NORTH_M, period_s=0.2 * np.random.default_rng(0).lognormal(0, 0.04, 16)
        ),
        profiles=columns(EAST_M > 0, {"thickness_m": 40, "vs_m_s": 200}),
        buildings=site_rows([500] * 2, [500] * 2, storeys=[2, 8]),
    )
    assert study.rasters["period"].maximum < 0.23
    assert study.rasters["period_fundamental"].minimum > 0.23
    assert study.rasters["period_lower_bound"].minimum == 1
    assert study.buildings["risk"].tolist() == ["high", "possible"]


def test_logged_rock_under_thin_soil_is_rock():
    study = case("thin-soil-boreholes")
    assert study.rasters["period_fundamental"].maximum < 0.08
    assert study.rasters["bedrock_depth"].maximum == pytest.approx(4, abs=0.5)
    assert study.buildings[["risk", "action"]].values.tolist() == [["possible", "none"]]


@pytest.mark.parametrize("name", ["geology-unit-unsampled", "geology-third-unit"])
def test_a_polygon_covariate_without_sites_is_unknown_by_name(name):
    study = case(name)
    building = study.buildings.iloc[0]
    assert building[["risk", "action", "geology_unit"]].tolist() == ["unknown", "measure", "fill"]
    assert "'fill'" in building["reason"]
    warned = study.findings.query("severity == 'warning' and code == 'unit_unsampled'")
    assert warned["message"].str.contains("'fill'").tolist() == [True]
    fill = study.layer("geology").set_index("unit").loc["fill"]
    assert fill["period_sites"] == 0
    assert study.layer("survey_suggestions").within(fill.geometry).tolist() == [True]


def test_query_names_the_unit(cli, tmp_path):
    study = case("geology-unit-unsampled")
    study.save(tmp_path / "out")
    place = study.buildings.to_crs(4326).geometry[0]
    asked = cli("query", tmp_path / "out", "--at", f"{place.x},{place.y}", "--storeys", 9, "--json")
    answer = json.loads(asked.stdout)
    assert (answer["geology_unit"], answer["action"]) == ("fill", "measure")


def test_boreholes_in_rock_do_not_lower_the_vs30_that_profiles_measured():
    tests = [{"depth_m": 1.5, "spt_n": 30, "soil": "gravel"}]
    tests.append({"depth_m": 3.0, "spt_n": "R", "soil": "limestone"})
    profiles = columns(
        IS_WEST, {"thickness_m": 2, "vs_m_s": 380}, {"thickness_m": 28, "vs_m_s": 1000}
    )
    study = analyse(profiles=profiles, boreholes=columns(~IS_WEST, *tests, prefix="B"))
    assert study.sites["vs30_m_s"].min() < 560
    assert study.rasters["vs30"].minimum > 850


@pytest.mark.parametrize(
    ("name", "stated", "west", "is_rock", "basis"),
    [
        ("Kireçtaşı", None, {"period_s": 0.08}, True, "name"),
        ("Kireçtaşı", None, {"period_s": 0.7}, False, "peaks"),
        ("Kireçtaşı", "soil", {"vs_m_s": 900}, False, "user"),
        ("Kireçtaşı", None, {"vs_m_s": 250}, False, "velocity"),
        ("Kireçtaşı", None, {"vs_m_s": 550}, True, "name"),
        ("Trakya formasyonu", None, {"vs_m_s": 900}, True, "velocity"),
        ("Trakya formasyonu", None, {"vs_m_s": 550}, False, "unknown"),
        ("Trakya formasyonu", None, {"spt_n": "R", "soil": "grovak"}, True, "logs"),
        ("Granit", None, {"spt_n": 12, "soil": "kum"}, False, "logs"),
        ("Trakya formasyonu", None, {"spt_n": "R", "soil": "moloz dolgu"}, False, "logs"),
    ],
)
def test_rock_is_told_by_the_user_else_the_sites_else_the_name(
    tmp_path, name, stated, west, is_rock, basis
):
    from microzone.pipeline.read import read_inputs
    from microzone.pipeline.sites import compute_sites

    kind, layers = "hvsr", [west | {"amplitude": 4}]
    if "vs_m_s" in west:
        kind, layers = "profiles", [west | {"thickness_m": 30}]
    elif "spt_n" in west:
        kind, layers = "boreholes", [west | {"depth_m": depth_m} for depth_m in (1.5, 4.5, 7.5)]
    columns(IS_WEST, *layers).to_csv(tmp_path / "sites.csv", index=False)
    halves(unit=[name, "Qal"], is_rock=[stated, None]).to_file(tmp_path / "units.gpkg")
    files = {
        (kind,): [{"path": tmp_path / "sites.csv"}],
        ("geology",): [{"path": tmp_path / "units.gpkg"}],
    }
    settings = load_settings(None, files | {("input", "crs"): CRS})
    geology = compute_sites(read_inputs(settings), settings).geology
    assert list(zip(geology.is_rock, geology.rock_basis, strict=True)) == [
        (is_rock, basis),
        (False, "name"),
    ]


def test_slivers_and_the_rim_of_the_geology_leave_no_holes_in_the_map():
    shapes = [box(3, 3, 524, 997), box(526, 3, 997, 997)]
    geology = gpd.GeoDataFrame({"unit": ["a", "b"]}, geometry=shapes, crs=CRS)
    faults = gpd.GeoDataFrame(
        {"name": ["near", "far"]},
        geometry=[
            shapely.LineString([(WEST, y), (WEST + 200_000, y)]) for y in (SOUTH, SOUTH + 90_000)
        ],
        crs=CRS,
    )
    hvsr = site_rows(EAST_M, NORTH_M, period_s=np.where(IS_WEST, 0.2, 1.0))
    study = analyse(hvsr=hvsr, geology=geology, faults=faults)
    assert set(np.unique(study.raster("period")[0].round(3)).tolist()) == {np.float32(0.2), 1}
    units = study.layer("geology")
    assert units[["sites", "period_max_s"]].values.tolist() == [[8, 0.2], [8, 1.0]]
    assert study.sites["geology_unit"].tolist() == np.where(IS_WEST, "a", "b").tolist()
    assert study.layer("faults")["name"].tolist() == ["near"]
    assert study.layer("faults").length[0] < 30_000


def test_ground_outside_the_geology_is_a_unit_of_its_own():
    hvsr = site_rows(EAST_M, NORTH_M, period_s=np.where(IS_WEST, 0.2, 1.0))
    study = analyse(hvsr=hvsr, geology=halves(unit=["a", "b"])[:1])
    assert sampled(study, "period", [WEST + 450, WEST + 560], SOUTH + 500) == pytest.approx(
        [0.2, 1]
    )
    assert "geology_gaps" in set(study.findings["code"])


def test_geology_elsewhere_is_refused():
    geology = halves(unit=["a", "b"])
    with pytest.raises(microzone.InputError, match="No geological unit lies in the mapped area"):
        analyse(
            hvsr=site_rows(EAST_M, NORTH_M, period_s=0.5),
            geology=geology.set_geometry(geology.translate(5000)),
        )


def test_an_area_that_lies_wholly_in_a_unit_without_sites_is_refused():
    geology = gpd.GeoDataFrame({"unit": ["fill"]}, geometry=[box(0, 0, 1000, 1000)], crs=CRS)
    with pytest.raises(microzone.InputError, match="ground without a site: the unit 'fill'"):
        analyse(hvsr=site_rows(EAST_M + 1000, NORTH_M, period_s=0.5), geology=geology)


def test_many_points_get_the_same_units_as_few():
    random = np.random.default_rng(0)
    blobs = shapely.buffer(shapely.points(random.uniform(0, 1000, (3, 2))), [300, 200, 0.4])
    geology = Geology(
        ("a", "b", "c"),
        ("",) * 3,
        np.array([blobs[0] - blobs[1] - blobs[2], blobs[1] - blobs[2], blobs[2]]),
    )
    points = np.vstack(
        [random.uniform(-400, 1400, (30_000, 2)), blobs[2].centroid.coords, [[np.nan] * 2]]
    )
    exact = np.select(
        [shapely.intersects_xy(s, *points.T) for s in geology.shapes], range(3), NO_UNIT
    )
    assert geology.at(*points.T).tolist() == exact.tolist()
