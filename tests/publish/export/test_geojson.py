import json

import numpy as np
import pytest
import shapely

from tests.support.odd_study import COLUMNS, TEXTS


def read(path):
    def refuse(word):
        pytest.fail(f"{word} is not JSON")

    return json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse)


def test_sites_are_in_degrees_with_longitude_first(exported, small_study):
    collection = read(exported(small_study, "geojson")[0] / "sites.geojson")
    assert "crs" not in collection
    places = [feature["geometry"]["coordinates"] for feature in collection["features"]]
    np.testing.assert_allclose(places, small_study.sites[["longitude", "latitude"]], 0, 1e-8)
    first = collection["features"][0]["properties"]
    assert first["period_s"] == pytest.approx(small_study.sites["period_s"][0], rel=1e-12)
    assert first["vs30_m_s"] is None


def test_zones_stay_valid_with_outer_rings_anticlockwise(exported, small_study):
    features = read(exported(small_study, "geojson")[0] / "zones.geojson")["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert len(shapes) == len(small_study.zones)
    assert all(shape.is_valid and shape.exterior.is_ccw for shape in shapes)


def test_every_building_keeps_its_shape_and_its_text(exported, odd_study):
    features = read(exported(odd_study, "geojson")[0] / "buildings.geojson")["features"]
    kinds = [feature["geometry"] and feature["geometry"]["type"] for feature in features]
    assert kinds[:5] == ["Polygon", "MultiPolygon", "Point", "MultiPoint", None]
    assert tuple(feature["properties"][COLUMNS[0]] for feature in features) == TEXTS
    assert features[1]["properties"]["tapu_no"] == 2**53 + 1
    assert features[4]["properties"]["in_band"] is None
