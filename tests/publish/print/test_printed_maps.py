import io

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox
from PIL import Image
from pyproj import CRS, Proj

from microzone.publish.cartography.legends import NO_VALUE_COLOUR, RISK_COLOURS
from microzone.publish.cartography.themes import themes
from microzone.publish.print.furniture import draw_north_arrow, true_north_deg
from microzone.publish.print.labels import Labels, Lettering
from microzone.publish.print.page import POINTS_PER_MM, Page, box_path, font, wrap
from microzone.publish.print.painter import Painter
from microzone.publish.print.rendering import to_png
from microzone.publish.print.view import View
from tests.support.printed import variant

FRAME = Bbox.from_bounds(0, 0, 100, 100)


def colours(page, points_mm):
    """As rendered at ten pixels to the millimetre."""
    pixels = np.asarray(Image.open(io.BytesIO(to_png(page.figure, 254))).convert("RGB"))
    columns, rows = (10 * np.reshape(points_mm, (-1, 2))).astype(int).T
    return ["#" + bytes(rgb).hex() for rgb in pixels[-1 - rows, columns]]


def painted(study, name):
    theme, page = themes(study)[name], Page(100, 100)
    view = View.fitting(theme.bounds, FRAME)
    legend = Painter(study, view, 7).draw(page, theme)
    return (
        page,
        view,
        [text for group in legend for text in (group.title, *(key.label for key in group.keys))],
    )


@given(st.floats(20, 2e6), st.floats(20, 2e6), st.sampled_from([0.8, 1, 1.6]))
def test_a_round_scale_shows_everything_without_wasting_the_sheet(width_m, height_m, zoom):
    exact = View.fitting((0, 0, width_m, height_m), FRAME)
    view = exact.at_round_scale(zoom)
    assert all(FRAME.contains(*corner) for corner in view.to_mm([(0, 0), (width_m, height_m)]))
    assert view.scale <= 1.5 * exact.scale


@pytest.mark.parametrize(
    "code, longitude, latitude",
    [(5254, 29.1, 40.4), (5514, 14.4, 50.1), (32748, 107, -6.2), (3413, 20, 70), (27572, 7, 48)],
)
def test_true_north_is_minus_proj_s_meridian_convergence(code, longitude, latitude):
    crs = CRS.from_epsg(code)
    projection = Proj(crs)
    place = projection(longitude, latitude)
    step = np.subtract(projection(longitude, latitude + 1e-3), place)
    assert true_north_deg(crs, place) == pytest.approx(np.degrees(np.arctan2(*step)), abs=1e-3)
    if crs.prime_meridian.longitude == 0:
        convergence = projection.get_factors(longitude, latitude).meridian_convergence
        assert true_north_deg(crs, place) == pytest.approx(-convergence, abs=1e-3)


def test_the_arrow_turns_clockwise():
    page = Page(40, 40)
    draw_north_arrow(page, (20, 20), 30, 90, "en")
    # Pointing right, its dark half is the upper one and its tail is on the left.
    assert colours(page, [(12, 21.5), (12, 18.5), (18.5, 12)]) == ["#1a1a1a", "#ffffff", "#ffffff"]


def test_holes_stay_open_whichever_way_their_rings_run():
    outer, inner = shapely.box(10, 10, 90, 90).exterior, shapely.box(40, 40, 60, 60).exterior
    shapes = [
        shapely.GeometryCollection([shapely.MultiPolygon([(outer.coords, [inner.coords])])]),
        None,
    ]
    page = Page(100, 100)
    page.shape(View(FRAME, (50, 50), 1000).area_path(shapes), "#ff0000")
    assert colours(page, [(20, 20), (50, 50)]) == ["#ff0000", "#ffffff"]


def test_colours_that_differ_by_one_step_survive_the_palette():
    page, fills = Page(40, 10), ["#ffffff", "#fefefe", "#225ea8", "#225ea9"]
    for number, fill in enumerate(fills):
        page.shape(box_path(Bbox.from_bounds(10 * number, 0, 10, 10)), fill)
    assert colours(page, [(5 + 10 * number, 5) for number in range(4)]) == fills


@given(st.text("Wİi ş$\\{\n\t%1", max_size=300))
def test_wrapped_text_fits_its_column(text):
    lines = wrap(text, 40, 9, bold=True, most_lines=3)
    assert len(lines) <= 3
    for line in lines:
        drawn = TextPath((0, 0), line.replace("$", "S"), prop=font(9, True))
        assert drawn.vertices[:, 0].max() / POINTS_PER_MM < 41


def test_a_label_is_moved_or_dropped_rather_than_cover_another():
    labels, here, there = Labels(FRAME), np.array([50, 50]), np.array([50, 60])
    assert labels.place(["$\\Çarşı$"], [here], Lettering(8))
    assert not labels.place(["Yalı"], [here], Lettering(8))
    assert labels.place(["Yalı"], [here, there], Lettering(8))
    assert not labels.place(["Off the edge"], [np.array([1, 20])], Lettering(8))
    assert not labels.place([" "], [np.array([20, 20])], Lettering(8))


def test_in_a_crowd_the_worst_building_shows_and_the_legend_says_so(small_study, tmp_path):
    west, south, east, north = small_study.layer("map_area").total_bounds
    places = np.random.default_rng(1).uniform((west, south), (east, north), (30_000, 2))
    places[:3] = small_study.districts.representative_point().get_coordinates().mean() + 90
    crowd = gpd.GeoDataFrame(
        {"risk": ["low", "high", "moderate", *["low"] * 29_997], "site_period_s": 0.5},
        geometry=shapely.points(places),
    )
    study = variant(small_study, tmp_path, layers={"buildings": crowd, "districts": crowd[:0]})
    page, view, legend = painted(study, "buildings")
    assert colours(page, view.to_mm(places[0])) == [RISK_COLOURS["high"]]
    assert "the worst" in legend[0]


def test_a_few_buildings_in_a_large_map_are_drawn_close_up(small_study, tmp_path):
    one = small_study.buildings.dropna(subset="site_period_s").head(1)
    maps = themes(variant(small_study, tmp_path, layers={"buildings": one}))
    assert shapely.box(*maps["buildings"].bounds).contains(one.geometry.iloc[0])
    assert (
        shapely.box(*maps["buildings"].bounds).area < shapely.box(*maps["period"].bounds).area / 10
    )


def test_only_the_unsupported_ground_of_the_map_s_own_survey_is_hatched(small_study, tmp_path):
    far = gpd.GeoDataFrame({"raster": ["vs30"]}, geometry=small_study.layer("map_area").geometry)
    study = variant(small_study, tmp_path, layers={"unsupported": far})
    assert "Far from any survey point" in painted(study, "site_class")[2]
    assert "Far from any survey point" not in painted(study, "period")[2]


def test_a_hole_in_a_raster_is_grey_and_explained(small_study, tmp_path):
    study = variant(small_study, tmp_path)
    assert not any("No value" in text for text in painted(study, "kg")[2])
    with rasterio.open(study.raster_path("kg"), "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        cells = raster.read(1)
        cells[30:40, 40:50] = raster.nodata
        raster.write(cells, 1)
        places = np.transpose(raster.xy(np.arange(31, 39), np.arange(41, 49)))
    page, view, legend = painted(study, "kg")
    assert pd.Series(colours(page, view.to_mm(places))).mode()[0] == NO_VALUE_COLOUR
    assert "No value (not a sign of safety)" in legend


def test_sites_that_would_cover_the_map_are_left_off_it_and_its_legend(small_study, tmp_path):
    assert "H/V points" in painted(small_study, "period")[2]
    many = small_study.sites.sample(5000, replace=True, random_state=1)
    assert (
        "H/V points"
        not in painted(variant(small_study, tmp_path, layers={"sites": many}), "period")[2]
    )
