import re

import matplotlib
import numpy as np
import pytest
from rasterio.transform import xy
from scipy import ndimage

from microzone.model.rasters import read_raster
from microzone.publish.cartography.legends import RISK_COLOURS, raster_legend, raster_title
from microzone.publish.cartography.themes import themes
from microzone.publish.print.sheets import write_sheets
from tests.support.printed import Sheet, map_names, page_texts, variant


def number_of(study, name):
    return list(themes(study)).index(name) + 1


def printed(study):
    write_sheets(study)
    return study.folder / "sheets.pdf"


@pytest.fixture(scope="module")
def sheets(small_study, tmp_path_factory):
    return printed(variant(small_study, tmp_path_factory.mktemp("sheets")))


def stated_scale(text):
    return int(re.search(r"1:([\d,.]+)", text)[1].replace(",", "").replace(".", ""))


def test_every_raster_has_a_sheet_with_a_whole_title_block(small_study, sheets):
    texts = page_texts(sheets)
    # Buildings by risk and by action, the zones, the survey, and two sections.
    assert len(texts) == len(map_names(small_study)) + 6
    for name in map_names(small_study):
        assert any(raster_title(small_study, name) in text for text in texts), name
    for number, text in enumerate(texts, 1):
        assert f"Sheet {number} of {len(texts)}" in text
        assert small_study.settings.name in text
        assert "TUREF / TM30 (EPSG:5254)" in text
        assert "not a structural assessment" in text
    assert all(
        entry.label in texts[number_of(small_study, "period") - 1]
        for entry in raster_legend(small_study, "period").classes
    )


@pytest.mark.parametrize(
    "paper, size_mm", [("A4", (297, 210)), ("A3", (420, 297)), ("A1", (841, 594))]
)
def test_the_stated_scale_is_what_a_ruler_measures(small_study, tmp_path, paper, size_mm):
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.pad_inches": 1}):
        path = printed(variant(small_study, tmp_path, ["period"], {"paper": paper}))
    sheet, scale = (
        Sheet(path, number_of(small_study, "zones")),
        stated_scale(page_texts(path)[number_of(small_study, "zones") - 1]),
    )
    assert sheet.size_mm == pytest.approx(size_mm, abs=0.01)
    assert str(scale).rstrip("0") in {"1", "15", "2", "25", "3", "4", "5", "75"}
    metres_per_pixel = scale / 1000 / sheet.PIXELS_PER_MM

    across, down = sheet.grid()
    assert (1000 / across[0], -1000 / down[0]) == pytest.approx((scale, scale), rel=1e-3)

    # The city is the largest patch of ink once thin lines and letters are worn away.
    ink = ndimage.binary_opening((sheet.pixels < 250).any(axis=2), np.ones((7, 7)))
    patches, _ = ndimage.label(ink)
    largest = np.bincount(patches[ink]).argmax()
    rows, columns = ndimage.find_objects(patches)[largest - 1]
    west, south, east, north = small_study.layer("map_area").total_bounds
    measured_m = np.array([columns.stop - columns.start, rows.stop - rows.start]) * metres_per_pixel
    assert measured_m == pytest.approx([east - west, north - south], abs=scale / 1000)

    words = [word[0] for word in sheet.words]
    unit = next(number for number, word in enumerate(words) if word in ("m", "km"))
    length_m = float(words[unit - 1]) * {"m": 1, "km": 1000}[words[unit]]
    _, _, top, right, bottom = sheet.words[unit]
    zero = next(w for w in sheet.words if w[0] == "0" and abs(w[2] - top) < 0.5)
    area = np.multiply([bottom + 0.5, bottom + 4, zero[1] - 1, right], sheet.PIXELS_PER_MM).astype(
        int
    )
    bar = np.flatnonzero((sheet.pixels[area[0] : area[1], area[2] : area[3], 0] < 160).any(axis=0))
    assert (bar[-1] - bar[0]) * metres_per_pixel == pytest.approx(
        length_m, abs=2 * metres_per_pixel
    )


def test_cells_have_their_legend_colour_where_the_grid_says_they_are(small_study, sheets):
    periods_s, transform = read_raster(small_study.raster_path("period"))
    rows, columns = np.nonzero(ndimage.binary_erosion(~np.isnan(periods_s), iterations=2))
    classes = raster_legend(small_study, "period").classes
    expected = [next(c.colour for c in classes if s <= c.upper) for s in periods_s[rows, columns]]
    found = Sheet(sheets, number_of(small_study, "period")).colours_at(
        *xy(transform, rows, columns)
    )
    uncovered = np.isin(found, [entry.colour for entry in classes])
    assert uncovered.mean() > 0.85
    assert (found == expected)[uncovered].all()


def test_buildings_have_the_colour_of_their_risk(small_study, sheets):
    points = small_study.buildings.representative_point()
    found = Sheet(sheets, number_of(small_study, "buildings")).colours_at(points.x, points.y)
    # A few lie under a name, a border or a cross of the grid.
    assert (found == small_study.buildings["risk"].map(RISK_COLOURS)).mean() > 0.9


def test_a_tall_turkish_study_with_awkward_names(odd_study, tmp_path):
    path = printed(variant(odd_study, tmp_path, ["period"], {"scale": None}))
    text = page_texts(path)[-1]
    assert "Şişli [% 7*7 %] $CURRENT_DATE <b>&amp; {{ 7*7 }}" in text
    assert "yapısal değerlendirme değildir" in text
    assert "Ölçüm noktalarından uzak" in text
    assert re.search(r"Ölçek 1:\d+\.\d00 A2", text)
    # 5.07° east of the central meridian at 40.4° N: atan(tan 5.07° sin 40.4°) = 3.3°.
    assert "-3,3°" in text
    assert Sheet(path, 1).size_mm == pytest.approx((420, 594), abs=0.01)
