"""The page, in Chromium, against `microzone query` and the study's own rasters and layers."""

# ruff: noqa: F811

import re
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

import microzone
from microzone.commands.query import query_place
from microzone.model.actions import action_rasters
from microzone.model.phrases import phrase
from microzone.model.rasters import sample_raster
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.legends import ACTION_COLOURS, faded, raster_legend
from microzone.publish.webmap import rasters, write_web_map
from tests.support.browser import BARE
from tests.support.printed import variant
from tests.support.random_town import RandomTown
from tests.support.surveys import CRS, SOUTH, WEST
from tests.support.web_maps import (  # noqa: F401
    degrees,
    facts,
    open_map,
    table_rows,
    window,
    with_map,
)

TOWN = RandomTown(0)
CORNERS = [(0, 0), (600, 0), (0, 600), (600, 600)]
GROUND_WORDS = (
    "supported", "zone_id", "zone_advice", "unsupported_rasters", "advice", "caveat", "action",
    "action_cause", "action_advice", "plan_advice", "geology_unit", "liquefaction_status",
    "liquefaction_missing", "suitability_codes", "suitability_reason",
)  # fmt: skip
WORDS = (
    "allowed_up_to", "allowed_from", "allowed_up_to_90", "allowed_from_90", "in_band", "risk",
    "reason", "governing_period", "remarks", "avoid_ranges", "avoid_ranges_90", "uncleared_from",
    "clear_storeys_below", "clear_storeys_above", "period_is_lower_bound",
)  # fmt: skip
NUMBERS = (
    "site_period_s",
    "site_sigma_ln",
    "building_period_s",
    "period_ratio",
    "probability",
    "governing_period_s",
    "shaking_ratio",
    "shaking_sigma_ln",
    "clear_c_below",
    "clear_c_above",
)


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    """A town with geology, a unit without sites, liquefaction, a plan and an excluded site."""
    folder = tmp_path_factory.mktemp("english")
    blocks = [shapely.box(WEST + e, SOUTH + n, WEST + e + 600, SOUTH + n + 600) for e, n in CORNERS]
    plan = {"name": ["Söğütlü", "Yalı", "Yalı", "Çarşı"], "planned_storeys": [8, 3, 5, None]}
    districts = gpd.GeoDataFrame(plan, geometry=blocks, crs=CRS)
    settings = {"exclude": [{"site": "MT-0", "reason": "Beside a pump"}]}
    TOWN.analyse(folder, settings, districts=districts).save(folder / "out")
    study = microzone.open_study(folder / "out")
    write_web_map(study)
    return study


@pytest.fixture(scope="module")
def turkish(small_project, tmp_path_factory):
    """On another datum, in a grid 2.5° off north, with several laws and unsupported ground."""
    settings = {
        "crs": "EPSG:23036",
        "surface.cell_m": 20,
        "surface.max_distance_m": 130,
        "resonance.law": ["rigid", "plan_width", "0.05H^0.9"],
        "output.language": "tr",
        "output.products": ["map"],
    }
    return microzone.run(
        small_project, out=tmp_path_factory.mktemp("tr") / "out", settings=settings
    )


@pytest.fixture(params=["english", "turkish"])
def study(request):
    return request.getfixturevalue(request.param)


def scattered(study, count):
    """Places on and round the grid. Half are a millimetre from a corner of their cell."""
    grid, random = study.record["grid"], np.random.default_rng(1)
    cells = random.uniform(-2, [[grid["columns"] + 2], [grid["rows"] + 2]], (2, count))
    offsets_m = cells * grid["cell_m"]
    offsets_m[:, ::2] = np.rint(cells[:, ::2]) * grid["cell_m"]
    offsets_m[:, ::2] += random.choice([-0.001, 0.001], (2, count))[:, ::2]
    return np.array(degrees(study, grid["west"] + offsets_m[0], grid["north"] - offsets_m[1]))


def sample(study, name, places, band=1):
    metres = Transformer.from_crs(4326, study.crs, always_xy=True).transform(*places)
    return sample_raster(study.raster_path(name), *metres, band)


def page_periods(viewer, places):
    script = """places => Promise.all(places.map(async ([x, y]) => {
        const answer = await microzone.query(x, y);
        return [answer?.site_period_s ?? NaN, answer?.site_sigma_ln ?? NaN];
    }))"""
    return np.array(viewer.page.evaluate(script, places.T.tolist()), float).T


def test_period_and_sigma_are_the_cells_own_bit_for_bit(turkish, open_map):
    places = scattered(turkish, 500)
    expected = [sample(turkish, name, places) for name in ("period", "period_sigma")]
    assert 250 < np.isfinite(expected[0]).sum() < 475
    np.testing.assert_array_equal(page_periods(open_map(turkish, BARE), places), expected)


def as_shown(value):
    return f"{value:.3g}" if isinstance(value, int | float) else value


def in_unit(study, unit):
    point = TOWN.units[unit].representative_point()
    return tuple(round(each, 6) for each in degrees(study, point.x, point.y))


def test_answers_are_those_of_query_word_for_word(study, open_map):
    random, is_town = np.random.default_rng(2), "geology" in study.record["layers"]
    places = scattered(study, 10 if is_town else 20)
    # The page keeps outlines only to a few centimetres, and the town's runs along its cells.
    metres = Transformer.from_crs(4326, study.crs, always_xy=True).transform(*places)
    is_on_edge = shapely.dwithin(study.layer("map_area").boundary[0], shapely.points(*metres), 0.08)
    places = places.T[np.isfinite(sample(study, "period", places)) & ~is_on_edge].tolist()
    places += [in_unit(study, unit) for unit in ("sand", "clay", "rock", "fill")] if is_town else []
    laws, counts = list(study.record["resonance"]["laws"]), [1, 2, 3, 4, 5, 6, 8, 11, 15, 40]
    asked = [
        (*place, {"law": str(random.choice(laws)), "storeys": int(random.choice(counts))})
        for place in places
    ]
    script = "asked => Promise.all(asked.map(each => microzone.query(...each)))"
    answers = open_map(study, BARE).page.evaluate(script, asked)
    for (*place, plan), found in zip(asked, answers, strict=True):
        expected = query_place(study, place, plan["law"], plan["storeys"], None)
        words = (*GROUND_WORDS, *(WORDS if expected["site_period_s"] else ()))
        assert {key: found[key] for key in words} == {key: expected[key] for key in words}
        for key in NUMBERS:
            wanted = pytest.approx(expected.get(key) or 0, rel=1e-6, abs=1e-12)
            assert (found.get(key) or 0) == wanted, key
        for name, value in expected["rasters"].items():
            if name not in (*action_rasters(study.rasters), "elevation"):
                assert as_shown(found["rasters"][name]) == as_shown(value), name
    seen = {found.get(key) for found in answers for key in ("risk", "supported", "action")}
    assert seen >= {"moderate", "low", True, False, "none", "measure"}
    assert ("study" if is_town else "high") in seen
    assert not is_town or "unit fill has no measured period" in answers[-1]["action_advice"]


@pytest.mark.parametrize("unit", ["clay", "fill"])
def test_the_panel_leads_with_querys_action_and_its_table_is_query_at_each_height(
    english, open_map, unit
):
    place = in_unit(english, unit)
    viewer = open_map(english, BARE + "&at={},{}".format(*place))
    lead = viewer.answer().locator(".answer > :first-child")
    strictest = query_place(english, place, None, None, None)["action"]
    assert lead.locator("h2 [data-action]").get_attribute("data-action") == strictest
    assert viewer.answer().locator(".card[open]").count() == 0
    rows = table_rows(lead.locator(".heights"))
    spans = [[int(count) for count in row[0].split("–")] for row in rows]
    most = english.record["actions"]["max_storeys"]
    assert [n for span in spans for n in range(span[0], span[-1] + 1)] == [*range(1, most + 1)]
    for span, (_, action, _) in zip(spans, rows, strict=True):
        for storeys in span:  # Its first count and its last.
            expected = query_place(english, place, None, storeys, None)
            assert action == phrase(f"action.{expected['action']}", "en")
    viewer.page.fill("#storeys", str(storeys))
    assert lead.locator("h2").text_content().endswith(f"{storeys} storeys{action}")
    assert lead.locator(".advice").text_content() == expected["action_advice"]
    assert lead.locator("[aria-current] td").first.text_content() == rows[-1][0]


def test_each_raster_is_painted_where_it_lies_in_its_legends_colours(turkish, open_map):
    viewer = open_map(turkish)
    viewer.show_ground_alone("period")
    # 0.15 of a cell inside the cells' corners, where any larger shift would show.
    grid, random = turkish.record["grid"], np.random.default_rng(3)
    cells = random.integers(0, [[grid["columns"]], [grid["rows"]]], (2, 3000))
    offsets_m = (cells + random.choice([0.15, 0.85], cells.shape)) * grid["cell_m"]
    metres = grid["west"] + offsets_m[0], grid["north"] - offsets_m[1]
    places = degrees(turkish, *metres)
    x, y = np.floor(viewer.on_screen(*places)).astype(int)
    hatched = turkish.layer("unsupported").set_index("raster").geometry
    for name in ("period_sigma", "storeys_rigid", "site_class", "strain_020g"):
        viewer.show_raster(name)
        legend, far = raster_legend(turkish, name), hatched[turkish.rasters[name].origin]
        values = sample(turkish, name, places, legend.band)
        index = np.searchsorted([each.upper for each in legend.classes], np.nan_to_num(values))
        colours = np.array([int(each.colour[1:], 16) for each in legend.classes])
        is_right = viewer.picture()[y, x] == colours[index]
        mapped = np.isfinite(values) & (x > 360)
        plain = mapped & ~shapely.intersects_xy(far.buffer(5), *metres)
        assert plain.sum() > 500 and is_right[plain].all(), name
        assert 0.3 < is_right[mapped & shapely.intersects_xy(far, *metres)].mean() < 0.9, name
        shown = viewer.page.locator("#key li").all_text_contents()
        assert shown == [*(c.label for c in legend.classes), phrase("legend.unsupported", "tr")]


def test_maps_of_areas_have_the_colours_of_their_rows(english, open_map):
    viewer = open_map(english)
    assert viewer.page.input_value("#raster") == "suitability"
    assert viewer.page.text_content(".stamp") == "DRAFT"
    assert phrase("suitability.draft", "en") in viewer.page.text_content("#key")
    viewer.show_ground_alone("geology")
    heights = english.layer("zone_heights").query("storeys_from == 4").set_index("zone_id")
    plan = english.districts.dropna(subset="plan_storeys")
    actions = {action: faded(colour) for action, colour in ACTION_COLOURS.items()}
    maps = {
        "zone_actions_4": (english.zones, english.zones.zone_id.map(heights.action).map(actions)),
        "plan_actions": (plan, plan.action.map(actions)),
    }
    for layer in ("geology", "suitability"):
        legend, rows = area_legend(english, layer), english.layer(layer)
        maps[layer] = rows, rows[legend.column].map({c.code: c.colour for c in legend.classes})
    for name, (rows, colours) in maps.items():
        viewer.show_raster(name)
        inner = rows.buffer(-10)
        points = inner[~inner.is_empty].representative_point()
        x, y = viewer.on_screen(*degrees(english, points.x, points.y)).astype(int)
        expected = [int(colour[1:], 16) for colour in colours[points.index]]
        assert len(expected) > 2 and viewer.picture()[y, x].tolist() == expected, name


def test_a_click_gives_the_period_that_decided_and_the_grounds(english, open_map):
    viewer, place = open_map(english, BARE), in_unit(english, "clay")
    answer = viewer.click(*place)
    place = re.search(r"at=(.+?),(.+?)&", viewer.page.url).groups()
    assert "Longitude {}, latitude {}".format(*place) in answer.text_content()
    expected = query_place(english, tuple(map(float, place)), None, 5, None)
    assert expected["zone_advice"] in answer.locator(".zone").text_content()
    period_s, factor = expected["site_period_s"], np.exp(1.644854 * expected["site_sigma_ln"])
    spread = f"90 % range {period_s / factor:.3g}–{period_s * factor:.3g}"
    assert f"{period_s:.3g} s ({spread})" in answer.locator(".periods").text_content()
    ground = facts(answer.locator(".ground"))
    assert ground["Vs30 (m/s)"][0] == f"{expected['rasters']['vs30']:.3g}"
    assert "90 % range" in ground["Vs30 (m/s)"][1] and expected["caveat"] in answer.text_content()
    status = phrase(f"liquefaction_status.{expected['liquefaction_status']}", "en")
    assert ground["Unit"] == ["clay"] and status in [each[0] for each in ground.values()]

    viewer.page.fill("#storeys", "5")
    verdict = answer.locator(".verdict")
    assert verdict.locator("[data-risk]").get_attribute("data-risk") == expected["risk"]
    assert f"decided: {expected['governing_period_s']:.3g} s" in verdict.inner_text()
    assert facts(verdict)["Probability of resonance"] == [chance(expected["probability"])]
    for wrong in ("0", "2.5", "201", "five"):
        viewer.page.fill("#storeys", wrong)
        assert verdict.count() == 0 and "Give a whole number from 1 to 200." in answer.inner_text()

    off_map = viewer.click(*degrees(english, WEST - 150, SOUTH))
    assert "Off the period map" in off_map.text_content()


def chance(probability):
    percent = 100 * probability
    return "under 1 %" if percent < 1 else "over 99 %" if percent > 99 else f"{percent:.0f} %"


def test_a_buildings_card_gives_its_action_and_the_period_that_decided(english, open_map):
    viewer, buildings = (
        open_map(english, "#layers=buildings&map="),
        english.buildings.dropna(subset="site_period_s"),
    )
    for _, building in buildings.groupby("action").head(1).iterrows():
        part = viewer.click(*degrees(english, building.geometry.x, building.geometry.y))
        part = part.locator(".place ~ .building")
        text, shown = part.text_content(), facts(part)
        assert text.startswith(f"Existing building{building.building_label}")
        assert part.locator("[data-action]").get_attribute("data-action") == building.action
        assert building.action_advice in text and building.reason in text
        assert f"{building.governing_period_s:.3g} s" in shown["Ground period that decided"][0]
        assert chance(building.liquefaction_probability) in [each[0] for each in shown.values()]
        assert not re.search(r"(?<![\d.])(0|100) %", " ".join(each[0] for each in shown.values()))


def test_a_district_or_a_zone_gives_its_own_answer_and_outline(english, open_map):
    viewer, district = open_map(english, BARE), english.districts.iloc[0]
    viewer.find("sogutlu")
    answer = viewer.answer()
    assert answer.locator(".card").count() == 1 and answer.locator(".place").count() == 0
    said = answer.inner_text()
    assert district.plan_advice in said and district.advice in said
    assert answer.locator("[data-action]").get_attribute("data-action") == district.action
    draft = english.layer("suitability")
    inside = set(draft.code[draft.intersection(district.geometry).area > 1000]) - {"UA-1", "UA-2"}
    assert inside and all(code in answer.locator(".concern").text_content() for code in inside)
    outline = viewer.page.locator(".leaflet-overlay-pane path").last.bounding_box()
    x, y = viewer.on_screen(*degrees(english, *district.geometry.exterior.xy))
    assert (outline["x"], outline["width"]) == pytest.approx((x.min(), np.ptp(x)), abs=6)
    assert x.min() > 310 and x.max() < answer.bounding_box()["x"] and 0 < y.min() < y.max() < 600

    zone = english.zones.iloc[-1]
    viewer.find(zone.zone_id)
    rows = english.layer("zone_heights").query("zone_id == @zone.zone_id").itertuples()
    assert [row[:2] for row in table_rows(viewer.answer().locator(".heights"))] == [
        [f"{r.storeys_from}–{r.storeys_to}", phrase(f"action.{r.action}", "en")] for r in rows
    ]

    viewer.find("Yalı")
    viewer.page.wait_for_selector("#matches button")
    assert len(set(viewer.page.locator("#matches button").all_text_contents())) == 2
    viewer.page.locator("#matches button").last.click()
    viewer.answer()
    viewer.page.reload()
    assert english.districts.plan_advice[2] in viewer.answer().inner_text()
    viewer.find("MT-0")
    assert "Beside a pump" in viewer.answer().locator(".excluded").inner_text()


def test_an_action_does_not_stand_alone_where_the_draft_asks_for_more(english, open_map):
    draft = english.layer("suitability").sort_values("area_m2").groupby("code").last()
    viewer = open_map(english, BARE)
    for code in ("AJE", "UA-2"):
        point = draft.geometry[code].representative_point()
        viewer.follow("#at={:.6f},{:.6f}&layers=&map=".format(*degrees(english, point.x, point.y)))
        viewer.page.wait_for_selector(f".suitability h2:has-text('{code}')")
        said = viewer.answer().locator(".place .concern").all_text_contents()
        assert [code in each for each in said] == [True] * (code == "AJE")


def drawn_points(part, selector):
    pairs = part.locator(selector).first.get_attribute("points").split()
    return np.array([pair.split(",") for pair in pairs], float).T


def test_a_sites_card_draws_its_curve_its_profile_or_its_log(english, tmp_path, open_map):
    frequency_hz = np.geomspace(0.3, 30, 60)
    amplitude = 1 + 4 * np.exp(-(np.log(frequency_hz / 2) ** 2) * 8)
    columns = {"frequency_hz": frequency_hz, "amplitude": amplitude, "sigma_ln": 0.2}
    hole = english.sites.query("source == 'borehole' and site_class == 'ZF'").iloc[0]
    logged = {"top_m": [0, 2.5], "bottom_m": [2.5, 9], "description": ["Dolgu", "<b>Kum</b>"]}
    row = english.sites.index[english.sites.source == "profile"][3]
    steps = {"top_m": [0.0, 4, 15], "bottom_m": [4.0, 15, 30], "vs_m_s": [150.0, 420, 300]}
    layers = {
        "soil_layers": pd.DataFrame({"site_fid": row + 1, **steps}),
        "hv_curves": pd.DataFrame({"site_fid": 2, **columns}),
        "lithology": pd.DataFrame({"site_fid": hole.name + 1, **logged, "kind": ["fill", "sand"]}),
    }
    study = variant(english, tmp_path, layers=layers)
    write_web_map(study)
    viewer, sites = open_map(study, BARE), study.sites

    def click(row):
        viewer.find(sites.site_id[row])
        return viewer.answer().locator(".site")

    x, y = drawn_points(click(1), ".curve")
    assert np.corrcoef(x, np.log(frequency_hz))[0, 1] == pytest.approx(1)
    assert np.corrcoef(y, amplitude)[0, 1] == pytest.approx(-1)
    assert "no curve to draw" in click(2).text_content()

    part = click(row)
    x, y = drawn_points(part, ".curve")
    assert np.corrcoef(x[::2], steps["vs_m_s"])[0, 1] == pytest.approx(1)
    assert np.corrcoef(y[::2], steps["top_m"])[0, 1] == pytest.approx(1)
    assert facts(part)["Dominant period (s)"][0] == f"{sites.period_s[row]:.3g}"

    part, tests = click(hole.name), study.layer("spt").query("site_id == @hole.site_id")
    assert facts(part)["Site class"] == ["ZF"]
    assert table_rows(part.locator(".log").first) == [["0–2.5", "Dolgu"], ["2.5–9", "<b>Kum</b>"]]
    script = "bars => bars.map(({points}) => [points[1].x - points[0].x, points[0].y])"
    lengths, y = np.array(part.locator(".blows").evaluate_all(script)).T
    blows = tests.blows.mask(tests.refusal.astype(bool), 50).to_numpy()
    np.testing.assert_allclose(lengths / lengths[0], blows / blows[0], rtol=1e-3)
    depth_at = np.poly1d(np.polyfit(y, tests.depth_m, 1))
    assert depth_at(drawn_points(part, ".water")[1]) == pytest.approx([hole.water_depth_m] * 2)
    assert depth_at(drawn_points(part, ".ground")[1]) == pytest.approx([0, 0, 2.5, 2.5], abs=0.01)


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_a_study_of_an_earlier_release_answers_as_query_does(name, tmp_path, open_map):
    stored = Path(__file__).parents[2] / "fixtures" / name / "study"
    study = microzone.open_study(shutil.copytree(stored, tmp_path / "out"))
    study.settings = study.settings.model_copy(
        update={"output": study.settings.output.model_copy(update={"language": "tr"})}
    )
    write_web_map(study)
    place = study.sites[["longitude", "latitude"]].median().round(6).tolist()
    expected = query_place(study, place, None, 6, None)
    viewer = open_map(study, "#at={},{}&storeys=6".format(*place))
    lead = viewer.answer().locator(".place")
    assert lead.locator("h2 [data-risk]").get_attribute("data-risk") == expected["risk"]
    assert all(expected[key] in lead.inner_text() for key in ("advice", "plan_advice"))
    assert (viewer.page.input_value("#raster"), viewer.page.input_value("#look")) == (
        "period",
        "risk",
    )
    if name == "format1":
        return
    viewer.find("CPT-001")
    cone = viewer.answer().locator(".site")
    shown = facts(cone)
    assert shown[phrase("field.site_class", "tr")] == ["ZF"]
    (bound,) = shown[phrase("field.period_fundamental_s", "tr")]
    assert bound.startswith("≥ ")
    assert {row[-1] for row in table_rows(cone.locator(".layers"))} <= {"Kum", "Kil"}
    readings = study.layer("liquefaction_cpt").query("site_id == 'CPT-001'")
    x, y = drawn_points(cone, ".trace")
    assert np.corrcoef(x, readings.qc_kpa)[0, 1] == pytest.approx(1)
    assert np.corrcoef(y, readings.depth_m)[0, 1] == pytest.approx(1)


def test_a_grid_too_large_for_a_page_is_thinned_and_says_so(
    small_study, tmp_path, monkeypatch, open_map
):
    monkeypatch.setattr(rasters, "MOST_CELLS", 1000)
    study = with_map(small_study, tmp_path)
    viewer, places = open_map(study, BARE), scattered(study, 100)
    found, expected = page_periods(viewer, places)[0], sample(study, "period", places)
    assert 0 < np.nanmedian(np.abs(np.log(found / expected))) < 0.05
    site = study.sites.iloc[5]
    assert "ask microzone query" in viewer.click(site.longitude, site.latitude).text_content()
