import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pykrige.ok import OrdinaryKriging

from microzone import InputError
from microzone.model.rasters import read_raster, sample_raster
from tests.support.make_city import City
from tests.support.surveys import (
    CRS,
    SOUTH,
    WEST,
    codes,
    run_tables,
    scattered,
    site_rows,
    value_at,
)
from tests.support.zone_checks import assert_adoptable

EAST_M, NORTH_M = scattered(60)
PERIOD_S = 0.3 * np.exp(EAST_M / 1000 + 0.2 * np.sin(NORTH_M / 150))
SURVEY = site_rows(EAST_M, NORTH_M, period_s=PERIOD_S)


def boxes(path, *bounds, **columns):
    shapes = [shapely.box(WEST + w, SOUTH + s, WEST + e, SOUTH + n) for w, s, e, n in bounds]
    gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_file(path)
    return path


@pytest.mark.parametrize("engine", ["exact", "pykrige"])
def test_the_written_rasters_are_pykriges_for_the_same_variogram(tmp_path, engine):
    fixed = {"model": "spherical", "range_m": 700, "sill": 0.1, "nugget": 0.01, "engine": engine}
    study = run_tables(tmp_path, {f"surface.{key}": v for key, v in fixed.items()}, hvsr=SURVEY)
    east_m, north_m = scattered(40, 40, seed=1).round() * 20 + 110  # centres of cells
    parameters = {"psill": 0.1, "range": 700, "nugget": 0.01}
    peer = OrdinaryKriging(EAST_M, NORTH_M, np.log(PERIOD_S), "spherical", parameters)
    mean, variance = map(np.asarray, peer.execute("points", east_m, north_m))
    assert value_at(study, "period", east_m, north_m) == pytest.approx(np.exp(mean), rel=1e-6)
    assert value_at(study, "period_sigma", east_m, north_m) == pytest.approx(
        variance**0.5, rel=1e-6
    )


def test_the_synthetic_city_is_mapped_close_to_its_truth(small_study):
    city = City(seed=3, width_m=2000)
    places = city.random_places(1000, "check")
    error = np.log(
        sample_raster(small_study.raster_path("period"), *places) / city.true_period_s(*places)
    )
    sigma = sample_raster(small_study.raster_path("period_sigma"), *places)
    assert np.sqrt(np.mean(error**2)) < 0.3 * np.log(city.true_period_s(*places)).std()
    assert np.mean(np.abs(error) < 1.645 * sigma) > 0.85
    assert_adoptable(small_study)


def test_rasters_are_cloud_optimized_with_units_and_nodata(small_study):
    for name, info in small_study.rasters.items():
        with rasterio.open(small_study.raster_path(name)) as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert (raster.crs.to_epsg(), raster.units[0] or "") == (5254, info.unit)
            assert raster.read(1)[0, 0] == raster.nodata
    assert [small_study.rasters[name].unit for name in ("period", "vs30")] == ["s", "m/s"]


def test_strain_and_class_follow_from_kg_and_vs30(small_study):
    names = ("kg", "strain_020g", "vs30", "site_class")
    kg, strain_pct, vs30, code = (read_raster(small_study.raster_path(n))[0] for n in names)
    np.testing.assert_allclose(strain_pct, kg * 0.2 * 9.80665 * 7.60e-5 * 100, rtol=1e-3)
    assert small_study.rasters["site_class"].classes[3] == "ZD"
    assert (code == 4).any()
    assert np.array_equal(code == 4, (vs30 > 180) & (vs30 <= 360))


def test_without_a_boundary_nothing_is_painted_far_from_the_sites(tmp_path):
    two_towns = site_rows(
        np.r_[EAST_M, EAST_M + 6000], np.r_[NORTH_M, NORTH_M], period_s=np.r_[PERIOD_S, PERIOD_S]
    )
    study = run_tables(tmp_path, hvsr=two_towns)
    assert np.isnan(value_at(study, "period", [500, 3500, 6500], [500] * 3)).tolist() == [0, 1, 0]
    assert_adoptable(study)


def test_a_boundary_is_mapped_whole_and_its_far_part_is_marked(tmp_path):
    boundary = boxes(tmp_path / "b.gpkg", (0, 0, 4000, 1000))
    study = run_tables(tmp_path, {"boundary": [{"path": boundary}]}, hvsr=SURVEY)
    near, far = value_at(study, "period_sigma", [500, 3990], [500, 500])
    assert far > 2 * near
    assert np.isnan(value_at(study, "period", [500], [1100])).all()
    (marked,) = study.layer("unsupported").geometry
    assert shapely.contains_xy(marked, [WEST + 500, WEST + 3500], SOUTH + 500).tolist() == [0, 1]
    assert "unsupported" in codes(study)
    assert_adoptable(study)


def test_geology_keeps_a_basin_edge_sharp(tmp_path):
    geology = boxes(
        tmp_path / "g.gpkg",
        (-500, -500, 500, 1500),
        (500, -500, 1500, 1500),
        unit=["rock", "basin"],
    )
    noise = np.exp(0.03 * np.random.default_rng(0).normal(size=60))
    survey = site_rows(EAST_M, NORTH_M, period_s=np.where(EAST_M < 500, 0.15, 0.9) * noise)
    study = run_tables(
        tmp_path, {"surface.covariates": [{"path": geology, "column": "unit"}]}, hvsr=survey
    )
    assert value_at(study, "period", [490, 510], [500, 500]) == pytest.approx([0.15, 0.9], rel=0.05)
    assert_adoptable(study)


def test_a_raster_covariate_gives_detail_between_the_sites(tmp_path):
    def relief(east_m):
        return np.sin(east_m / 40)

    transform = rasterio.Affine(5, 0, WEST - 500, 0, -5, SOUTH + 1500)
    with rasterio.open(
        tmp_path / "z.tif", "w", "GTiff", 400, 400, 1, CRS, transform, "float32"
    ) as dem:
        dem.write(np.tile(relief(np.arange(-497.5, 1500, 5)), (400, 1)), 1)
    noise = 0.02 * np.random.default_rng(0).normal(size=60)
    survey = site_rows(EAST_M, NORTH_M, period_s=0.5 * np.exp(0.5 * relief(EAST_M) + noise))
    study = run_tables(
        tmp_path, {"surface.covariates": [{"path": tmp_path / "z.tif"}]}, hvsr=survey
    )
    east_m = np.arange(110, 900, 20)
    mapped_s = value_at(study, "period", east_m, np.full(east_m.size, 510))
    assert mapped_s == pytest.approx(0.5 * np.exp(0.5 * relief(east_m)), rel=0.05)


def test_profiles_in_a_deep_basin_draw_no_bulls_eyes(tmp_path):
    east_m, north_m = scattered(15, 40, seed=5).round() * 20 + 110
    noise = np.exp(0.03 * np.random.default_rng(0).normal(size=75))
    tables = {
        "hvsr": site_rows(EAST_M, NORTH_M, period_s=2 * noise[:60]),
        "profiles": site_rows(east_m, north_m, "V", thickness_m=50, vs_m_s=250 * noise[60:]),
    }
    study = run_tables(tmp_path / "hvsr", **tables)
    assert value_at(study, "period", east_m, north_m) == pytest.approx(2, rel=0.06)
    assert "large_offset" in codes(study)
    for choice in ({"surface.reference": "profile"}, {"surface.sources": ["profile"]}):
        study = run_tables(tmp_path / "profile", choice, **tables)
        assert value_at(study, "period", east_m, north_m) == pytest.approx(0.8, rel=0.08)
    assert study.sites["mapped"].sum() == 15


def test_a_point_without_a_clear_peak_counts_for_less(tmp_path):
    def pull(clear):
        survey = site_rows(
            np.r_[EAST_M, 510],
            np.r_[NORTH_M, 510],
            period_s=np.r_[PERIOD_S, 0.62],
            clear_peak=[True] * 60 + [clear],
        )
        fixed = {
            "surface.model": "exponential",
            "surface.range_m": 900,
            "surface.sill": 0.1,
            "surface.nugget": 0.002,
        }
        return value_at(run_tables(tmp_path, fixed, hvsr=survey), "period", [510], [510])[0]

    assert pull(clear=False) < 0.93 * pull(clear=True)


def test_a_site_that_disagrees_is_listed_and_kept(tmp_path):
    survey = SURVEY.assign(period_s=PERIOD_S * np.where(np.arange(60) == 7, 4, 1))
    study = run_tables(tmp_path, hvsr=survey)
    assert "P7" in study.findings.query("code == 'disagrees'")["site_id"].tolist()
    assert study.sites["disagrees"][7]
    assert study.sites["mapped"].all()


BOARD = np.mgrid[0:8, 0:8].reshape(2, -1)


@pytest.mark.parametrize(
    ("east_m", "north_m", "period_s", "code"),
    [
        (EAST_M, NORTH_M, 0.4, "surface_constant"),
        ([0], [0], 0.4, "surface_too_few"),
        ([0, 0, 100], [0, 0, 50], [0.3, 0.5, 0.6], "surface_too_few"),
        (EAST_M, EAST_M, PERIOD_S, "surface_collinear"),
        (*(100 * BOARD), np.where(BOARD.sum(axis=0) % 2, 0.3, 0.9), "surface_no_pattern"),
    ],
)
def test_a_weak_survey_still_maps_and_says_what_is_wrong(tmp_path, east_m, north_m, period_s, code):
    study = run_tables(tmp_path, hvsr=site_rows(east_m, north_m, period_s=period_s))
    assert code in codes(study)
    period = study.rasters["period"]
    assert 0.8 * np.min(period_s) < period.minimum <= period.maximum < 1.25 * np.max(period_s)
    assert_adoptable(study)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"surface.cell_m": 0.01}, "larger --cell"),
        ({"surface.sources": ["borehole"]}, "The survey has: hvsr"),
        ({"surface.reference": "profile"}, "no such site is mapped"),
    ],
)
def test_settings_that_leave_no_map_are_refused(tmp_path, settings, expected):
    with pytest.raises(InputError, match=expected):
        run_tables(tmp_path, settings, hvsr=SURVEY)


def test_a_boundary_elsewhere_is_refused(tmp_path):
    boundary = boxes(tmp_path / "b.gpkg", (20_000, 0, 21_000, 1000))
    with pytest.raises(InputError, match=r"b\.gpkg.* km "):
        run_tables(tmp_path, {"boundary": [{"path": boundary}]}, hvsr=SURVEY)


@pytest.mark.parametrize("seed", range(4))
def test_zones_of_a_rough_field_are_adoptable(tmp_path, seed):
    east_m, north_m = scattered(150, 2000, seed)
    period_s = np.exp(np.random.default_rng(seed).normal(-0.7, 0.6, 150))
    rough = {
        "surface.model": "exponential",
        "surface.range_m": 300,
        "surface.sill": 0.4,
        "surface.nugget": 0,
    }
    settings = {**rough, "zones.min_area_m2": 20_000, "surface.max_distance_m": 130}
    study = run_tables(tmp_path, settings, hvsr=site_rows(east_m, north_m, period_s=period_s))
    assert len(study.zones) > 10
    assert_adoptable(study)


def test_the_map_is_not_surer_than_the_measurements_that_it_stands_for(tmp_path):
    east_m, north_m = scattered(300)
    period_s = 0.5 * np.exp(np.random.default_rng(1).normal(0, 0.3, 300))
    survey = site_rows(east_m, north_m, period_s=period_s, period_sigma_ln=0.3)
    study = run_tables(tmp_path, hvsr=survey[:100])
    median_s, sigma = (
        value_at(study, n, east_m[100:], north_m[100:]) for n in ("period", "period_sigma")
    )
    assert 0.85 <= np.mean(np.abs(np.log(period_s[100:] / median_s)) < 1.645 * sigma) <= 0.95
