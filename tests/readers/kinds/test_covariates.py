import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.readers.kinds.covariates import open_geotiff, read_class_polygons
from tests.support.inputs import write


@pytest.fixture
def elevation(tmp_path):
    path = tmp_path / "dem.tif"
    grid = rasterio.Affine(10, 0, 415000, 0, -10, 4540000)
    with rasterio.open(path, "w", "GTiff", 4, 4, 1, "EPSG:5254", grid, "float32") as raster:
        raster.write(np.full((1, 4, 4), 7, "float32"))
    return path


def test_class_polygons(tmp_path):
    boxes = [shapely.box(29 + n / 100, 41, 29.01 + n / 100, 41.01) for n in range(3)]
    geology = gpd.GeoDataFrame({"Birim": ["Qal", None, "Tç"]}, geometry=boxes, crs=4326)
    geology.to_file(tmp_path / "a.gpkg")
    polygons = read_class_polygons(tmp_path / "a.gpkg", "BİRİM", CRS(5254))
    assert polygons["class"].tolist() == ["Qal", "Tç"]
    np.testing.assert_allclose(polygons.total_bounds, geology.to_crs(5254).total_bounds)
    with pytest.raises(InputError, match="Did you mean 'Birim'"):
        read_class_polygons(tmp_path / "a.gpkg", "Brim", CRS(5254))


def test_a_geotiff_is_read_without_its_sidecars(elevation):
    sidecar = "<PAMDataset><GeoTransform>1,1,0,1,0,-1</GeoTransform></PAMDataset>"
    write(elevation.parent, sidecar, "dem.tif.aux.xml")
    with rasterio.open(elevation) as trusting:
        assert trusting.transform.c == 1
    with open_geotiff(elevation) as raster:
        assert (raster.transform.c, raster.read(1).mean(), len(raster.files)) == (415000, 7, 1)


def test_a_virtual_raster_is_refused_whatever_its_name(elevation):
    text = f"""<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand band="1"><SimpleSource>
    <SourceFilename>{elevation}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
    with (
        pytest.raises(InputError, match="not a GeoTIFF"),
        open_geotiff(write(elevation.parent, text, "a.tif")),
    ):
        pass
