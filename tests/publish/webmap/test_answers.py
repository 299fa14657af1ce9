"""The page, in Chromium, against `microzone query` and the study's own rasters and layers."""

# ruff: noqa: F811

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
from microzone.model.study import Study
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.webmap import rasters, write_web_map
from tests.support.web_maps import degrees, facts, open_map, window, with_map  # noqa: F401

WORDS = (
    "supported", "zone_id", "zone_advice", "unsupported_rasters", "advice", "allowed_up_to",
    "allowed_from", "allowed_up_to_90", "allowed_from_90", "in_band", "risk", "reason",
    "plan_advice", "governing_period", "remarks", "avoid_ranges", "avoid_ranges_90", "caveat",
    "uncleared_from", "clear_storeys_below", "clear_storeys_above", "period_is_lower_bound",
    "action", "action_cause", "action_advice",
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
def english(small_study, tmp_path_factory):
    return with_map(small_study, tmp_path_factory.mktemp("english"))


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


def test_period_and_sigma_are_the_cells_own_bit_for_bit(study, open_map):
    places = scattered(study, 2000)
    expected = [sample(study, name, places) for name in ("period", "period_sigma")]
    assert 1000 < np.isfinite(expected[0]).sum() < 1900
    np.testing.assert_array_equal(page_periods(open_map(study), places), expected)


def test_answers_are_those_of_query_word_for_word(study, open_map):
    viewer, random = open_map(study), np.random.default_rng(2)
    places = scattered(study, 44)
    seen = set()
    for longitude, latitude in places.T[np.isfinite(sample(study, "period", places))].tolist():
        law = str(random.choice(list(study.record["resonance"]["laws"])))
        storeys = int(random.choice([1, 2, 3, 4, 5, 6, 8, 11, 15, 40]))
        expected = query_place(study, (longitude, latitude), law, storeys, None)
        found = viewer.page.evaluate(
            "([x, y, plan]) => microzone.query(x, y, plan)",
            [longitude, latitude, {"law": law, "storeys": storeys}],
        )
        assert {key: found[key] for key in WORDS} == {key: expected[key] for key in WORDS}
        for key in NUMBERS:
            assert (found[key] or 0) == pytest.approx(expected[key] or 0, rel=1e-6, abs=1e-12), key
        for name, value in expected["rasters"].items():
            if name not in action_rasters(study.rasters):
                shown = float(f"{value:.3g}") if isinstance(value, float) else value
                assert found["rasters"][name] == shown, name
        seen |= {found["risk"], found["supported"]}
    assert seen >= {"high", "moderate", "low", True}
    assert False in seen or study.settings.output.language == "en"


def test_each_raster_is_painted_where_it_lies_in_its_legends_colours(turkish, open_map):
    viewer = open_map(turkish)
    for layer in ("buildings", "sites", "districts", "map_area"):
        viewer.tick(f"show-{layer}", False)
    viewer.page.fill("#opacity", "100")
    # 0.15 of a cell inside the cells' corners, where any larger shift would show.
    grid, random = turkish.record["grid"], np.random.default_rng(3)
    cells = random.integers(0, [[grid["columns"]], [grid["rows"]]], (2, 3000))
    offsets_m = (cells + random.choice([0.15, 0.85], cells.shape)) * grid["cell_m"]
    metres = grid["west"] + offsets_m[0], grid["north"] - offsets_m[1]
    places = degrees(turkish, *metres)
    x, y = np.floor(viewer.on_screen(*places)).astype(int)
    hatched = turkish.layer("unsupported").set_index("raster").geometry
    for name in ("period", "period_sigma", "storeys_rigid", "vs30", "site_class", "strain_020g"):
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


def test_a_click_gives_the_period_its_range_and_a_verdict(english, open_map):
    viewer, grid = open_map(english), english.record["grid"]
    viewer.tick("show-buildings", False)
    place = degrees(english, grid["west"] + 1010, grid["north"] - 710)
    expected = query_place(english, place, None, 5, None)
    answer = viewer.click(*place).locator(".place")
    period_s, factor = expected["site_period_s"], np.exp(1.644854 * expected["site_sigma_ln"])
    text = answer.text_content()
    assert f"Ground period {period_s:.3g} s" in text
    assert f"90 % range {period_s / factor:.3g}–{period_s * factor:.3g} s" in text
    assert expected["advice"] in text and expected["zone_advice"] in text
    ground = facts(answer)
    assert ground["Vs30 (m/s)"][0] == f"{expected['rasters']['vs30']:.3g}"
    assert "90 % range" in ground["Vs30 (m/s)"][1] and expected["caveat"] in viewer.page.content()
    assert ground["Site class (TBDY 2018)"][1].startswith("probability")
    assert len(ground) >= 7 and all(remark for _, remark in ground.values())

    viewer.page.fill("#storeys", "5")
    verdict = answer.locator("#verdict")
    assert verdict.locator(".risk").get_attribute("data-risk") == expected["risk"]
    assert expected["plan_advice"] in verdict.text_content()
    assert facts(verdict)["Probability of resonance"] == [f"{100 * expected['probability']:.0f} %"]
    for wrong in ("0", "2.5", "201", "five", "-3"):
        viewer.page.fill("#storeys", wrong)
        assert verdict.text_content() == "Give a whole number from 1 to 200."

    off_map = viewer.click(*degrees(english, grid["west"] - 50, grid["north"]))
    assert "Off the period map" in off_map.text_content()


def test_a_click_on_a_building_gives_its_verdict_and_its_own_columns(english, open_map):
    viewer = open_map(english)
    for _, building in english.buildings.groupby("risk").head(1).iterrows():
        middle = building.geometry.centroid
        part = viewer.click(*degrees(english, middle.x, middle.y)).locator(".building")
        assert building.building_label in part.locator("h2").text_content()
        assert part.locator(".risk").get_attribute("data-risk") == building.risk
        assert building.reason in part.text_content()
        shown = facts(part)
        assert shown["structure"] == [building.structure]
        assert shown["Ground period (s)"][0] == f"{building.site_period_s:.3g}"
        assert shown["Ground period (s)"][1].startswith("90 % range")
        if building.risk != "unknown":
            percent = 100 * building.probability
            assert shown["Probability of resonance"] == [
                "under 1 %" if percent < 1 else f"{percent:.0f} %"
            ]


def drawn_points(part, selector):
    pairs = part.locator(selector).first.get_attribute("points").split()
    return np.array([pair.split(",") for pair in pairs], float).T


def test_a_click_on_a_site_draws_its_profile_or_its_curve(english, tmp_path, open_map):
    frequency_hz = np.geomspace(0.3, 30, 60)
    amplitude = 1 + 4 * np.exp(-(np.log(frequency_hz / 2) ** 2) * 8)
    columns = {"frequency_hz": frequency_hz, "amplitude": amplitude, "sigma_ln": 0.2}
    record = {**english.record, "layers": {**english.record["layers"], "hv_curves": 60}}
    curves = {"hv_curves": pd.DataFrame({"site_fid": 2, **columns})}
    study = Study(with_map(english, tmp_path).folder, record, curves)
    write_web_map(study)
    viewer, sites = open_map(study), study.sites

    def click(row):
        return viewer.click(sites.longitude[row], sites.latitude[row]).locator(".site")

    x, y = drawn_points(click(1), ".curve")
    assert np.corrcoef(x, np.log(frequency_hz))[0, 1] == pytest.approx(1)
    assert np.corrcoef(y, amplitude)[0, 1] == pytest.approx(-1)
    assert "no curve to draw" in click(2).text_content()

    row = sites.index[sites.source == "profile"][3]
    layers = study.layer("soil_layers").query("site_fid == @row + 1")
    part = click(row)
    x, y = drawn_points(part, ".curve")
    assert np.corrcoef(x[::2], layers.vs_m_s)[0, 1] == pytest.approx(1)
    assert np.corrcoef(y[::2], layers.top_m)[0, 1] == pytest.approx(1)
    assert facts(part)["Dominant period (s)"][0] == f"{sites.period_s[row]:.3g}"


def test_a_grid_too_large_for_a_page_is_thinned_and_says_so(
    english, tmp_path, monkeypatch, open_map
):
    monkeypatch.setattr(rasters, "MOST_CELLS", 1000)
    study = with_map(english, tmp_path)
    viewer, places = open_map(study), scattered(study, 300)
    found, expected = page_periods(viewer, places)[0], sample(study, "period", places)
    assert 0 < np.nanmedian(np.abs(np.log(found / expected))) < 0.05
    site = study.sites.iloc[5]
    assert "ask microzone query" in viewer.click(site.longitude, site.latitude).text_content()
