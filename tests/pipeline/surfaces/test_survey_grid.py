from types import SimpleNamespace

import geopandas as gpd
import shapely

from microzone.pipeline.surfaces.survey_grid import lay_survey_grid

WEST, NORTH = 500_000, 4_500_000


def grid(outline, sites, cell_m=250):
    points = [place and shapely.Point(WEST + place[0], NORTH - place[1]) for _, place in sites]
    table = gpd.GeoDataFrame({"source": [source for source, _ in sites]}, geometry=points)
    return lay_survey_grid(SimpleNamespace(outline=outline, crs="EPSG:5254"), table, cell_m)


def test_each_site_counts_in_one_cell_and_an_empty_sliver_is_no_cell():
    outline = shapely.box(WEST, NORTH - 500, WEST + 510, NORTH)
    sites = [
        ("hvsr", (10, 10)),
        ("borehole", (240, 240)),
        ("hvsr", (250, 100)),  # On a line.
        ("hvsr", (505, 300)),  # In the sliver.
        ("profile", (9000, 0)),
        ("profile", None),
    ]
    cells = grid(outline, sites).layers["survey_grid"].set_index("cell_id")
    assert cells["tests"].to_dict() == {"1-1": 2, "1-2": 1, "2-1": 0, "2-2": 0, "2-3": 1}
    assert cells["tests_borehole"].tolist() == [1, 0, 0, 0, 0]
    assert cells.geometry["2-1"].bounds == (WEST, NORTH - 500, WEST + 250, NORTH - 250)


def test_too_many_cells_leave_a_note_in_place_of_the_grid():
    result = grid(shapely.box(0, 0, 1e5, 1e5), [("hvsr", (0, 0))], cell_m=10)
    assert not result.layers and "output.survey_grid_m" in result.findings[0].text("en")
