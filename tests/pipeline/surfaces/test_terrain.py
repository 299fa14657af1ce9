import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS, Transformer

import microzone
from microzone.ground.terrain import slope_pct
from microzone.model.rasters import read_raster
from microzone.readers.kinds.elevation import read_elevation

TUREF = CRS("EPSG:5254")
CENTRE = np.array([425_000.0]), np.array([4_477_000.0])


def write_plane(path, crs, step, scale=1.0, unit=None, void=None, size=41, centre=CENTRE):
    """Ground that rises 30 % eastward and 40 % northward, sampled on a grid in `crs`."""
    to_grid = Transformer.from_crs(TUREF, crs, always_xy=True)
    x, y = np.ravel(to_grid.transform(*centre))
    transform = Affine(step, 0, x - size / 2 * step, 0, -step, y + size / 2 * step)
    rows, columns = np.mgrid[:size, :size] + 0.5
    east, north = to_grid.transform(*(transform @ (columns, rows)), direction="INVERSE")
    heights = (4000 + 0.3 * (east - centre[0]) + 0.4 * (north - centre[1])) / scale
    if void is not None:
        heights[size // 2, size // 2 + 1] = void
    shape = {"width": size, "height": size, "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **shape) as raster:
        raster.write(heights, 1)
        raster.units = (unit,)
    return path


def test_horn_agrees_with_gdal():
    assert slope_pct([[50, 45, 50], [30, 30, 30], [8, 10, 10]], 5, 5) == pytest.approx(
        380.03, abs=0.005
    )


@pytest.mark.parametrize(
    ("crs", "step", "scale", "unit"),
    [("EPSG:5254", 10, 1, None), ("EPSG:4326", 3e-4, 1, None), ("EPSG:3857", 30, 0.3048, "feet")],
)
def test_a_plane_has_one_slope_on_any_grid(tmp_path, crs, step, scale, unit):
    model = read_elevation(write_plane(tmp_path / "dem.tif", crs, step, scale, unit), None, TUREF)
    assert slope_pct(*model.windows(*CENTRE)) == pytest.approx(50, rel=1e-5)
    assert model.at(CENTRE[0] + 7, CENTRE[1]) == pytest.approx(4002.1, abs=1e-3)


@pytest.mark.parametrize("void", [np.nan, -9999, -32768])
def test_a_cell_beside_a_void_has_no_slope(tmp_path, void):
    model = read_elevation(write_plane(tmp_path / "dem.tif", TUREF, 10, void=void), None, TUREF)
    slopes = slope_pct(*model.windows(CENTRE[0] + [0, -10, -200], CENTRE[1].repeat(3)))
    np.testing.assert_allclose(slopes, [np.nan, 50, np.nan])


@pytest.mark.parametrize(
    ("name", "crs", "mean_pct"), [("san_francisco", 32610, 10.42), ("vinschgau", 32632, 41.62)]
)
def test_mean_slopes_of_real_models(reference_data, name, crs, mean_pct):
    path = reference_data / f"terrain/{name}.tif"
    with rasterio.open(path) as raster:
        rows, columns = np.nonzero(raster.read(1) > 2)
        to_metres = Transformer.from_crs(raster.crs, crs, always_xy=True)
        places = to_metres.transform(*(raster.transform @ (columns + 0.5, rows + 0.5)))
    slopes = slope_pct(*read_elevation(path, None, CRS(crs)).windows(*places))
    # Two printed decimals, and UTM's scale factor.
    assert np.nanmean(slopes) == pytest.approx(mean_pct, abs=0.005 + 0.0004 * mean_pct)


def test_a_run_maps_the_slope_and_can_krige_by_height(cli, small_study, tmp_path):
    middle = small_study.layer("map_area").geometry[0].centroid
    centre = np.array([middle.x]), np.array([middle.y])
    dem = write_plane(tmp_path / "dem.tif", "EPSG:4326", 6e-4, size=61, centre=centre)
    given = ("--hvsr", small_study.folder.parent / "hvsr.csv", "--crs", "EPSG:5254")
    flags = ("--cell", 50, "--set", "output.products=[]", "--set", "terrain.covariate=true")
    outcome = cli("run", *given, "--elevation", dem, "--out", tmp_path / "out", *flags)
    assert "steep slopes come out too gentle" in outcome.stderr
    study = microzone.open_study(tmp_path / "out")
    slopes, periods = (read_raster(study.raster_path(name))[0] for name in ("slope", "period"))
    np.testing.assert_allclose(slopes[~np.isnan(periods)], 50, rtol=1e-4)
    write_plane(dem, TUREF, 10, centre=(centre[0] + 50_000, centre[1]))
    assert "no height at any site" in cli("check", *given, "--elevation", dem).stderr
