import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from microzone.model.errors import InputError
from microzone.model.rasters import sample_raster
from microzone.model.settings.project import Settings
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.print.series import plan_series, series_of
from microzone.publish.print.sheets import write_sheets
from tests.support.printed import Sheet, page_texts, variant

PLACES = st.tuples(st.floats(-2000, 2000), st.floats(-2000, 2000), st.floats(5, 900))


@given(
    st.lists(PLACES, min_size=1, max_size=3),
    st.sampled_from([1000, 2500, 5000]),
    st.sampled_from(["A4", "A1"]),
)
def test_tiles_cover_the_area_once_and_each_fits_its_frame(circles, scale, paper):
    area = shapely.union_all([shapely.Point(5e5 + x, 4e6 + y).buffer(r) for x, y, r in circles])
    series = plan_series(
        Settings(output={"scale": scale, "paper": paper, "scale_maps": ["period"]}), area
    )
    tiles = [shapely.box(*tile.extents) for tile in series.tiles]
    assert shapely.union_all(tiles).covers(area)
    assert shapely.union_all(tiles).area == pytest.approx(shapely.area(tiles).sum())
    assert shapely.intersects(area, tiles).all()
    assert shapely.box(*series.view(series.tiles[0]).ground.extents).contains(tiles[0])
    reading_order = [(-tile.y0, tile.x0) for tile in series.tiles]
    assert reading_order == sorted(reading_order)


def test_a_whole_province_is_refused_without_being_laid_out():
    with pytest.raises(InputError, match="limit is 1,500 pages"):
        plan_series(Settings(output={"scale": 200}), shapely.box(0, 0, 3e5, 3e5))


@pytest.mark.parametrize(
    "setting, said",
    [("output.scale_maps=period", "1,500 pages"), ("output.scale_maps=perod", "'period'")],
)
def test_check_and_run_refuse_before_the_work(cli, small_project, tmp_path, setting, said):
    asked = ("--set", "output.scale=200", "--set", "output.paper=A4", "--set", setting)
    for outcome in (
        cli("check", small_project, *asked),
        cli("run", small_project, *asked, "--out", tmp_path / "out"),
    ):
        assert outcome.status == 2 and said in outcome.stderr
    assert not (tmp_path / "out").exists()


def test_plan_sheets_are_numbered_true_to_scale_and_show_their_own_ground(small_study, tmp_path):
    settings = {"scale": 5000, "scale_maps": ["period", "kg"]}
    study = variant(small_study, tmp_path, ["period"], settings)
    write_sheets(study)
    path, tiles = study.folder / "sheets.pdf", series_of(study).tiles
    index, *texts = page_texts(path)[-len(tiles) - 1 :]
    assert "Index of the plan sheets at 1:5,000" in index and "not in this study: kg" in index
    assert len(tiles) > 1
    for number, text in enumerate(texts, 1):
        assert f"Plan sheet {number} of {len(tiles)}" in text and "Scale 1:5,000" in text

    sheet = Sheet(path, len(page_texts(path)))
    across, down = sheet.grid()
    assert (1000 / across[0], -1000 / down[0]) == pytest.approx((5000, 5000), rel=1e-3)
    west, south, east, north = tiles[-1].extents
    eastings, northings = np.reshape(
        np.mgrid[west + 10 : east : 20, south + 10 : north : 20], (2, -1)
    )
    inside = shapely.contains_xy(study.layer("map_area").geometry[0], eastings, northings)
    eastings, northings = eastings[inside], northings[inside]
    legend = raster_legend(study, "period")
    colours = np.array([each.colour for each in legend.classes])
    values = sample_raster(study.raster_path("period"), eastings, northings)
    found = sheet.colours_at(eastings, northings)
    uncovered = np.isin(found, colours)
    assert uncovered.mean() > 0.85
    assert (found == colours[legend.class_numbers(values)])[uncovered].all()
