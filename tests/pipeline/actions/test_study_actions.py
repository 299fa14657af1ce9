"""A building, its place, its zone and the summary, in whole studies."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import microzone
from microzone.commands.query import query_place
from microzone.ground import site_amplification
from microzone.model.actions import ACTIONS
from microzone.model.phrases import LANGUAGES, catalogue
from microzone.pipeline.buildings.footprints import standing_points
from microzone.publish.cartography.legends import raster_title
from microzone.publish.text.summary import summary_lines, summary_sentences
from tests.support.level_town import CRS, SOUTH, WEST, plot, run_town

ENDS_OF_SENTENCES = r"[.!?](?=\s|$)"


@pytest.fixture(scope="module")
def usual(small_study):
    """The buildings that are judged as zones and places are, as points."""
    rows = small_study.buildings.query("period_law == 'flexible'")
    rows = rows[~rows["reason"].str.contains("range")]
    return rows.set_geometry(
        gpd.points_from_xy(*standing_points(rows.geometry.array), crs=rows.crs)
    )


def test_a_place_answers_as_the_building_on_it(small_study, usual):
    sample = usual.groupby("action_cause").head(2).to_crs(4326)
    assert sample["action_cause"].nunique() >= 4
    for row in sample.itertuples():
        at = row.geometry.x, row.geometry.y
        answer = query_place(small_study, at, None, int(row.storeys_used), None)
        for key in ("action", "action_cause", "action_advice", "shaking_is_indicative"):
            assert answer[key] == getattr(row, key)
        for key in ("shaking_ratio", "shaking_sigma_ln"):
            assert answer[key] == pytest.approx(getattr(row, key), rel=1e-6)


def test_a_zone_knows_of_the_strictest_building_in_it(small_study, usual):
    zones = small_study.zones[["zone_id", "geometry"]]
    rows = usual.sjoin(zones).merge(small_study.layer("zone_heights"), on="zone_id")
    rows = rows[rows["storeys_used"].between(rows["storeys_from"], rows["storeys_to"])]
    assert len(rows) > 100
    assert (
        rows["action_x"].map(ACTIONS.index) <= rows["strictest_action"].map(ACTIONS.index)
    ).all()
    assert rows[[f"{name}_share" for name in ACTIONS]].sum(axis=1).between(0.997, 1.003).all()


def test_no_advice_names_a_height_that_does_not_matter(small_study):
    tallest = max(
        small_study.buildings["storeys_used"].max(), small_study.districts["plan_storeys"].max()
    )
    said = " ".join([*small_study.zones["advice"], *small_study.districts["plan_advice"].dropna()])
    assert tallest < max(map(int, re.findall(r"(\d+) storeys", said))) < 1.2 * tallest + 1


def test_the_maps_are_the_model_on_the_mapped_ground(tmp_path):
    settings = {"hazard.ss": 1.0, "hazard.s1": 0.3, "actions.max_storeys": 9}
    study = run_town(tmp_path, vs_m_s=300, buildings=[{"storeys": 6}], settings=settings)
    vs30, period_s = (np.nanmean(study.raster(name)[0]) for name in ("vs30", "period_fundamental"))
    model = site_amplification(
        np.linspace(0.4, 0.8, 41), vs30_m_s=vs30, site_period_s=period_s, rock_pga_g=0.4
    )
    assert np.nanmean(study.raster("shaking_04_08")[0]) == pytest.approx(model.ratio.mean(), 0.01)
    assert study.buildings["shaking_ratio"][0] == pytest.approx(model.ratio[0, 20], 1e-4)
    assert np.nanmin(study.raster("shaking_04_08_sigma")[0]) >= model.sigma_ln[0, 20]
    assert "(4–8 storeys, 0.4–0.8 s)" in raster_title(study, "shaking_04_08")
    assert study.layer("zone_heights")["storeys_to"].tolist() == [3, 7, 9]


def test_thin_soil_on_logged_rock_needs_no_action():
    log = [(1.5, "13", "sand"), (3.0, "20", "sand"), *((z, "R", "limestone") for z in (4.5, 6, 9))]
    holes = pd.DataFrame(
        (f"SK{n}", WEST + 200 * (n % 3), SOUTH + 200 * (n // 3), *test)
        for n in range(9)
        for test in log
    ).set_axis(["site_id", "easting", "northing", "depth_m", "spt_n", "soil"], axis=1)
    buildings = gpd.GeoDataFrame({"storeys": ["4", None, "4+"]}, geometry=[plot()] * 3, crs=CRS)
    settings = {"input.crs": CRS, "surface.cell_m": 50, "surface.suggestions": 0}
    study = microzone.analyse(boreholes=holes, buildings=buildings, settings=settings)
    assert set(study.buildings["action"]) == set(study.zones["action"]) == {"none"}


def test_a_height_that_is_not_known_is_asked_for_on_soft_ground(tmp_path):
    rows = [{"storeys": "1"}, {"storeys": "1+"}, {}, {"storeys": "9", "geometry": None}]
    buildings = run_town(tmp_path, vs_m_s=200, buildings=rows).buildings
    assert buildings["action_cause"].tolist() == [
        "little_shaking",
        "no_size",
        "no_size",
        "no_survey",
    ]
    assert "no position" in buildings["action_advice"][3]


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_summary_is_five_plain_sentences(small_study, language):
    said = " ".join(each.text(language) for each in summary_sentences(small_study))
    assert len(re.findall(ENDS_OF_SENTENCES, said)) == 5
    assert not re.search(r"[a-z]_[a-z]|[a-z]\.[a-z]|\blaw\b", said)
    for key, text in catalogue(language).items():
        if key.startswith("caveat.") and key != "caveat.main":
            assert len(re.findall(ENDS_OF_SENTENCES, text)) == 1 and "_" not in text, key


@pytest.mark.parametrize(("liquefiable", "leads"), [(0.3, True), (0.02, False)])
def test_the_larger_hazard_comes_first(small_study, monkeypatch, liquefiable, leads):
    actions = small_study.record["actions"] | {
        "liquefaction_assessed": True,
        "shares": {"liquefiable": liquefiable, "not_cleared": 0},
        "regions": {"liquefiable": "west"},
        "area_shares": {"none": 0.3, "study": liquefiable + 0.1},
    }
    monkeypatch.setitem(small_study.record, "actions", actions)
    monkeypatch.setitem(small_study.record, "liquefaction", {"rules": {"magnitude": 7.4}})
    said = f"may liquefy on {100 * liquefiable:.0f} % of the area, mostly in the west."
    assert summary_lines(small_study)[0 if leads else 1].endswith(said)
