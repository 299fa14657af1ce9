import numpy as np
import shapely

from microzone.surface import polygon_cells
from microzone.surface.grid import Grid


def test_the_cells_are_those_that_testing_every_cell_finds(monkeypatch):
    monkeypatch.setattr(polygon_cells, "_STRIP_ROWS", 16)
    monkeypatch.setattr(polygon_cells, "_CELLS_AT_ONCE", 700)
    monkeypatch.setattr(polygon_cells, "_POLYGONS_AT_ONCE", 41)
    random = np.random.default_rng(4)
    scatters = (
        random.uniform(-50, 520, 2) + random.normal(0, size, (7, 2)) for size in [2, 20, 150] * 40
    )
    polygons = [shapely.make_valid(shapely.Polygon(corners)) for corners in scatters]
    polygons += [
        shapely.box(100, 100, 200, 150),
        shapely.box(-100, -100, 900, 900).difference(shapely.box(15, 15, 485, 385)),
        shapely.box(500, 0, 600, 100),
    ]
    touched, shares = np.zeros((124, 40, 50), bool), np.zeros((124, 40, 50))
    for cells in polygon_cells.polygon_cells(np.array([*polygons, None]), Grid(0, 400, 10, 40, 50)):
        touched[cells.polygon, cells.row, cells.column] = True
        np.add.at(shares, (cells.polygon, cells.row, cells.column), cells.share)

    west, north = np.meshgrid(np.arange(0, 500, 10), np.arange(400, 0, -10))
    boxes = shapely.box(west + 1e-4, north - 10 + 1e-4, west + 10 - 1e-4, north - 1e-4)
    shapely.prepare(polygons)
    for index, polygon in enumerate(polygons):
        np.testing.assert_equal(touched[index], shapely.intersects(polygon, boxes))
    part = shapely.intersection(polygons, shapely.box(200, 0, 500, 400))
    exact, large = shapely.area(part) / shapely.area(polygons), shapely.area(polygons) > 3000
    np.testing.assert_allclose(shares[:-1, :, 20:].sum(axis=(1, 2))[large], exact[large], atol=0.04)
    assert not touched[-1].any()
