import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer

import microzone
from microzone.commands.query import query_place
from microzone.model.errors import InputError
from microzone.model.phrases import catalogue
from microzone.model.rasters import read_raster, sample_raster
from microzone.model.settings.load import load_settings
from microzone.pipeline.response.comparison import compare_strains
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.figures.response import study_figures
from microzone.publish.text.answers import place_lines
from tests.support.wet_ground import CLAY, SAND, analyse, boreholes

QUAKE = {"name": "Fay $1$", "magnitude": 7.0, "longitude": 29.1, "latitude": 41.0, "depth_km": 12}
QUIET = {"surface.cell_m": 40, "output.products": []}


@pytest.fixture(scope="module")
def study(small_project, motions, tmp_path_factory):
    swapped = QUAKE | {"name": "Swapped", "longitude": 41.0, "latitude": 29.1}
    settings = {
        "response.motions": motions,
        "response.levels_g": [0.1, 0.8],
        "response.scenarios": [QUAKE, swapped],
        "response.design_level_g": 0.1,
        "output.language": "tr",
    }
    folder = tmp_path_factory.mktemp("shaken")
    microzone.run(small_project, out=folder, settings=QUIET | settings)
    return microzone.open_study(folder)


def at(study, raster, points):
    return sample_raster(study.raster_path(raster), points.geometry.x, points.geometry.y)


def test_maps_follow_the_sites(study):
    gentle = study.layer("site_response").query("level_g == 0.1")
    assert len(gentle) == 24
    for raster, column in [
        ("pga_010g", "pga_g"),
        ("pga_amplification_010g", "pga_amplification"),
        ("strain_1d_010g", "strain_5m_pct"),
    ]:
        mapped = np.log(at(study, raster, gentle))
        own = np.log(gentle[column])
        assert np.sqrt(np.nanmean((mapped - own) ** 2)) < own.std()


def test_buildings_meet_the_softened_period_of_the_design_level(study):
    period_s, softened_s = (
        read_raster(study.raster_path(n))[0] for n in ("period", "period_softened")
    )
    assert study.record["response"]["design_level_g"] == 0.1
    assert np.nanmin(softened_s / period_s) >= 1
    assert np.nanmax(softened_s / period_s) > 1.1
    buildings = study.buildings.dropna(subset="site_period_softened_s")
    assert len(buildings) > 250
    assert (buildings["site_period_softened_s"] >= buildings["site_period_s"]).all()


def test_flagged_sites_are_blank_on_the_maps_and_named_in_the_findings(study):
    strong = study.layer("site_response").query("level_g == 0.8")
    untrusted, trusted = strong[~strong["trusted"]], strong[strong["trusted"]]
    assert len(untrusted) and len(trusted)
    for raster in ("pga_080g", "pga_amplification_080g", "strain_1d_080g", "period_softened_080g"):
        assert np.isnan(at(study, raster, untrusted)).all()
        assert np.isfinite(at(study, raster, trusted)).mean() > 0.7
    assert set(untrusted["site_id"]) <= set(
        study.findings.query("code == 'over_strain'")["site_id"]
    )
    assert "left_blank" in set(study.findings["code"])


def test_scenarios_follow_the_formulas_cell_by_cell(study):
    site = study.sites.iloc[[0]]
    period_s = at(study, "period", site)[0]
    to_degrees = Transformer.from_crs(study.crs, 4326, always_xy=True)
    place = to_degrees.transform(site.geometry.x.iloc[0], site.geometry.y.iloc[0])
    x = np.hypot(Geod(ellps="WGS84").inv(*place, 29.1, 41.0)[2] / 1000, 12)
    source = 0.61 * 7 - (1.66 + 3.6 / x) * np.log10(x) - 1.83 / x
    expected = {
        "pga_kanai": 5 / period_s**0.5 * 10 ** (source + 0.167) / 980.665,
        "pga_esteva": 1230 * np.exp(5.6) / (np.hypot(x, 20) + 25) ** 2 / 980.665,
        "pgv_kanai": 10 ** (source - 0.631) * 5 * period_s**0.5 / (1 - 0.01 / period_s) ** 0.5,
    }
    for name, value in expected.items():
        assert at(study, f"scenario_1_{name}", site)[0] == pytest.approx(value, rel=0.002)
        assert "tarihsel" in raster_legend(study, f"scenario_1_{name}").title
    assert "scenario_2_pga_kanai" not in study.rasters
    assert "scenario_misplaced" in set(study.findings["code"])


def test_everything_stored_can_be_shown(study):
    for name in ("site_response", "response_spectra", "response_layers"):
        keys = {f"field.{column}" for column in study.layer(name) if column != "geometry"}
        assert keys | {f"layer.{name}"} <= catalogue().keys()
    figures = study_figures(study)
    assert list(figures) == ["response", "comparison"]
    for figure in figures.values():
        figure.savefig(io.BytesIO(), dpi=30)
    drawn = sum(len(lines.get_segments()) for lines in figures["response"].axes[1].collections)
    assert drawn == 24


def test_nothing_happens_unless_asked(small_study):
    assert "response" not in small_study.record
    assert study_figures(small_study) == {}


def test_a_bad_motion_stops_the_run_before_any_work(small_project, tmp_path):
    (tmp_path / "bad.AT2").write_text("nothing here")
    with pytest.raises(InputError, match=r"bad\.AT2"):
        settings = QUIET | {"response.motions": tmp_path / "bad.AT2"}
        microzone.run(small_project, out=tmp_path / "out", settings=settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("unit", "factor"), [("gal_percent", 2e-4), ("m_s2_fraction", 2e-6 * 100**0.8)]
)
def test_the_refit_recovers_a_known_relation_from_near_and_trusted_pairs(unit, factor):
    kg = np.arange(2.0, 10)
    easting = 5000.0 * np.arange(8)
    offsets = np.append(np.full(7, 100), 300)
    sites = gpd.GeoDataFrame(
        {"site_id": list("abcdefghABCDEFGH"), "kg": np.append(kg, np.full(8, np.nan))},
        geometry=gpd.points_from_xy(np.append(easting, easting + offsets), np.zeros(16)),
    )
    strain_pct = 2e-4 * (0.15 * 980.665 * kg) ** 0.8
    strain_pct[[0, 7]] = 50
    results = pd.DataFrame(
        {
            "site_id": list("ABCDEFGH"),
            "level_g": 0.3,
            "strain_5m_pct": strain_pct,
            "trusted": kg > 2,
        },
        index=range(8, 16),
    )
    settings = load_settings(None, {("strain", "regression_unit"): unit})
    comparison, _ = compare_strains(sites, results, settings)
    refit, pairs = comparison["refit"], pd.DataFrame(comparison["pairs"])
    assert (refit["factor"], refit["exponent"], refit["count"]) == pytest.approx((factor, 0.8, 6))
    assert_allclose(pairs["nakamura_pct"], 100 * 7.60e-5 * 0.15 * 9.80665 * kg[:7], rtol=1e-3)


def test_several_levels_do_not_make_kg_look_informative():
    names, easting = list("abcdefABCDEF"), np.tile(5000.0 * np.arange(6), 2)
    sites = gpd.GeoDataFrame(
        {"site_id": names, "kg": np.append(np.arange(8.0, 14), np.full(6, np.nan))},
        geometry=gpd.points_from_xy(easting, np.zeros(12)),
    )
    levels_g = np.repeat([0.1, 0.4], 6)
    columns = {"site_id": names[6:] * 2, "level_g": levels_g, "strain_5m_pct": levels_g / 10}
    results = pd.DataFrame(columns | {"trusted": True}, index=[*range(6, 12)] * 2)
    comparison, (finding,) = compare_strains(sites, results, load_settings(None, {}))
    assert comparison["refit"]["correlation"] > 0.9
    assert (comparison["refit"]["correlation_between_sites"], finding.code) == (0, "weak_refit")


def test_site_response_stands_beside_the_estimated_shaking(study):
    near = study.buildings.dropna(subset="shaking_ratio_1d").query("building_period_s == 0.2")
    building = near[near["period_law"] == "flexible"].iloc[0]
    spectra = study.layer("response_spectra").query("level_g == 0.1")
    own = spectra[spectra["site_id"] == building["shaking_site_1d"]].set_index(
        "oscillator_period_s"
    )
    assert building["shaking_ratio_1d"] == pytest.approx(own.loc[0.2, "sa_amplification"])
    at = near.loc[[building.name]].centroid.to_crs(4326).iloc[0]
    answer = query_place(study, (at.x, at.y), None, 2, None)
    assert answer["shaking_ratio_1d"] == pytest.approx(building["shaking_ratio_1d"])
    assert building["shaking_site_1d"] in " ".join(place_lines(study, answer))
    compared = study.layer("shaking_comparison")
    assert compared[["shaking_ratio", "shaking_ratio_1d"]].corr().iloc[0, 1] > 0.5


def test_an_analysis_of_liquefiable_ground_is_flagged(cli, motions, tmp_path):
    places = [(100, 200), (150, 900), (1100, 300), (1000, 1000)]
    holes = boreholes(lambda x, y: (2.0, (21, SAND if x < 500 else CLAY)), places)
    study = analyse(holes, {"response.motions": motions[:1], "response.levels_g": [0.2]}).study
    assert study.layer("site_response")["liquefiable"].tolist() == [True, True, False, False]
    assert "response_on_liquefiable" in set(study.findings["code"])
    holes.to_csv(tmp_path / "holes.csv", index=False)
    given = ("--boreholes", tmp_path / "holes.csv", "--crs", "EPSG:5254", "--motion", motions[0])
    earthquake = ("--set", "liquefaction.magnitude=7.4", "--set", "liquefaction.pga_g=0.4")
    said = cli("response", *given, *earthquake, "--site", "SK1", "--site", "SK2").stderr
    assert "liquefiable ground: 1 ('SK1')" in said
