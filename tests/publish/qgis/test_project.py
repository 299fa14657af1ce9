import sqlite3
from contextlib import closing

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from PIL import Image

from microzone.model.phrases import phrase
from microzone.publish.cartography.legends import RISK_COLOURS, raster_legend
from microzone.publish.print.series import series_of
from tests.support.odd_study import COLUMNS, NAME, SOUTH, WEST
from tests.support.printed import map_names

WORD_JOINER = "\u2060"


def colours_at(view, easting, northing):
    pixels = np.asarray(Image.open(view["picture"]).convert("RGB"))
    west, south, east, north = view["extent"]
    columns = ((np.asarray(easting) - west) / (east - west) * pixels.shape[1]).astype(int)
    rows = ((north - np.asarray(northing)) / (north - south) * pixels.shape[0]).astype(int)
    return np.array(["#" + bytes(rgb).hex() for rgb in pixels[rows, columns]])


def legend_colours(legend, values):
    return np.array([next(c.colour for c in legend.classes if v <= c.upper) for v in values])


def cells(study, name):
    """The centres of a spread of cells, and the colours that the legend gives them."""
    legend = raster_legend(study, name)
    with rasterio.open(study.raster_path(name)) as raster:
        values = raster.read(legend.band, masked=True)
        rows, columns = (index[::7] for index in np.nonzero(~np.ma.getmaskarray(values)))
        easting, northing = raster.xy(rows, columns)
    return easting, northing, legend_colours(legend, values[rows, columns].tolist())


def leaves(node):
    return [node] if "layer" in node else [n for child in node["children"] for n in leaves(child)]


def test_every_layer_loads_from_the_moved_folder_in_the_studys_crs(seen, small_study):
    assert seen["authid"] == "EPSG:5254"
    for layer in seen["layers"].values():
        assert layer["valid"], layer["name"]
        assert "taşınmış klasör" in layer["source"]
        assert "crs" not in layer or pyproj.CRS(layer["crs"]).to_epsg() == 5254
    for name in map_names(small_study):
        assert seen["layers"][f"microzone_raster_{name}_layer"]["source"].endswith(f"{name}.tif")
    for table, rows in small_study.record["layers"].items():
        if rows and table != "unsupported":
            assert seen["layers"][f"microzone_{table}_layer"]["count"] == rows
    assert {leaf["layer"] for leaf in leaves(seen["tree"])} == set(seen["layers"])


def test_a_crs_without_a_code_is_kept(seen_odd, odd_study):
    assert pyproj.CRS(seen_odd["crs"]).equals(odd_study.crs)


def test_layers_are_grouped_and_one_map_shows_at_a_time(seen):
    groups = {group["name"]: group for group in seen["tree"]["children"]}
    assert list(groups) == [
        "Survey",
        "Geology and relief",
        "Buildings and planning",
        "Maps (one at a time)",
        "Tables",
    ]
    maps = groups["Maps (one at a time)"]
    assert maps["exclusive"]
    shown = [
        leaf["layer"] for leaf in leaves(maps) if leaf["shown"] and "hatch" not in leaf["layer"]
    ]
    assert shown == ["microzone_raster_period_layer"]


def test_our_columns_have_aliases_and_the_users_keep_their_names(seen, seen_odd):
    users = {"fid", "building_id", "storeys", "structure", "name", "Kat"}
    for layer in seen["layers"].values():
        for column, alias in layer.get("aliases", {}).items():
            assert column in users or alias not in ("", column), (layer["name"], column)
    buildings = seen_odd["layers"]["microzone_buildings_polygon_layer"]
    assert buildings["aliases"]["building_period_s"] == "Bina periyodu (s)"
    assert buildings["high_shown_as"] == "Yüksek"
    assert [buildings["aliases"][column] for column in COLUMNS] == [""] * len(COLUMNS)


def test_the_first_view_is_the_period_map_filling_the_window(seen, small_study):
    area, view = small_study.layer("map_area").geometry[0], shapely.box(*seen["view"]["extent"])
    assert view.contains(area)
    assert view.bounds[2] - view.bounds[0] < 1.1 * (area.bounds[2] - area.bounds[0])
    easting, northing, expected = cells(small_study, "period")
    # Buildings, borders and points cover the rest.
    assert np.mean(colours_at(seen["view"], easting, northing) == expected) > 0.7


def test_the_first_view_labels_zones_and_districts(seen, small_study):
    largest = small_study.zones.sort_values("area_m2").iloc[-1]
    advice = "\n".join([largest.zone_id, *largest.action_label.split("; ")])
    assert advice in seen["view"]["labels"] and advice in seen["alone"]["zones"]["labels"]
    assert set(small_study.districts["district_name"]) <= set(seen["view"]["labels"])


def test_every_raster_opened_alone_has_its_legends_colours(seen, small_study):
    for name in map_names(small_study):
        easting, northing, expected = cells(small_study, name)
        view = seen["alone"][name]
        assert (colours_at(view, easting, northing) == expected).all(), name
        west, _, _, north = small_study.layer("map_area").total_bounds
        assert colours_at(view, [west + 10], [north - 10]) == ["#ffffff"], "no data is clear"


def test_vector_layers_opened_alone_are_styled(seen, small_study):
    buildings, zones, alone = small_study.buildings, small_study.zones, seen["alone"]
    middles = buildings.centroid
    drawn = colours_at(alone["buildings"], middles.x, middles.y)
    assert (drawn == buildings["risk"].map(RISK_COLOURS)).all()
    middles = zones.geometry.maximum_inscribed_circle().interpolate(0)
    expected = legend_colours(raster_legend(small_study, "period"), zones["period_median_s"])
    assert (colours_at(alone["zones"], middles.x, middles.y) == expected).all()
    assert alone["sites"]["aliases"]["vs30_m_s"] == "Vs30 (m/s)"
    assert alone["findings"]["aliases"]["message"] == "Finding"


def test_points_and_footprints_of_one_table_are_both_drawn(seen_odd, odd_study):
    counts = [
        seen_odd["layers"][f"microzone_buildings_{s}_layer"]["count"] for s in ("polygon", "point")
    ]
    assert counts == [6, 2]
    drawn = colours_at(seen_odd["view"], WEST + np.array([110, 400]), SOUTH + np.array([210, 900]))
    assert drawn.tolist() == [RISK_COLOURS[risk] for risk in odd_study.buildings["risk"][[0, 2]]]


def test_ground_far_from_the_survey_is_hatched_and_the_rest_is_not(seen_odd):
    easting = WEST + np.arange(250, 350, 2.0)
    near, far = (
        colours_at(seen_odd["view"], easting, np.full(easting.size, SOUTH + northing))
        for northing in (20, 2800)
    )
    contrasts = [np.ptp([int(colour[3:5], 16) for colour in row]) for row in (near, far)]
    assert contrasts[0] < 10 and contrasts[1] > 40


def test_each_map_has_a_complete_layout_at_a_true_round_scale(seen, small_study):
    assert len(seen["layouts"]) == len(map_names(small_study)) + 4
    area = small_study.layer("map_area").geometry[0]
    for name, layout in seen["layouts"].items():
        assert layout["pages"] == [[420, 297]]
        assert layout["texts"]["title"] == name[3:]
        assert layout["scale"] == pytest.approx(7500)
        assert layout["texts"]["scale"] == "1:7,500 (A3)"
        assert "not a structural assessment" in layout["texts"]["screening"]
        assert shapely.box(*layout["extent"]).contains(area)
        assert layout["grid_m"] == 500
        assert layout["bar_is_linked"]
        assert not layout["arrow_missing"]


def test_a_printed_layout_shows_its_own_raster_and_legend(seen, small_study):
    (layout,) = (each for each in seen["layouts"].values() if "picture" in each)
    classes = raster_legend(small_study, "vs30").classes
    assert layout["legend"][: len(classes)] == [each.label for each in classes]
    left, top, _, _ = layout["frame"]
    west, _, _, north = layout["extent"]
    west, north = west - 7.5 * left, north + 7.5 * top
    page = {**layout, "extent": (west, north - 7.5 * 297, west + 7.5 * 420, north)}
    easting, northing, expected = cells(small_study, "vs30")
    assert np.mean(colours_at(page, easting, northing) == expected) > 0.8
    pixels = np.asarray(Image.open(layout["picture"]).convert("RGB"))
    panel = np.unique(pixels[:, int(0.79 * pixels.shape[1]) :].reshape(-1, 3), axis=0)
    assert {each.colour for each in classes} <= {"#" + bytes(rgb).hex() for rgb in panel}


def test_a_tall_area_is_upright_on_the_chosen_paper_with_true_north(seen_odd, odd_study):
    projection = pyproj.Proj(odd_study.crs)
    middle = projection(WEST + 300, SOUTH + 1500, inverse=True)
    convergence_deg = projection.get_factors(*middle).meridian_convergence
    assert convergence_deg > 3
    for layout in seen_odd["layouts"].values():
        assert layout["pages"] == [[420, 594]]
        assert layout["north_deg"] == pytest.approx(-convergence_deg, abs=0.05)
        assert layout["texts"]["scale"] == "1:7.500 (A2)"


def test_an_atlas_has_the_pages_of_the_plan_sheets(seen_odd, odd_study):
    (pages,), series = seen_odd["atlases"], series_of(odd_study)
    assert len(pages) == len(series.tiles) > 2
    for number, (page, tile) in enumerate(zip(pages, series.tiles, strict=True), 1):
        assert page["scale"] == pytest.approx(2000)
        assert page["extent"] == pytest.approx(series.view(tile).ground.extents, abs=0.01)
        assert page["texts"]["sheet"] == f"Plan paftası {number} / {len(pages)}"


def test_a_layouts_layer_of_sites_holds_those_that_its_map_used(seen, small_study):
    for name in ("period", "vs30", "kg"):
        used = sum(each["count"] for each in small_study.record["surfaces"][name]["sources"])
        assert seen["layers"][f"microzone_sites_{name}_layer"]["count"] == used


def test_only_a_raster_with_holes_warns_that_blank_is_not_safe(seen_odd):
    warning = phrase("print.no_value", "tr")
    warned = [name for name, layout in seen_odd["layouts"].items() if warning in layout["legend"]]
    holed = ["Yerel zemin sınıfı (TBDY 2018)", "Ana kayaya ulaşılmadı: periyot en az (s)"]
    assert [name[3:] for name in warned] == holed


def test_users_text_stays_text(seen_odd):
    for layout in seen_odd["layouts"].values():
        shown = layout["texts"]["study"].replace(WORD_JOINER, "")
        assert shown == NAME.replace("\x01", " ")
    assert {"[% 7*7 %]", "<i>Çarşı</i>"} <= set(seen_odd["view"]["labels"])


def test_a_run_stores_one_default_style_for_each_table(odd_study):
    with closing(sqlite3.connect(odd_study.folder / "microzonation.gpkg")) as database:
        query = "SELECT f_table_name FROM layer_styles WHERE useAsDefault"
        tables = sorted(name for (name,) in database.execute(query))
    assert tables == sorted(name for name, rows in odd_study.record["layers"].items() if rows)
    assert {"microzonation.qgz", "rasters/period.qml"} <= set(odd_study.record["files"])
