import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.readers.kinds.covariates import read_class_polygons


def test_class_polygons(tmp_path):
    boxes = [shapely.box(29 + n / 100, 41, 29.01 + n / 100, 41.01) for n in range(3)]
    geology = gpd.GeoDataFrame({"Birim": ["Qal", None, "Tç"]}, geometry=boxes, crs=4326)
    geology.to_file(tmp_path / "a.gpkg")
    polygons = read_class_polygons(tmp_path / "a.gpkg", "BİRİM", CRS(5254))
    assert polygons["class"].tolist() == ["Qal", "Tç"]
    np.testing.assert_allclose(polygons.total_bounds, geology.to_crs(5254).total_bounds)
    with pytest.raises(InputError, match="Did you mean 'Birim'"):
        read_class_polygons(tmp_path / "a.gpkg", "Brim", CRS(5254))
